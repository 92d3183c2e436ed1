/* How one symbol's bits of the mother code reach its carriers: puncturing, interleaving and the
 * constellation, folded into one table. */
#ifndef PSR_WIFI_MAPPING_H
#define PSR_WIFI_MAPPING_H

#include "phy/coding/constellation.h"
#include "phy/wifi/ofdm.h"

enum {
    PSR_MAX_AXES = 2 * PSR_MAX_DATA_CARRIERS,
    PSR_MAX_CODED_BITS = 6 * PSR_MAX_DATA_CARRIERS,
    PSR_MAX_SYMBOL_STEPS = 260,
    PSR_PUNCTURED = 6 * PSR_BINS,
    PSR_MAX_STEPS = PSR_MAX_SYMBOLS * PSR_MAX_SYMBOL_STEPS
};

typedef struct {
    psr_constellation constellation;
    int n_carriers;
    int n_axes;
    int n_coded;
    int n_steps;
    uint8_t bin[PSR_MAX_DATA_CARRIERS];
    float is_data[PSR_BINS]; /* 1 on those bins, else 0 */
    /* For each bit in the constellation's planes, its index among the 2 * n_steps mother bits. */
    uint16_t source[PSR_MAX_CODED_BITS];
    /* For each mother bit, its place in planes over both axes of all bins, or PSR_PUNCTURED. */
    uint16_t place[2 * PSR_MAX_SYMBOL_STEPS];
} psr_mapping;

void psr_mapping_init(psr_mapping *mapping, psr_rate rate);

/* Encodes n_steps bits from `state` onto the data carriers and returns the next state. */
int psr_mapping_encode(const psr_mapping *mapping, int state, const uint8_t *bits, psr_cf *bins);

/* The same for symbols in a row, which is faster. */
int psr_mapping_encode_symbols(const psr_mapping *mapping, int state, const uint8_t *bits,
                               int n_symbols, psr_cf (*bins)[PSR_BINS]);

/* Between the data carriers and their axes. BPSK's quadrature axis is dropped, or cleared. */
void psr_mapping_to_axes(const psr_mapping *mapping, const psr_cf *bins, float *axes);
void psr_mapping_to_bins(const psr_mapping *mapping, const float *axes, psr_cf *bins);

/* Between LLRs in planes and in the order of the mother code, where punctured bits get 0. */
void psr_mapping_to_code(const psr_mapping *mapping, const float *planes, float *code);
void psr_mapping_to_planes(const psr_mapping *mapping, const float *code, float *planes);

#endif
