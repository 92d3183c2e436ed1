#include "phy/wifi/signal_symbols.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "phy/coding/interleaver.h"
#include "phy/wifi/fields.h"
#include "phy/wifi/signal_search.h"

static void list_bins(int n_carriers, uint8_t *in_order, uint8_t *by_code_bit)
{
    const int edge = (n_carriers + PSR_LEGACY_PILOTS) / 2;
    int n = 0;
    for (int bin = PSR_LEGACY_BINS / 2 - edge; n < n_carriers; bin++)
        if (bin != PSR_LEGACY_BINS / 2 && psr_legacy_tones.use[bin] != PSR_TONE_PILOT)
            in_order[n++] = (uint8_t)bin;
    for (int i = 0; i < n_carriers; i++)
        by_code_bit[i] = in_order[psr_interleave(i, n_carriers, 1)];
}

psr_status psr_signals_create(psr_signals **out, psr_error *err)
{
    *out = NULL;
    psr_signals *signals = calloc(1, sizeof *signals);
    if (!signals)
        return PSR_FAIL_MEMORY(err);
    uint8_t narrow_carriers[PSR_NARROW_CARRIERS];
    list_bins(PSR_NARROW_CARRIERS, narrow_carriers, signals->narrow);
    list_bins(PSR_BROAD_CARRIERS, signals->broad_carriers, signals->broad);
    const psr_status status = psr_viterbi_create(64, PSR_CPU_ANY, &signals->viterbi, err);
    if (status == PSR_OK)
        *out = signals;
    else
        psr_signals_destroy(signals);
    return status;
}

void psr_signals_destroy(psr_signals *signals)
{
    if (!signals)
        return;
    psr_viterbi_destroy(signals->viterbi);
    free(signals);
}

void psr_symbol_demap(const psr_signals *signals, const psr_seen_symbol *seen, int n_carriers,
                      psr_both_axes *out)
{
    const uint8_t *bins = n_carriers == PSR_NARROW_CARRIERS ? signals->narrow : signals->broad;
    float on_i = 0;
    float on_q = 0;
    for (int i = 0; i < n_carriers; i++) {
        psr_cf sum = 0;
        for (int at = bins[i]; at < seen->n_channels * PSR_LEGACY_BINS; at += PSR_LEGACY_BINS)
            sum -= 4 * seen->precision[at] * seen->value[at];
        out->in_phase[i] = crealf(sum);
        out->quadrature[i] = cimagf(sum);
        on_i += fabsf(crealf(sum));
        on_q += fabsf(cimagf(sum));
    }
    out->on_i = on_i;
    out->on_q = on_q;
}

float psr_word_decode(const psr_signals *signals, const float *llr, int n_bits, uint64_t *word)
{
    uint8_t bits[64];
    uint8_t code[2 * sizeof bits];
    psr_viterbi_decode(signals->viterbi, llr, (size_t)n_bits, (psr_trellis_ends){0, 0}, bits);
    psr_convolutional_encode(0, bits, (size_t)n_bits, code);
    *word = 0;
    for (int i = 0; i < n_bits; i++)
        *word |= psr_word_at(i, bits[i]);
    float agreed = 0;
    float total = 1e-30F;
    for (int i = 0; i < 2 * n_bits; i++) {
        const float limited = PSR_CLAMP(llr[i], -PSR_SIGNAL_LLR_LIMIT, PSR_SIGNAL_LLR_LIMIT);
        agreed += code[i] ? -limited : limited;
        total += fabsf(limited);
    }
    return agreed / total;
}

void psr_word_write(const psr_signals *signals, uint64_t word, int n_bits, unsigned turned,
                    const psr_layout *layout, int symbol, psr_cf *bins)
{
    uint8_t bits[PSR_HE_SIGNAL_BITS] = {0};
    uint8_t code[2 * PSR_HE_SIGNAL_BITS];
    psr_field_put(bits, word, n_bits);
    psr_convolutional_encode(0, bits, (size_t)n_bits, code);
    const int n_carriers = n_bits == PSR_HE_SIGNAL_BITS ? PSR_BROAD_CARRIERS : PSR_NARROW_CARRIERS;
    const uint8_t *order = n_carriers == PSR_NARROW_CARRIERS ? signals->narrow : signals->broad;
    for (int s = 0; s * n_carriers < 2 * n_bits; s++) {
        const psr_cf one = turned >> s & 1 ? psr_complex(0, 1) : 1;
        for (int c = 0; c < psr_width_channels(layout->width); c++) {
            psr_cf *channel = bins + psr_layout_first_bin(layout, symbol + s) + c * PSR_LEGACY_BINS;
            for (int i = 0; i < n_carriers && layout->channels >> c & 1; i++)
                channel[order[i]] = (float)(2 * code[s * n_carriers + i] - 1) * one;
        }
    }
}
