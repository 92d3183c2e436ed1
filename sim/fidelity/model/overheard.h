/* The error curves by which overheard frames are judged. As at `symbol`, each is the mean over
 * draws of the link's fading model, and is shared by all links between radios of the same kinds. */
#ifndef PSR_SIM_FIDELITY_MODEL_OVERHEARD_H
#define PSR_SIM_FIDELITY_MODEL_OVERHEARD_H

#include "sim/fidelity/model/judge.h"

typedef struct psr_overheard psr_overheard;

/* `models` has one for each node. They and `work` outlive the result. */
psr_status psr_overheard_create(const psr_scenario *scenario, const psr_model *models,
                                psr_overlap *work, psr_overheard **out, psr_error *err);

/* As psr_fidelity's. */
psr_status psr_overheard_error_rate(psr_overheard *self, size_t node, const psr_transmission *frame,
                                    double sinr_db, double *out, psr_error *err);

/* Accepts NULL. */
void psr_overheard_destroy(psr_overheard *self);

#endif
