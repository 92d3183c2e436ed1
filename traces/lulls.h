/* Tells a live stream's receiver how far it may work ahead of its own schedule: up to a lull in the
 * air, once any frame too faint to disturb that lull has ended. Unlike a gap of gaps.h, a lull is
 * judged against the last 200 ms, so it follows a radio's gain. */
#ifndef PSR_TRACES_LULLS_H
#define PSR_TRACES_LULLS_H

#include <stddef.h>
#include <stdint.h>

#include "phy/dsp/antennas.h"

enum { PSR_LULL_STEPS = 3 };

/* Starts as zeros, with `pace` set to the samples in 50 ns. */
typedef struct {
    int64_t pace;
    int64_t end;   /* of the samples so far */
    double energy; /* of the unfinished block */
    double floor, last_floor;
    int64_t latest;                  /* the middle of the last quiet block */
    int64_t earlier[PSR_LULL_STEPS]; /* what that was at the ends of the last steps */
    int64_t settled;                 /* every overlap that starts before it has ended */
} psr_lulls;

/* Takes up to `n_samples`, and returns how many: it stops where
 * `settled` may move, which is at the same samples however the stream is split. */
size_t psr_lulls_take(psr_lulls *lulls, const psr_planes *samples, size_t n_samples);

#endif
