/* The runs with ordinary radios that every comparison includes, so that the gain from decoding can
 * be told apart from the gain or cost of the acknowledgement scheme. */
#ifndef PSR_SIM_RUN_BASELINES_H
#define PSR_SIM_RUN_BASELINES_H

#include "sim/scenario/scenario.h"

enum { PSR_BASELINE_COUNT = 5 };

/* The values that every node gets. NULL keeps the scenario's. */
typedef struct {
    const char *label;
    const char *receiver;
    const char *block_ack;
    const char *rts_threshold;
} psr_baseline;

extern const psr_baseline psr_baselines[PSR_BASELINE_COUNT];

/* Rewrites a valid scenario file. */
psr_status psr_baseline_apply(const psr_baseline *baseline, psr_config *config, psr_error *err);

/* False if its fidelity's table was calibrated without its receiver, and that is not `legacy`. */
bool psr_baseline_can_run(const psr_scenario *baseline);

/* Whether `other`, from the same file, is the same run already. */
bool psr_baseline_is_covered(const psr_scenario *baseline, const psr_scenario *other);

#endif
