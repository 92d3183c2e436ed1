/* Scenarios built in memory, and two fidelities whose verdicts are known beforehand. */
#ifndef PSR_TESTS_SIM_HARNESS_H
#define PSR_TESTS_SIM_HARNESS_H

#include "sim/run/network.h"

/* Every overlapped frame is lost, as Bianchi's model assumes. Of an A-MPDU whose preamble is clear,
 * only the subframes that are hit. */
extern const psr_fidelity every_overlap_lost;

/* A frame is decoded if the reception holds all of it, and the end of all that began during it. */
extern const psr_fidelity every_overlap_decoded;

typedef struct {
    psr_scenario *scenario;
    psr_tally *tally;
    psr_network_record record;
    psr_flow_record total; /* the counts of all flows */
    double mbps;
} run_result;

/* `n` saturated stations s0, s1, ... that send to `ap` with `legacy`, 66 dB from it and
 * `between_db` from each other, without beacons. Valid until the next call. */
const char *star(int n, int between_db);

/* Overrides end with NULL. */
psr_status scenario_from(const char *yaml, const char *const *overrides, psr_scenario **out,
                         psr_error *err);

run_result simulate(const psr_fidelity *fidelity, const char *yaml, const char *const *overrides);

#define SIMULATE(fidelity, yaml, ...) \
    simulate(fidelity, yaml, (const char *const[]){__VA_ARGS__, NULL})

/* Leaves `total` and `mbps` valid, and returns the latter. */
double release(run_result run);

#endif
