#include "phy/receiver/balance.h"

#include <limits.h>

enum { LEAST_EXPONENT = -60 };

/* An antenna is muted if its match is within reach of noise's, and far below the best one's. */
#define DEAD_SCORE 26.0F
#define DEAD_SHARE 0.1F

/* The least ratio of two antennas' noise that is evened out. */
#define UNEVEN 4.0F

/* What does not repeat in the long training, or what came before the frame if that is less. */
static double noise_at(const psr_scene *scene, int antenna, int64_t start)
{
    const int pace = scene->pace;
    const int period = PSR_LEGACY_BINS * pace;
    const size_t n = (size_t)(5 * PSR_GUARD * pace);
    const psr_vector_kernels *kernels = scene->shop->kernels;
    const psr_cf *training =
        psr_scene_residual(scene, antenna, start + (PSR_PREAMBLE_SAMPLES + PSR_GUARD) / 2 * pace);
    psr_cf repeat = 0;
    kernels->correlate(training + period, training, n, 1, &repeat);
    const double power =
        (kernels->energy(training, n) + kernels->energy(training + period, n)) / (double)(2 * n);
    const double least = 1e-5 * power;
    const double left = PSR_MAX(power - sqrt(psr_square(repeat)) / (double)n, least);
    const double before = psr_scene_antenna_power(
        scene, antenna, start - 2 * PSR_SYMBOL_SAMPLES * pace, start - PSR_GUARD * pace);
    return before > least ? PSR_MIN(before, left) : left;
}

bool psr_balance_antennas(psr_scene *scene, const psr_preamble *preamble)
{
    const int n_radios = scene->n_antennas;
    if (n_radios == 1)
        return false;
    float best = 0;
    for (int a = 0; a < n_radios; a++)
        best = PSR_MAX(best, preamble->scores[a]);
    for (int a = n_radios - 1; a >= 0; a--) {
        const float score = preamble->scores[a];
        if (score < best && score < DEAD_SCORE &&
            (score - PSR_SYNC_NOISE_SCORE < DEAD_SHARE * (best - PSR_SYNC_NOISE_SCORE) ||
             score == 0))
            psr_scene_mute(scene, a);
    }
    /* No antenna is ever made louder than it came, which keeps the samples in range. */
    int exponents[PSR_MAX_ANTENNAS] = {0};
    int highest = INT_MIN;
    const double reference = noise_at(scene, 0, preamble->start);
    for (int a = 0; a < scene->n_antennas; a++) {
        /* As the samples came, so that no earlier frame has a say. */
        const double ratio = ldexp(reference / noise_at(scene, a, preamble->start),
                                   2 * (scene->antennas[a].exponent - scene->antennas[0].exponent));
        if (isnormal(ratio) && (ratio > UNEVEN || ratio < 1 / UNEVEN))
            exponents[a] = (int)lrint(0.5 * log2(ratio));
        highest = PSR_MAX(highest, exponents[a]);
    }
    for (int a = 0; a < scene->n_antennas; a++)
        psr_scene_scale(scene, a, PSR_MAX(exponents[a] - highest, LEAST_EXPONENT));
    return scene->n_antennas < n_radios;
}
