/* What one frame format supplies. A new one is a file like legacy.c and a row in rates.c. */
#ifndef PSR_WIFI_FORMAT_H
#define PSR_WIFI_FORMAT_H

#include "phy/wifi/mapping.h"

typedef struct {
    const char *name;
    const psr_rate_info *rates;
    int n_rates;
    size_t max_bytes;
    int header_samples; /* all in front of the data */
    /* Adds the fields that follow SIGNAL. */
    void (*lay_out)(const psr_txvector *vector, psr_layout *layout);
    /* Sets the data carriers of its own signal fields, among the bins of the whole frame. `bpsk` is
     * the 6 Mb/s mapping. NULL if it has none. */
    void (*write_signal)(const psr_mapping *bpsk, const psr_txvector *vector, psr_cf *bins);
} psr_format;

const psr_format *psr_format_of(psr_wifi_format format);

extern const psr_format psr_format_legacy;
extern const psr_format psr_format_ht;

/* Adds the training and SIGNAL that every format begins with. */
void psr_legacy_lay_out_preamble(psr_layout *layout);

/* For the formats that reuse them: the short training symbol; the long one out to carrier `edge`;
 * and the pilots of the symbol that comes `count` after SIGNAL, moved on by `turn` places. */
void psr_legacy_short_training(int index, psr_cf *bins);
void psr_legacy_long_training(int edge, psr_cf *bins);
void psr_legacy_pilots(int count, int turn, psr_cf *bins);

#endif
