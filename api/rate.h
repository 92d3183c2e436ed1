/* Puts a caller's rate controller behind the MAC's interface. */
#ifndef PSR_API_RATE_H
#define PSR_API_RATE_H

#include "psr/rate.h"
#include "sim/run/comparison.h"

typedef struct psr_rate_adapter psr_rate_adapter;

/* Gives `controller` to the comparison's nodes that ask for an external one. The adapter outlives
 * the runs. A wrong decision sets `stop`. */
psr_status psr_rate_adapter_create(const psr_rate_controller *controller,
                                   psr_comparison *comparison, atomic_bool *stop,
                                   psr_rate_adapter **out, psr_error *err);

/* After the runs: fails if a decision was wrong. */
psr_status psr_rate_adapter_check(const psr_rate_adapter *adapter, psr_error *err);

/* Accepts NULL. */
void psr_rate_adapter_destroy(psr_rate_adapter *adapter);

#endif
