#include "phy/wifi/ofdm.h"

#include <stdalign.h>
#include <string.h>

#include "phy/dsp/cpu.h"

PSR_INLINE void swap_halves(const psr_cf *in, int n_bins, float scale, psr_cf *out)
{
    const float *from = (const float *)in;
    float *to = (float *)out;
#pragma omp simd
    for (int i = 0; i < n_bins; i++) {
        to[i] = scale * from[n_bins + i];
        to[n_bins + i] = scale * from[i];
    }
}

/* The same into a spectrum of more points, whose middle stays empty. */
PSR_INLINE void spread_halves(const psr_cf *bins, int n_bins, int n_points, float scale,
                              psr_cf *spectrum)
{
    const int half = n_bins / 2;
    memset(spectrum + half, 0, (size_t)(n_points - n_bins) * sizeof *spectrum);
    for (int k = 0; k < half; k++) {
        spectrum[k] = scale * bins[half + k];
        spectrum[n_points - half + k] = scale * bins[k];
    }
}

PSR_VECTORISED
psr_cf psr_ofdm_synthesise(psr_fft *fft, const psr_cf *bins, int n_bins, float scale, int guard,
                           int length, psr_cf overhang, psr_cf *out)
{
    const int n_points = (int)psr_fft_size(fft);
    alignas(64) psr_cf spectrum[PSR_MAX_BINS];
    alignas(64) psr_cf body[PSR_MAX_BINS];
    if (n_points == PSR_LEGACY_BINS && guard == PSR_GUARD && length == PSR_SYMBOL_SAMPLES) {
        swap_halves(bins, PSR_LEGACY_BINS, scale, spectrum);
        psr_fft_inverse(fft, spectrum, body);
        memcpy(out, body + PSR_LEGACY_BINS - PSR_GUARD, PSR_GUARD * sizeof *out);
        memcpy(out + PSR_GUARD, body, PSR_LEGACY_BINS * sizeof *out);
    } else {
        spread_halves(bins, n_bins, n_points, scale, spectrum);
        psr_fft_inverse(fft, spectrum, body);
        for (int i = 0; i < length;) {
            const int from = (i - guard) & (n_points - 1);
            const int n = PSR_MIN(length - i, n_points - from);
            memcpy(out + i, body + from, (size_t)n * sizeof *out);
            i += n;
        }
    }
    out[0] = 0.5F * (out[0] + overhang);
    return body[(length - guard) & (n_points - 1)];
}

PSR_VECTORISED
void psr_ofdm_analyse(psr_fft *fft, const psr_cf *body, int n_bins, psr_cf *bins)
{
    const int n_points = (int)psr_fft_size(fft);
    alignas(64) psr_cf spectrum[PSR_MAX_BINS];
    psr_fft_forward(fft, body, spectrum);
    if (n_points == PSR_LEGACY_BINS) {
        swap_halves(spectrum, PSR_LEGACY_BINS, 1 / (PSR_LEGACY_BINS * PSR_TONE_SCALE), bins);
        return;
    }
    const float scale = 1 / ((float)n_points * PSR_TONE_SCALE);
    const int half = n_bins / 2;
    for (int k = 0; k < half; k++) {
        bins[half + k] = scale * spectrum[k];
        bins[k] = scale * spectrum[n_points - half + k];
    }
}
