/* Between one OFDM symbol's bins and its samples. A transform of more points than there are bins
 * oversamples: the bins are its middle. */
#ifndef PSR_WIFI_OFDM_H
#define PSR_WIFI_OFDM_H

#include "phy/dsp/fft.h"
#include "phy/wifi/layout.h"

/* Unit carriers on 52 bins, summed and scaled by this, have unit power. */
#define PSR_TONE_SCALE 0.13867505F

/* Writes `length` samples of the symbol, prefix first, times `scale`. The first is averaged with
 * `overhang`, the sample by which the previous symbol ran on; returns this symbol's own. */
psr_cf psr_ofdm_synthesise(psr_fft *fft, const psr_cf *bins, int n_bins, float scale, int guard,
                           int length, psr_cf overhang, psr_cf *out);

/* The bins of a symbol's body, in the scale that psr_ofdm_synthesise takes with PSR_TONE_SCALE. */
void psr_ofdm_analyse(psr_fft *fft, const psr_cf *body, int n_bins, psr_cf *bins);

#endif
