/* Runs a table of format 1, whose perceptrons know one rival on 64 carriers. */
#ifndef PSR_SIM_FIDELITY_PERCEPTRON_EVALUATOR_H
#define PSR_SIM_FIDELITY_PERCEPTRON_EVALUATOR_H

#include "sim/fidelity/table_file.h"

typedef struct psr_evaluator psr_evaluator;

/* The table has every node's receiver, and outlives the evaluator. */
psr_status psr_evaluator_create(const psr_scenario *scenario, const psr_table *table,
                                psr_evaluator **out, psr_error *err);

/* These are as in psr_fidelity. */
psr_status psr_evaluator_decide(psr_evaluator *self, const psr_reception *reception,
                                psr_error *err);
psr_status psr_evaluator_error_rate(psr_evaluator *self, size_t node, const psr_transmission *frame,
                                    double sinr_db, double *out, psr_error *err);
void psr_evaluator_destroy(psr_evaluator *self);

#endif
