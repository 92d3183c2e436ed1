/* A frame as a row of OFDM symbols: where each lies, what is known on its carriers, its samples.
 *
 * Both training fields are cut into two 80-sample symbols with an ordinary prefix, so the whole
 * frame has one form. Carrier k is stored at bin k + 32. */
#ifndef PSR_WIFI_OFDM_H
#define PSR_WIFI_OFDM_H

#include "base/numeric.h"
#include "phy/dsp/fft.h"
#include "phy/wifi/rates.h"

enum {
    PSR_BINS = 64,
    PSR_GUARD = 16,
    PSR_SHORT_GUARD = 8,
    PSR_SYMBOL_SAMPLES = PSR_BINS + PSR_GUARD,
    PSR_PREAMBLE_SAMPLES = 320,
    PSR_MAX_DATA_CARRIERS = 52,
    PSR_PILOTS = 4,

    /* Symbol indices. */
    PSR_SYMBOL_LTF = 2,
    PSR_SYMBOL_SIGNAL = 4,
    PSR_SYMBOL_HT_SIGNAL = 5,
    PSR_SYMBOL_HT_STF = 7,
    PSR_SYMBOL_HT_LTF = 8,
    PSR_MAX_SYMBOLS = PSR_MAX_FRAME_SAMPLES / (PSR_BINS + PSR_SHORT_GUARD) + 1
};

/* Unit carriers on 52 bins, summed and scaled by this, have unit power. */
#define PSR_TONE_SCALE 0.13867505F

int psr_ofdm_first_data(const psr_txvector *vector);
int psr_ofdm_symbols(const psr_txvector *vector);

/* In samples from the frame's start; `symbol` may be one past the last. */
static inline int psr_ofdm_start(const psr_txvector *vector, int symbol)
{
    const int shortened = vector->short_gi ? PSR_MAX(symbol - PSR_SYMBOL_HT_LTF - 1, 0) : 0;
    return symbol * PSR_SYMBOL_SAMPLES - shortened * (PSR_GUARD - PSR_SHORT_GUARD);
}

static inline int psr_ofdm_guard(const psr_txvector *vector, int symbol)
{
    return vector->short_gi && symbol > PSR_SYMBOL_HT_LTF ? PSR_SHORT_GUARD : PSR_GUARD;
}

/* 1, or less for the symbols that spread the same power over 56 carriers. */
static inline float psr_ofdm_amplitude(const psr_txvector *vector, int symbol)
{
    return vector->rate >= PSR_RATE_MCS0 && symbol >= PSR_SYMBOL_HT_LTF ? sqrtf(52.0F / 56.0F)
                                                                        : 1.0F;
}

static inline int psr_ofdm_pilot_bin(int pilot)
{
    return PSR_BINS / 2 - 21 + 14 * pilot;
}

/* Sets the training or pilot carriers and clears the others. */
void psr_ofdm_known(const psr_txvector *vector, int symbol, psr_cf *bins);

/* Whether psr_ofdm_known gives the whole symbol. */
bool psr_ofdm_is_training(const psr_txvector *vector, int symbol);

/* Writes `length` samples of the symbol, prefix first, times `scale`. The first is averaged with
 * `overhang`, the sample by which the previous symbol ran on; returns this symbol's own. */
psr_cf psr_ofdm_synthesise(psr_fft *fft, const psr_cf *bins, float scale, int guard, int length,
                           psr_cf overhang, psr_cf *out);

/* The bins of 64 samples, in the scale that psr_ofdm_synthesise takes with PSR_TONE_SCALE. */
void psr_ofdm_analyse(psr_fft *fft, const psr_cf *body, psr_cf *bins);

#endif
