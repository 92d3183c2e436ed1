/* The symbols of the signal fields, which every 20 MHz channel repeats: bits to carriers and back.
 */
#ifndef PSR_WIFI_SIGNAL_SYMBOLS_H
#define PSR_WIFI_SIGNAL_SYMBOLS_H

#include "phy/coding/viterbi.h"
#include "phy/wifi/signals.h"

/* Data carriers of a symbol: up to 802.11ac, and in 802.11ax. */
enum { PSR_NARROW_CARRIERS = 48, PSR_BROAD_CARRIERS = 52 };

struct psr_signals {
    psr_viterbi *viterbi; /* for the longest field */
    /* The bin of each code bit in a BPSK symbol. */
    uint8_t narrow[PSR_NARROW_CARRIERS], broad[PSR_BROAD_CARRIERS];
    uint8_t broad_carriers[PSR_BROAD_CARRIERS]; /* their bins, lowest first */
};

/* One symbol as a view gives it. */
typedef struct {
    int n_channels;
    psr_cf value[PSR_MAX_CHANNELS * PSR_LEGACY_BINS];
    float precision[PSR_MAX_CHANNELS * PSR_LEGACY_BINS];
} psr_seen_symbol;

static inline bool psr_symbol_see(const psr_header_view *view, int symbol, psr_seen_symbol *seen)
{
    seen->n_channels = psr_width_channels(view->width);
    return view->observe(view->user, symbol, seen->value, seen->precision);
}

/* A BPSK symbol's LLRs in the order of the code, summed over its channels, as if it lay on either
 * axis. */
typedef struct {
    float in_phase[PSR_BROAD_CARRIERS], quadrature[PSR_BROAD_CARRIERS];
    float on_i, on_q; /* the sums of their sizes */
} psr_both_axes;

void psr_symbol_demap(const psr_signals *signals, const psr_seen_symbol *seen, int n_carriers,
                      psr_both_axes *out);

/* Decodes a field of up to 64 bits that ends with a tail, and returns how well its code word agrees
 * with the LLRs: 1 at best, and about 0.8 for random bits. */
float psr_word_decode(const psr_signals *signals, const float *llr, int n_bits, uint64_t *word);

/* Puts a field on the carriers of one or two BPSK symbols from `symbol` on, in the first column of
 * the frame's bins. Bit i of `turned` lays the i-th of them on the quadrature axis. */
void psr_word_write(const psr_signals *signals, uint64_t word, int n_bits, unsigned turned,
                    const psr_layout *layout, int symbol, psr_cf *bins);

#endif
