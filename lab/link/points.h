/* Measures error rates on several threads. A point's frames come in numbered batches, which are
 * counted in order, so it ends on the same batch however many threads there are. */
#ifndef PSR_LAB_LINK_POINTS_H
#define PSR_LAB_LINK_POINTS_H

#include "base/jobs.h"
#include "lab/link/trial.h"

typedef struct {
    const psr_link_curve *curve;
    double ebn0_db;
    size_t frame_bits;
    psr_link_tally tally;
} psr_link_point;

/* Fills the tallies. All points see the same random numbers. */
psr_status psr_link_points_measure(psr_link_point *points, size_t n_points, uint64_t seed,
                                   size_t n_threads, psr_share_done_fn *on_progress, void *context,
                                   psr_error *err);

#endif
