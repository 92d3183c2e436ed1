/* Checks the table on a user's own run: a sample of its receptions is also decoded at `symbol`. */
#ifndef PSR_SIM_RUN_AUDIT_H
#define PSR_SIM_RUN_AUDIT_H

#include "sim/run/network.h"

/* As psr_network_watch at the scenario's own fidelity, with the audit in *out if `phy.audit` asks
 * for one. The run is the same either way. */
psr_status psr_audit_run(const psr_scenario *scenario, psr_tap tap, psr_progress_fn *on_progress,
                         void *context, psr_tally **out, psr_error *err);

#endif
