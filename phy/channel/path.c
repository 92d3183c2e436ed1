#include "phy/channel/path.h"

#include <assert.h>
#include <stdint.h>

#include "phy/dsp/sinc.h"
#include "phy/dsp/vector.h"
#include "phy/wifi/rates.h"

enum { MAX_TAPS = PSR_MAX_PATH_TAPS + 2 * PSR_FULL_BAND_SPREAD_SAMPLES - 1, CHUNK_SAMPLES = 1024 };

#define SINC_BETA 6.0

/* The path's taps, gain and fractional delay as one filter. */
typedef struct {
    psr_cf taps[MAX_TAPS];
    int64_t n_taps;
    int64_t first_sample; /* in the buffer, of its first output */
} response;

double psr_sample_rate_or_default(double sample_rate_hz)
{
    return sample_rate_hz > 0 ? sample_rate_hz : PSR_SAMPLE_RATE_HZ;
}

psr_path psr_path_ideal(void)
{
    return (psr_path){.taps = {1}, .n_taps = 1};
}

static response combine(const psr_path *path)
{
    const double whole = floor(path->delay_samples);
    const double fraction = path->delay_samples - whole;
    const int spread = path->fills_band ? PSR_FULL_BAND_SPREAD_SAMPLES : PSR_PATH_SPREAD_SAMPLES;
    const int n_sinc = fraction == 0 ? 1 : 2 * spread;
    const int lead = (n_sinc - 1) / 2;
    const double amplitude = sqrt(psr_db_to_ratio(path->gain_db));
    response all = {.n_taps = (int64_t)path->n_taps + n_sinc - 1,
                    .first_sample = (int64_t)whole - lead - (int64_t)path->n_early_taps};
    for (int i = 0; i < n_sinc; i++) {
        const double sinc = psr_windowed_sinc(i - lead - fraction, spread, SINC_BETA);
        for (size_t k = 0; k < path->n_taps; k++)
            all.taps[(size_t)i + k] += (float)(amplitude * sinc) * path->taps[k];
    }
    return all;
}

/* waveform[first .. first + n - 1], through `padded` if that reaches past either end. */
static const psr_cf *excerpt(const psr_cf *waveform, int64_t n_waveform, int64_t first, int64_t n,
                             psr_cf *padded)
{
    if (first >= 0 && first + n <= n_waveform)
        return waveform + first;
    for (int64_t i = 0; i < n; i++)
        padded[i] = first + i >= 0 && first + i < n_waveform ? waveform[first + i] : 0;
    return padded;
}

PSR_VECTORISED static void accumulate(const float *restrict in, size_t n, float *restrict sum)
{
    for (size_t i = 0; i < n; i++)
        sum[i] += in[i];
}

void psr_path_add(const psr_path *path, const psr_cf *waveform, size_t n_waveform, psr_cf *buffer,
                  size_t n_buffer)
{
    assert(path->n_taps >= 1 && path->n_taps <= PSR_MAX_PATH_TAPS);
    assert(fabs(path->delay_samples) < 0x1p62);
    const psr_vector_kernels *kernels = psr_vector_kernels_for(PSR_CPU_ANY);
    const response all = combine(path);
    const int64_t history = all.n_taps - 1;
    const int64_t end =
        PSR_MIN(all.first_sample + (int64_t)n_waveform + history, (int64_t)n_buffer);
    const double step_rad =
        2 * M_PI * path->cfo_hz / psr_sample_rate_or_default(path->sample_rate_hz);

    for (int64_t at = PSR_MAX(all.first_sample, 0); at < end; at += CHUNK_SAMPLES) {
        const int64_t n = PSR_MIN(end - at, CHUNK_SAMPLES);
        psr_cf padded[CHUNK_SAMPLES + MAX_TAPS];
        _Alignas(64) psr_cf received[CHUNK_SAMPLES];
        const psr_cf *in = excerpt(waveform, (int64_t)n_waveform, at - all.first_sample - history,
                                   n + history, padded);
        kernels->filter(in + history, (size_t)n, all.taps, (size_t)all.n_taps, received);
        kernels->rotate(received, (size_t)n,
                        path->phase_rad + step_rad * ((double)at - path->delay_samples), step_rad,
                        received);
        accumulate((const float *)received, 2 * (size_t)n, (float *)(buffer + at));
    }
}
