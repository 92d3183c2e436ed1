/* One run of a scenario: its nodes, their MACs and flows, on a medium. */
#ifndef PSR_SIM_RUN_NETWORK_H
#define PSR_SIM_RUN_NETWORK_H

#include "sim/record/tally.h"
#include "sim/run/load.h"

/* Told the share of simulated time that is done. Returning false stops the run. */
typedef bool psr_progress_fn(void *context, double share);

/* Runs the scenario at `fidelity`, or at its own if that is NULL. `on_progress` may be NULL. The
 * caller destroys *out before the scenario. */
psr_status psr_network_run(const psr_scenario *scenario, const psr_fidelity *fidelity,
                           psr_progress_fn *on_progress, void *context, psr_tally **out,
                           psr_error *err);

/* The same, with `tap` on its air. */
psr_status psr_network_watch(const psr_scenario *scenario, const psr_fidelity *fidelity,
                             psr_tap tap, psr_progress_fn *on_progress, void *context,
                             psr_tally **out, psr_error *err);

#endif
