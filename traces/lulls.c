#include "traces/lulls.h"

#include "phy/dsp/vector.h"
#include "phy/wifi/rates.h"
#include "traces/gaps.h"

/* Steps of 2 ms and windows of 100 ms. */
enum { STEP_BLOCKS = 200, WINDOW_BLOCKS = 50 * STEP_BLOCKS };

_Static_assert(PSR_MAX_FRAME_SAMPLES < PSR_LULL_STEPS * STEP_BLOCKS * PSR_GAP_BLOCK_SAMPLES,
               "the longest frame ends within the steps");

static const double quiet_ratio = 2;

static void end_block(psr_lulls *lulls, int64_t block_samples)
{
    const int64_t index = lulls->end / block_samples - 1;
    if (index % WINDOW_BLOCKS == 0) {
        lulls->last_floor = index > 0 ? lulls->floor : INFINITY;
        lulls->floor = INFINITY;
    }
    lulls->floor = fmin(lulls->floor, lulls->energy);
    if (lulls->energy <= quiet_ratio * fmin(lulls->floor, lulls->last_floor))
        lulls->latest = lulls->end - block_samples / 2;
    lulls->energy = 0;
    if ((index + 1) % STEP_BLOCKS == 0) {
        int64_t *oldest = &lulls->earlier[index / STEP_BLOCKS % PSR_LULL_STEPS];
        lulls->settled = *oldest;
        *oldest = lulls->latest;
    }
}

size_t psr_lulls_take(psr_lulls *lulls, const psr_planes *samples, size_t n_samples)
{
    const psr_vector_kernels *kernels = psr_vector_kernels_for(PSR_CPU_ANY);
    const int64_t block = PSR_GAP_BLOCK_SAMPLES * lulls->pace;
    const int64_t step = STEP_BLOCKS * block;
    n_samples = PSR_MIN(n_samples, (size_t)(step - lulls->end % step));
    for (size_t done = 0, n; done < n_samples; done += n) {
        n = PSR_MIN(n_samples - done, (size_t)(block - lulls->end % block));
        for (int a = 0; a < samples->n_antennas; a++)
            lulls->energy += kernels->energy(samples->at[a] + done, n);
        lulls->end += (int64_t)n;
        if (lulls->end % block == 0)
            end_block(lulls, block);
    }
    return n_samples;
}
