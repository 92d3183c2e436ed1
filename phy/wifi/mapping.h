/* How one symbol's code bits reach its carriers: puncturing, interleaving and the constellation,
 * folded into one table. */
#ifndef PSR_WIFI_MAPPING_H
#define PSR_WIFI_MAPPING_H

#include "phy/coding/constellation.h"
#include "phy/wifi/codec.h"

enum {
    PSR_MAX_CARRIER_BITS = 6,
    PSR_MAX_AXES = 2 * PSR_MAX_BINS,
    PSR_MAX_CODED_BITS = PSR_MAX_CARRIER_BITS * PSR_MAX_BINS,
    PSR_MAX_SYMBOL_BITS = PSR_MAX_CODED_BITS * 5 / 6, /* of the DATA field */
    PSR_MAX_SYMBOL_CODE = 2 * PSR_MAX_SYMBOL_BITS,
    PSR_MAX_DATA_BITS = PSR_MAX_FRAME_BINS * PSR_MAX_CARRIER_BITS * 5 / 6
};

typedef struct {
    const psr_codec *codec;
    const psr_tone_map *tones;
    psr_constellation constellation;
    int n_carriers;
    int n_axes;
    int n_coded; /* bits that are sent */
    int n_bits;  /* of the DATA field */
    int n_code;  /* places in the code */
    int unsent;  /* one past the planes over all bins */
    uint16_t bin[PSR_MAX_BINS];
    float is_data[PSR_MAX_BINS]; /* 1 on those bins, else 0 */
    /* For each bit in the constellation's planes, its place in the code. */
    uint16_t source[PSR_MAX_CODED_BITS];
    /* For each place in the code, its place in planes over both axes of all bins, or `unsent`. */
    uint16_t place[PSR_MAX_SYMBOL_CODE];
} psr_mapping;

void psr_mapping_init(psr_mapping *mapping, const psr_tone_map *tones, const psr_rate_info *rate,
                      psr_coding coding);

/* That of a rate's data field. */
void psr_mapping_init_rate(psr_mapping *mapping, psr_rate rate);

/* Encodes some symbols of the DATA field `bits` onto their data carriers. `bins` starts with the
 * first of them. */
void psr_mapping_encode(const psr_mapping *mapping, const uint8_t *bits, psr_symbols symbols,
                        psr_cf *bins);

/* Between the data carriers and their axes. BPSK's quadrature axis is dropped, or cleared. */
void psr_mapping_to_axes(const psr_mapping *mapping, const psr_cf *bins, float *axes);
void psr_mapping_to_bins(const psr_mapping *mapping, const float *axes, psr_cf *bins);

/* Between LLRs in planes and in the order of the code, where bits that are not sent get 0. */
void psr_mapping_to_code(const psr_mapping *mapping, const float *planes, float *code);
void psr_mapping_to_planes(const psr_mapping *mapping, const float *code, float *planes);

#endif
