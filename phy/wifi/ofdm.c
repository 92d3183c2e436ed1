#include "phy/wifi/ofdm.h"

#include <stdalign.h>
#include <string.h>

#include "phy/dsp/cpu.h"

enum { HALF = PSR_BINS / 2 };

/* Carriers -28 to 28 of the HT long training symbol; the legacy one lacks the outer four. */
static const char long_training[] = "++++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++--";

/* Carriers -24, -20 ... 24 of the short training symbol. */
static const char short_training[] = "+-+--+0--++++";

/* The scrambler's sequence from the all-ones state (clause 17.3.5.10). */
static const char pilot_polarity[] =
    "++++---+----++-+--++-++-++++++-+++-++--+++-+---+-+--+--+++++--++"
    "--+-+-++---++----+--+-++++-+-+-+-----+-++-+-+++--+---+++-------";

static float sign_of(char c)
{
    if (c == '0')
        return 0;
    return c == '+' ? 1.0F : -1.0F;
}

static bool is_ht(const psr_txvector *vector)
{
    return vector->rate >= PSR_RATE_MCS0;
}

int psr_ofdm_first_data(const psr_txvector *vector)
{
    return is_ht(vector) ? PSR_SYMBOL_HT_LTF + 1 : PSR_SYMBOL_SIGNAL + 1;
}

int psr_ofdm_symbols(const psr_txvector *vector)
{
    return psr_ofdm_first_data(vector) + (int)psr_txvector_data_symbols(vector);
}

bool psr_ofdm_is_training(const psr_txvector *vector, int symbol)
{
    return symbol < PSR_SYMBOL_SIGNAL ||
           (is_ht(vector) && (symbol == PSR_SYMBOL_HT_STF || symbol == PSR_SYMBOL_HT_LTF));
}

static void set_long_training(int edge, bool first_half, psr_cf *bins)
{
    /* The field has a double prefix, so its first 80 samples hold the symbol 16 samples late. */
    const psr_cf late[4] = {1, psr_complex(0, -1), -1, psr_complex(0, 1)};
    for (int k = -edge; k <= edge; k++)
        bins[HALF + k] = sign_of(long_training[k + 28]) * late[first_half ? (HALF + k) % 4 : 0];
}

/* Writes every bin, which is faster than clearing them first. */
PSR_VECTORISED
static void set_pilots(const psr_txvector *vector, int symbol, psr_cf *bins)
{
    const bool ht_data = is_ht(vector) && symbol > PSR_SYMBOL_HT_LTF;
    const int turn = ht_data ? symbol - PSR_SYMBOL_HT_LTF - 1 : 0;
    const int count = ht_data ? turn + 3 : symbol - PSR_SYMBOL_SIGNAL;
    const float polarity = sign_of(pilot_polarity[count % 127]);
    static const float pilots[2 * PSR_BINS] = {
        [2 * 11] = 1, [2 * 25] = 1, [2 * 39] = 1, [2 * 53] = 1};
    for (int i = 0; i < 2 * PSR_BINS; i++)
        ((float *)bins)[i] = polarity * pilots[i];
    bins[psr_ofdm_pilot_bin(PSR_PILOTS - 1 - turn % PSR_PILOTS)] = -polarity;
}

void psr_ofdm_known(const psr_txvector *vector, int symbol, psr_cf *bins)
{
    if (!psr_ofdm_is_training(vector, symbol)) {
        set_pilots(vector, symbol, bins);
        return;
    }
    memset(bins, 0, PSR_BINS * sizeof *bins);
    if (symbol < PSR_SYMBOL_LTF || symbol == PSR_SYMBOL_HT_STF) {
        const float level = sqrtf(13.0F / 6.0F);
        for (int i = 0; i < 13; i++)
            bins[HALF - 24 + 4 * i] = sign_of(short_training[i]) * psr_complex(level, level);
    } else {
        set_long_training(symbol == PSR_SYMBOL_HT_LTF ? 28 : 26, symbol == PSR_SYMBOL_LTF, bins);
    }
}

PSR_INLINE void swap_halves(const psr_cf *in, float scale, psr_cf *out)
{
    const float *from = (const float *)in;
    float *to = (float *)out;
#pragma omp simd
    for (int i = 0; i < 2 * HALF; i++) {
        to[i] = scale * from[2 * HALF + i];
        to[2 * HALF + i] = scale * from[i];
    }
}

PSR_VECTORISED
psr_cf psr_ofdm_synthesise(psr_fft *fft, const psr_cf *bins, float scale, int guard, int length,
                           psr_cf overhang, psr_cf *out)
{
    alignas(64) psr_cf spectrum[PSR_BINS];
    alignas(64) psr_cf body[PSR_BINS];
    swap_halves(bins, scale, spectrum);
    psr_fft_inverse(fft, spectrum, body);
    if (guard == PSR_GUARD && length == PSR_SYMBOL_SAMPLES) {
        memcpy(out, body + PSR_BINS - PSR_GUARD, PSR_GUARD * sizeof *out);
        memcpy(out + PSR_GUARD, body, sizeof body);
    } else {
        for (int i = 0; i < length; i++)
            out[i] = body[(unsigned)(i - guard) % PSR_BINS];
    }
    out[0] = 0.5F * (out[0] + overhang);
    return body[(length - guard) % PSR_BINS];
}

PSR_VECTORISED
void psr_ofdm_analyse(psr_fft *fft, const psr_cf *body, psr_cf *bins)
{
    alignas(64) psr_cf spectrum[PSR_BINS];
    psr_fft_forward(fft, body, spectrum);
    swap_halves(spectrum, 1 / (PSR_BINS * PSR_TONE_SCALE), bins);
}
