/* How many bits a symbol holds and how many symbols a PSDU takes, with the padding of each format
 * and the code words of LDPC (clauses 19.3.11.7.5, 21.3.10.5 and 27.3.12.2). */
#ifndef PSR_WIFI_SIZES_H
#define PSR_WIFI_SIZES_H

#include "phy/wifi/rates.h"

/* One user's share of a data symbol. */
typedef struct {
    int n_carriers; /* of one stream */
    int n_coded, n_bits;
    int n_encoders;                  /* of the convolutional code; 0 with LDPC */
    int quarter_coded, quarter_bits; /* of a step by which 802.11ax fills its last symbol */
} psr_symbol_size;

/* How far the data reaches. With STBC, what is said of the last symbol holds for the last two. */
typedef struct {
    int n_symbols;
    int n_spare;    /* the quarters of the last symbol that hold no code: 0 to 3, in 802.11ax */
    bool has_extra; /* the last symbol, or in 802.11ax the last quarter, was added for LDPC's parity
                     */
} psr_extent;

/* In samples at 20 MS/s. */
typedef struct {
    int header_samples; /* all in front of the data */
    int symbol_samples;
    int extension_samples;
    int n_training; /* long training symbols for the streams */
    int n_sig_b;    /* symbols of HE-SIG-B */
    psr_extent data;
} psr_timing;

/* One user's DATA field as its code sees it. It holds no pointers. */
typedef struct {
    int n_symbols;
    int n_code;
    int n_field_bits;
    size_t length_bytes; /* of the PSDU */

    /* The symbols after the first `n_whole` have only `last_code` places, and then free padding. */
    int n_whole, last_code;
    psr_code_rate rate;
    /* The convolutional code deals the bits out to its encoders, whose tails end in front of this
     * bit. */
    int n_encoders, tail_end;
    /* LDPC spreads the bits that it leaves out or sends twice evenly over its words. */
    int n_words, word_bits;
    int n_shortened, n_punctured, n_repeated;
} psr_code_frame;

psr_symbol_size psr_symbol_size_of(const psr_txvector *vector);

/* What a user needs alone, and the same in steps: room for its bits; whether LDPC would lose too
 * much parity in that room or a larger one; and the room with LDPC's addition. */
psr_extent psr_extent_of(const psr_txvector *vector);
psr_extent psr_extent_least(const psr_txvector *vector);
bool psr_extent_is_tight(const psr_txvector *vector, psr_extent extent);
psr_extent psr_extent_widen(const psr_txvector *vector, psr_extent extent);

/* The PSDU of an 802.11ac or ax user that fills the extent. It is 0 or less if there is no room. */
int64_t psr_extent_bytes(const psr_txvector *vector, psr_extent extent);

/* Sets the vector's length to that. False if no frame has this extent, which may come from any
 * header. */
bool psr_extent_fill(psr_txvector *vector, psr_extent extent);

psr_code_frame psr_code_frame_of(const psr_txvector *vector, psr_extent extent);

/* The places of the code in front of a symbol, without free padding. */
static inline int psr_code_offset(const psr_code_frame *frame, int symbol)
{
    const int n_short = symbol > frame->n_whole ? symbol - frame->n_whole : 0;
    return (symbol - n_short) * frame->n_code + n_short * frame->last_code;
}

static inline size_t psr_timing_samples(const psr_timing *timing)
{
    return (size_t)timing->header_samples + (size_t)timing->extension_samples +
           (size_t)timing->data.n_symbols * (size_t)timing->symbol_samples;
}

#endif
