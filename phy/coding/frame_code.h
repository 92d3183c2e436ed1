/* A code and an interleaver between a frame's bits and the bits on its carriers, which run symbol
 * by symbol and carrier by carrier. */
#ifndef PSR_CODING_FRAME_CODE_H
#define PSR_CODING_FRAME_CODE_H

#include "phy/coding/convolutional.h"
#include "psr/error.h"

typedef enum {
    PSR_UNCODED,
    PSR_CODE_CONVOLUTIONAL, /* 802.11's: scrambled, one code word a frame, with the tail last */
    PSR_CODE_RECURSIVE      /* one code word a symbol */
} psr_code_type;

typedef enum {
    PSR_INTERLEAVE_WIFI,  /* over a symbol of 48 carriers */
    PSR_INTERLEAVE_FRAME, /* a fixed random order over the longest frame, the only one then allowed
                           */
    PSR_INTERLEAVE_ROWS   /* over a symbol: written in rows of 40 and read by columns */
} psr_interleaving;

typedef struct {
    psr_code_type type;
    psr_code_rate rate;
    psr_interleaving interleaving;
} psr_code_options;

typedef struct psr_frame_code psr_frame_code;

psr_status psr_frame_code_create(const psr_code_options *options, size_t n_carriers,
                                 int carrier_bits, size_t max_symbols, psr_frame_code **out,
                                 psr_error *err);

/* The information bits in a frame of that many symbols. */
size_t psr_frame_code_bits(const psr_frame_code *code, size_t n_symbols);

void psr_frame_code_encode(psr_frame_code *code, size_t n_symbols, const uint8_t *bits,
                           uint8_t *sent);

/* Replaces the LLRs of the bits sent by their extrinsic LLRs. Not for PSR_UNCODED. */
void psr_frame_code_decode(psr_frame_code *code, size_t n_symbols, float *llr, uint8_t *bits);

/* Accepts NULL. */
void psr_frame_code_destroy(psr_frame_code *code);

#endif
