#include "sim/collision_tally.h"

#include <math.h>

#include <gsl/gsl_cdf.h>

void psr_collision_tally_add(psr_collision_tally *tally, const psr_collision_score *score)
{
    tally->n_collisions++;
    tally->total.n_frames += score->n_frames;
    tally->total.n_decoded += score->n_decoded;
    tally->total.n_false += score->n_false;
    tally->total.cpu_s += score->cpu_s;
    tally->total.air_s += score->air_s;
    tally->frames_squared += score->n_frames * score->n_frames;
    tally->decoded_squared += score->n_decoded * score->n_decoded;
    tally->frames_by_decoded += score->n_frames * score->n_decoded;
}

/* Wilson's interval for the number of independent frames that would give the variance seen between
 * the collisions. Where none is seen, each collision counts as one frame. */
void psr_collision_tally_interval(const psr_collision_tally *tally, double *low, double *high)
{
    const double n = (double)tally->n_collisions;
    const double frames = (double)tally->total.n_frames;
    const double p = (double)tally->total.n_decoded / frames;
    const double scatter = (double)tally->decoded_squared -
                           2 * p * (double)tally->frames_by_decoded +
                           p * p * (double)tally->frames_squared;
    double n_effective = n;
    double z = gsl_cdf_ugaussian_Pinv(0.975);
    if (n > 1 && scatter > 1e-9 * frames) {
        const double variance = n / (n - 1) * scatter / (frames * frames);
        n_effective = fmin(p * (1 - p) / variance, frames);
        z = gsl_cdf_tdist_Pinv(0.975, n - 1);
    }
    const double k = z * z / n_effective;
    const double half_width = sqrt(k * p * (1 - p) + k * k / 4);
    *low = p > 0 ? (p + k / 2 - half_width) / (1 + k) : 0;
    *high = p < 1 ? (p + k / 2 + half_width) / (1 + k) : 1;
}
