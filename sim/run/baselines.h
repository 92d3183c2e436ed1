/* The runs with ordinary radios that every comparison includes, so that the gain from decoding can
 * be told apart from the gain or cost of the acknowledgement scheme. */
#ifndef PSR_SIM_RUN_BASELINES_H
#define PSR_SIM_RUN_BASELINES_H

#include "sim/scenario/scenario.h"

/* All but the first are ordinary, and are run again at each of the scenario's `baseline_rates`. */
enum { PSR_BASELINE_COUNT = 5, PSR_MAX_BASELINE_RATES = 40 };

/* The values that every node gets. NULL keeps the scenario's. */
typedef struct {
    const char *label;
    const char *receiver;
    const char *block_ack;
    const char *rts_threshold;
    const char *rate;
} psr_baseline;

extern const psr_baseline psr_baselines[PSR_BASELINE_COUNT];

typedef struct {
    const char *names[PSR_MAX_BASELINE_RATES];
    size_t count;
} psr_baseline_rates;

/* Reads the key `baseline_rates` of the file that gave `scenario`. The names are never freed. */
psr_status psr_baseline_rates_read(const psr_config *config, const psr_scenario *scenario,
                                   psr_baseline_rates *out, psr_error *err);

/* Rewrites a valid scenario file. */
psr_status psr_baseline_apply(const psr_baseline *baseline, psr_config *config, psr_error *err);

/* False if its fidelity's table was calibrated without its receiver, and that is not `legacy`. */
bool psr_baseline_can_run(const psr_scenario *baseline);

/* Whether `other`, from the same file, is the same run already. */
bool psr_baseline_is_covered(const psr_scenario *baseline, const psr_scenario *other);

#endif
