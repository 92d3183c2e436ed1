/* Runs a scenario file, as `psrsim run` does. */
#ifndef PSR_SIMULATION_H
#define PSR_SIMULATION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "psr/error.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct psr_simulation psr_simulation;

/* One run, as in the view `run_summary`. The counts are of data frames. */
typedef struct {
    int64_t run_id; /* in the database; 0 without one */
    const char *receiver;
    const char *fidelity;
    double throughput_mbps;
    int64_t transmissions;
    int64_t retransmissions;
    int64_t lost_frames;
    int64_t collided_frames;
    int64_t recovered_frames;
} psr_summary;

/* Called on the caller's thread. `summary` is valid only during the call. Returning false stops
 * the remaining runs with PSR_ERR_STOPPED. */
typedef bool psr_summary_fn(const psr_summary *summary, void *user);

/* Reads and checks the file. `overrides` is NULL, or a list that ends with NULL of assignments such
 * as "phy.receiver=sic". */
psr_status psr_simulation_create(const char *path, const char *const *overrides,
                                 psr_simulation **out, psr_error *err);

/* One run for each receiver that the scenario lists and for each baseline, in that order, with up
 * to `n_threads` at a time; the results do not depend on that number. They are added to the file
 * `database` and given to `on_run`, either of which may be NULL. */
psr_status psr_simulation_run(psr_simulation *simulation, const char *database, size_t n_threads,
                              psr_summary_fn *on_run, void *user, psr_error *err);

void psr_simulation_destroy(psr_simulation *simulation);

#ifdef __cplusplus
}
#endif
#endif
