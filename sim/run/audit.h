/* Checks the table on a user's own run: a sample of its receptions is also decoded at `symbol`. */
#ifndef PSR_SIM_RUN_AUDIT_H
#define PSR_SIM_RUN_AUDIT_H

#include "sim/run/network.h"

/* Told of a reception as the run's fidelity decided it, and as `symbol` did. */
typedef psr_status psr_sample_fn(void *context, const psr_reception *run,
                                 const psr_reception *symbol, psr_error *err);

typedef struct {
    int count; /* of receptions, drawn evenly from those after the warm-up */
    bool overlaps_only;
    psr_sample_fn *on_sample;
    void *context;
} psr_sampling;

/* As psr_network_watch at the scenario's own fidelity, which the sampling does not disturb. */
psr_status psr_audit_sample(const psr_scenario *scenario, const psr_sampling *sampling, psr_tap tap,
                            psr_progress_fn *on_progress, void *context, psr_tally **out,
                            psr_error *err);

/* The same, with the audit in *out if `phy.audit` asks for one. */
psr_status psr_audit_run(const psr_scenario *scenario, psr_tap tap, psr_progress_fn *on_progress,
                         void *context, psr_tally **out, psr_error *err);

#endif
