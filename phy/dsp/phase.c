#include "phy/dsp/phase.h"

enum { HALF_WINDOW = 32 };

static double strength(const psr_cd *noisy, size_t n, double slope_turns)
{
    const psr_cd step = psr_turn(slope_turns);
    psr_cd sum = 0;
    for (size_t t = 0; t < n; t++)
        sum = sum * step + noisy[t];
    return cabs(sum);
}

void psr_phase_follow(const psr_cd *noisy, size_t n, double reach_rad, psr_cd *out)
{
    const double grid = 0.125 / (double)n;
    const int n_slopes = 1 + (int)(reach_rad / (2 * M_PI * grid));
    double slope = 0;
    double best = 0;
    for (int i = -n_slopes; i <= n_slopes && n > 1; i++) {
        const double found = strength(noisy, n, i * grid);
        slope = found > best ? i * grid : slope;
        best = fmax(best, found);
    }
    slope += grid * psr_peak_offset(strength(noisy, n, slope - grid), best,
                                    strength(noisy, n, slope + grid));

    /* `sum` is the window's, turned to step t. */
    const psr_cd step = psr_turn(slope);
    const psr_cd ahead = psr_turn(-slope * HALF_WINDOW);
    psr_cd sum = 0;
    for (long t = -HALF_WINDOW; t < (long)n; t++) {
        sum = sum * step + (t + HALF_WINDOW < (long)n ? noisy[t + HALF_WINDOW] * ahead : 0);
        if (t >= 0)
            out[t] = psr_square(sum) > 0 ? sum / sqrt(psr_square(sum)) : 1;
        if (t >= HALF_WINDOW)
            sum -= noisy[t - HALF_WINDOW] * conj(ahead);
    }
}
