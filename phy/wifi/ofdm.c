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

PSR_VECTORISED
psr_cf psr_ofdm_synthesise(psr_fft *fft, const psr_cf *bins, float scale, int guard, int length,
                           psr_cf overhang, psr_cf *out)
{
    const int n_bins = (int)psr_fft_size(fft);
    alignas(64) psr_cf spectrum[PSR_MAX_BINS];
    alignas(64) psr_cf body[PSR_MAX_BINS];
    if (n_bins == PSR_LEGACY_BINS && guard == PSR_GUARD && length == PSR_SYMBOL_SAMPLES) {
        swap_halves(bins, PSR_LEGACY_BINS, scale, spectrum);
        psr_fft_inverse(fft, spectrum, body);
        memcpy(out, body + PSR_LEGACY_BINS - PSR_GUARD, PSR_GUARD * sizeof *out);
        memcpy(out + PSR_GUARD, body, PSR_LEGACY_BINS * sizeof *out);
    } else {
        swap_halves(bins, n_bins, scale, spectrum);
        psr_fft_inverse(fft, spectrum, body);
        for (int i = 0; i < length; i++)
            out[i] = body[(i - guard) & (n_bins - 1)];
    }
    out[0] = 0.5F * (out[0] + overhang);
    return body[(length - guard) & (n_bins - 1)];
}

PSR_VECTORISED
void psr_ofdm_analyse(psr_fft *fft, const psr_cf *body, psr_cf *bins)
{
    const int n_bins = (int)psr_fft_size(fft);
    alignas(64) psr_cf spectrum[PSR_MAX_BINS];
    psr_fft_forward(fft, body, spectrum);
    if (n_bins == PSR_LEGACY_BINS)
        swap_halves(spectrum, PSR_LEGACY_BINS, 1 / (PSR_LEGACY_BINS * PSR_TONE_SCALE), bins);
    else
        swap_halves(spectrum, n_bins, 1 / ((float)n_bins * PSR_TONE_SCALE), bins);
}
