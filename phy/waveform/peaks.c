#include "phy/waveform/peaks.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/random.h"

struct psr_peaks {
    psr_peak_options options;
    psr_grid grid;
    psr_modulator *modulator;
    psr_arena arena;
    psr_cd *candidate, *turned, *samples;
};

/* Negating every block changes nothing, so the first keeps its sign. */
static size_t n_candidates(const psr_peak_options *options)
{
    const size_t count = (size_t)options->count;
    if (options->method == PSR_PEAKS_PARTIAL)
        return (size_t)1 << (count - 1);
    return psr_peaks_turn(options) ? count + (options->method == PSR_PEAKS_DYNAMIC) : 1;
}

static double period_samples(const psr_grid *grid)
{
    return (double)grid->n_samples / grid->alpha;
}

double psr_peaks_side_bits(const psr_peak_options *options, const psr_grid *grid)
{
    return ceil(log2(options->method == PSR_PEAKS_DYNAMIC ? period_samples(grid)
                                                          : (double)n_candidates(options)));
}

static size_t find_peak(const psr_cd *samples, size_t n_samples)
{
    size_t peak = 0;
    for (size_t k = 1; k < n_samples; k++)
        peak = psr_square(samples[k]) > psr_square(samples[peak]) ? k : peak;
    return peak;
}

double psr_papr(const psr_cd *samples, size_t n_samples)
{
    double energy = 1e-300;
    for (size_t k = 0; k < n_samples; k++)
        energy += psr_square(samples[k]);
    return psr_square(samples[find_peak(samples, n_samples)]) * (double)n_samples / energy;
}

psr_status psr_peaks_create(const psr_peak_options *options, const psr_grid *grid, psr_peaks **out,
                            psr_error *err)
{
    *out = NULL;
    if (options->method == PSR_PEAKS_PARTIAL && options->count > 12)
        return PSR_FAIL(err, PSR_ERR_INPUT, "partial transmit sequences take at most 12 blocks");
    psr_peaks *peaks = calloc(1, sizeof *peaks);
    if (!peaks)
        return PSR_FAIL_MEMORY(err);
    *peaks = (psr_peaks){.options = *options, .grid = *grid};
    PSR_TAKE(&peaks->arena, peaks->candidate, grid->n_carriers);
    PSR_TAKE(&peaks->arena, peaks->turned, grid->n_carriers);
    PSR_TAKE(&peaks->arena, peaks->samples, grid->n_samples);
    psr_status status = peaks->arena.failed ? PSR_FAIL_MEMORY(err) : PSR_OK;
    if (status == PSR_OK && psr_peaks_turn(options))
        status = psr_modulator_create(grid, PSR_FORM_AUTO, &peaks->modulator, err);
    if (status == PSR_OK)
        *out = peaks;
    else
        psr_peaks_destroy(peaks);
    return status;
}

static psr_cd phasor(const psr_peaks *peaks, size_t candidate, double start, size_t n)
{
    static const psr_cd quarters[] = {1, I, -1, -I};
    const psr_grid *grid = &peaks->grid;
    if (candidate == 0)
        return 1;
    if (peaks->options.method == PSR_PEAKS_SELECTED)
        return quarters[psr_seed_derive(candidate, n) % 4];
    if (peaks->options.method == PSR_PEAKS_PARTIAL)
        return quarters[2 * (candidate << 1 >> n * (size_t)peaks->options.count / grid->n_carriers &
                             1)];
    return psr_turn((grid->first + (double)n) * start / period_samples(grid));
}

void psr_peaks_choose(psr_peaks *peaks, psr_cd *symbols, psr_cd *phasors)
{
    const psr_grid *grid = &peaks->grid;
    double lowest = INFINITY;
    double start = 0;
    for (size_t c = 0; c < n_candidates(&peaks->options); c++) {
        if (peaks->options.method == PSR_PEAKS_SLIDING)
            start = floor((double)c * period_samples(grid) / peaks->options.count + 1e-9);
        for (size_t n = 0; n < grid->n_carriers; n++) {
            peaks->candidate[n] = phasor(peaks, c, start, n);
            peaks->turned[n] = peaks->candidate[n] * symbols[n];
        }
        psr_modulate(peaks->modulator, peaks->turned, peaks->samples);
        const double papr = psr_papr(peaks->samples, grid->n_samples);
        if (papr < lowest)
            memcpy(phasors, peaks->candidate, grid->n_carriers * sizeof *phasors);
        lowest = fmin(lowest, papr);
        /* The peak is about as wide as the carriers' sum is slow. */
        start += (double)find_peak(peaks->samples, grid->n_samples) +
                 ceil(period_samples(grid) / (double)grid->n_carriers / 2);
    }
    for (size_t n = 0; n < grid->n_carriers; n++)
        symbols[n] *= phasors[n];
}

void psr_peaks_clip(const psr_peaks *peaks, psr_cd *samples, size_t n_samples)
{
    const double limit =
        peaks->options.clip_ratio * (double)peaks->grid.n_carriers / (double)peaks->grid.n_samples;
    for (size_t k = 0; k < n_samples && peaks->options.method == PSR_PEAKS_CLIPPING; k++)
        if (psr_square(samples[k]) > limit)
            samples[k] *= sqrt(limit / psr_square(samples[k]));
}

void psr_peaks_destroy(psr_peaks *peaks)
{
    if (!peaks)
        return;
    psr_modulator_destroy(peaks->modulator);
    psr_arena_free(&peaks->arena);
    free(peaks);
}
