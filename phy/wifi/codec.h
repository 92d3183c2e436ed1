/* What one channel code supplies. A new one is a file like bcc.c and a row in mapping.c.
 *
 * Everything goes by data symbols, counted from the first. A symbol takes `n_bits` of the DATA
 * field and has `n_code` places in the code's own order, some of which may not be sent. `bits` is
 * always the whole field, from its start. */
#ifndef PSR_WIFI_CODEC_H
#define PSR_WIFI_CODEC_H

#include "phy/wifi/layout.h"

/* A DATA field as its code sees it. */
typedef struct {
    int n_symbols;
    int n_bits;
    size_t length_bytes; /* of the PSDU */
} psr_code_frame;

typedef struct {
    const char *name;
    int (*code_bits)(int n_bits);
    /* Where the bit at each place of a symbol is sent, counted over the carriers' bits in a row; or
     * -1 if it is not. */
    void (*place)(const psr_rate_info *rate, int n_carriers, int n_code, int *sent);
    void (*encode)(const uint8_t *bits, int n_bits, psr_symbols symbols, uint8_t *code);

    /* How many symbols on either side of a stretch bear on its decoding: to the ends of its blocks,
     * or as far as the code remembers. */
    int (*reach)(const psr_code_frame *frame);

    /* A decoder's working space, for fields of up to `max_bits`. */
    psr_status (*create)(size_t max_bits, void **out, psr_error *err);
    void (*destroy)(void *decoder); /* accepts NULL */

    /* `llr` starts with the first of the symbols, and so do the outputs. `earlier` is the field's
     * bits if those in front of the symbols are certain, or else NULL. */
    void (*decode)(void *decoder, const psr_code_frame *frame, psr_symbols symbols,
                   const float *llr, const uint8_t *earlier, uint8_t *decided);
    void (*decode_soft)(void *decoder, const psr_code_frame *frame, psr_symbols symbols,
                        const float *llr, const uint8_t *earlier, uint8_t *decided,
                        float *extrinsic);
} psr_codec;

const psr_codec *psr_codec_of(psr_coding coding);

extern const psr_codec psr_codec_bcc;

#endif
