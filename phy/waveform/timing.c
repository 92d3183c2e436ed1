#include "phy/waveform/timing.h"

#include "base/random.h"

void psr_timing_header(size_t half, double power, psr_cd *out)
{
    for (size_t k = 0; k < half; k++)
        out[k] = out[half + k] = sqrt(power) * psr_turn((double)(psr_seed_derive(half, k) % 4) / 4);
}

/* Schmidl and Cox's metric, over the energy of both halves: with the second alone it also peaks
 * wherever a signal ends. */
static size_t find_repetition(size_t half, const psr_cd *samples, size_t n_starts)
{
    psr_cd product = 0;
    double energy = 1e-300;
    size_t best = 0;
    double highest = 0;
    for (size_t k = 0; k < n_starts + half; k++) {
        product += conj(samples[k]) * samples[k + half];
        energy += psr_square(samples[k]) + psr_square(samples[k + half]);
        if (k + 1 < half)
            continue;
        const size_t start = k + 1 - half;
        if (start < n_starts && psr_square(product) > highest * energy * energy) {
            highest = psr_square(product) / (energy * energy);
            best = start;
        }
        product -= conj(samples[start]) * samples[start + half];
        energy -= psr_square(samples[start]) + psr_square(samples[start + half]);
    }
    return best;
}

size_t psr_timing_find(psr_timing_method method, const psr_cd *header, size_t half,
                       const psr_cd *samples, size_t n_starts)
{
    if (method == PSR_TIMING_REPETITION)
        return find_repetition(half, samples, n_starts);
    size_t best = 0;
    double highest = 0;
    for (size_t start = 0; start < n_starts; start++) {
        psr_cd sum = 0;
        for (size_t k = 0; k < 2 * half; k++)
            sum += conj(header[k]) * samples[start + k];
        best = psr_square(sum) > highest ? start : best;
        highest = fmax(highest, psr_square(sum));
    }
    return best;
}
