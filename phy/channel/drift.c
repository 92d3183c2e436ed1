/* The path is frozen at evenly spaced knots, and the outputs are cross-faded between them. The
 * error is of second order in the change from knot to knot: below -75 dB at 40 ppm. */
#include "phy/channel/drift.h"

#include "phy/wifi/rates.h"

enum {
    KNOT_SAMPLES = 256,
    /* Their autocorrelation follows J0 over the longest frame at the largest Doppler shift. */
    N_WAVES = 24
};

/* Waves from evenly spread directions, each with taps of its own. */
typedef struct {
    psr_cf taps[N_WAVES][PSR_MAX_PATH_TAPS];
} scattering;

/* Independent draws from the model, given that their sum at time 0 is the path. */
static void scatter(const psr_path *path, const psr_fading *fading, psr_random *random,
                    scattering *out)
{
    psr_cf excess[PSR_MAX_PATH_TAPS];
    for (size_t k = 0; k < path->n_taps; k++)
        excess[k] = -path->taps[k];
    for (int wave = 0; wave < N_WAVES; wave++) {
        psr_path draw = {0};
        psr_fading_draw_scattered(fading, random, &draw);
        for (size_t k = 0; k < path->n_taps; k++) {
            out->taps[wave][k] = draw.taps[k] / sqrtf(N_WAVES);
            excess[k] += out->taps[wave][k];
        }
    }
    for (int wave = 0; wave < N_WAVES; wave++)
        for (size_t k = 0; k < path->n_taps; k++)
            out->taps[wave][k] -= excess[k] / (float)N_WAVES;
}

static void sum_waves(const scattering *waves, double doppler_cycles, psr_path *path)
{
    for (size_t k = 0; k < path->n_taps; k++)
        path->taps[k] = 0;
    for (int wave = 0; wave < N_WAVES; wave++) {
        const psr_cf turn =
            psr_phasor(2 * M_PI * doppler_cycles * cos(M_PI * (wave + 0.5) / N_WAVES));
        for (size_t k = 0; k < path->n_taps; k++)
            path->taps[k] += turn * waves->taps[wave][k];
    }
}

/* Adds the output of `frozen`, under a triangle that peaks at sample `knot`. */
static void add_around(psr_path frozen, int64_t knot, const psr_cf *waveform, size_t n_waveform,
                       psr_cf *buffer, size_t n_buffer)
{
    const int64_t first = knot - KNOT_SAMPLES;
    psr_cf part[2 * KNOT_SAMPLES] = {0};
    frozen.delay_samples -= (double)first;
    psr_path_add(&frozen, waveform, n_waveform, part, PSR_COUNT(part));
    const int64_t end = PSR_MIN(knot + KNOT_SAMPLES, (int64_t)n_buffer);
    for (int64_t at = PSR_MAX(first, 0); at < end; at++)
        buffer[at] += (1 - fabsf((float)(at - knot)) / KNOT_SAMPLES) * part[at - first];
}

void psr_drift_add(const psr_path *path, const psr_drift *drift, psr_random *random,
                   const psr_cf *waveform, size_t n_waveform, psr_cf *buffer, size_t n_buffer)
{
    if (drift->clock_offset_ppm == 0 && drift->doppler_hz == 0) {
        psr_path_add(path, waveform, n_waveform, buffer, n_buffer);
        return;
    }
    scattering waves;
    if (drift->doppler_hz > 0)
        scatter(path, drift->fading, random, &waves);

    /* The knots outside the waveform cover its echo and what a slow clock adds to its length. */
    const int64_t start = (int64_t)floor(path->delay_samples);
    const int64_t end = PSR_MIN(start + (int64_t)n_waveform + KNOT_SAMPLES, (int64_t)n_buffer);
    for (int64_t knot = start - KNOT_SAMPLES; knot < end + KNOT_SAMPLES; knot += KNOT_SAMPLES) {
        const double elapsed_samples = (double)knot - path->delay_samples;
        const double gained_samples = 1e-6 * drift->clock_offset_ppm * elapsed_samples;
        psr_path frozen = *path;
        frozen.delay_samples -= gained_samples;
        /* The carrier's phase counts from the waveform's start, which has just been moved. */
        frozen.phase_rad -= 2 * M_PI * path->cfo_hz * gained_samples / PSR_SAMPLE_RATE_HZ;
        if (drift->doppler_hz > 0)
            sum_waves(&waves, drift->doppler_hz * elapsed_samples / PSR_SAMPLE_RATE_HZ, &frozen);
        add_around(frozen, knot, waveform, n_waveform, buffer, n_buffer);
    }
}
