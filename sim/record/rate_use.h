/* Counts each flow's data frames by their sender and rate. */
#ifndef PSR_SIM_RECORD_RATE_USE_H
#define PSR_SIM_RECORD_RATE_USE_H

#include "analysis/records.h"
#include "sim/air/outcome.h"

/* All zeros is an empty one. */
typedef struct {
    psr_rate_record *rows;
    size_t n_rows;
    size_t capacity;
    size_t *places; /* by flow, direction and rate: the row's index and 1, or 0 */
} psr_rate_use;

/* The frames of a transmission of data. */
psr_status psr_rate_use_add(psr_rate_use *use, const psr_scenario *scenario,
                            const psr_outcome *outcome, psr_error *err);

/* Whether most of the frames asked for a delayed Block Ack. */
bool psr_rate_use_is_mostly_delayed(const psr_rate_use *use);

void psr_rate_use_release(psr_rate_use *use);

#endif
