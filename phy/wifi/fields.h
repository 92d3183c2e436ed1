/* The bits of a frame's fields: SIGNAL (clause 17.3.4), HT-SIG (19.3.9.4.3) and DATA (17.3.5). */
#ifndef PSR_WIFI_FIELDS_H
#define PSR_WIFI_FIELDS_H

#include "phy/wifi/mapping.h"

enum { PSR_SIGNAL_BITS = 24, PSR_HT_SIGNAL_BITS = 48 };

typedef enum {
    PSR_HT_SIGNAL_INVALID,
    PSR_HT_SIGNAL_OK,
    PSR_HT_SIGNAL_UNSUPPORTED /* several streams, 40 MHz, STBC or LDPC */
} psr_ht_signal_result;

/* What the SIGNAL field says: for an HT frame, 6 Mb/s and a length that lasts as long. */
psr_txvector psr_signal_vector(const psr_txvector *vector);

/* `announced` is a legacy vector. */
void psr_signal_pack(const psr_txvector *announced, uint8_t *bits);
void psr_signal_encode(const psr_txvector *announced, uint8_t *code);
bool psr_signal_parse(const uint8_t *bits, psr_txvector *announced);

void psr_ht_signal_pack(const psr_txvector *vector, uint8_t *bits);
psr_ht_signal_result psr_ht_signal_parse(const uint8_t *bits, psr_txvector *vector);

/* Sets the data carriers of SIGNAL and of the format's own signal fields, among the bins of the
 * whole frame. `bpsk` is the 6 Mb/s mapping. */
void psr_signals_write(const psr_mapping *bpsk, const psr_txvector *announced,
                       const psr_txvector *vector, psr_cf *bins);

/* The CRC of HT-SIG and of A-MPDU delimiters, as the eight bits that are sent, first lowest. */
unsigned psr_header_crc(const uint8_t *bits, size_t n_bits);

/* The scrambled DATA field, padded to whole symbols. */
void psr_data_pack(const psr_txvector *vector, const uint8_t *psdu, unsigned scrambler_seed,
                   uint8_t *bits);

/* Descrambles the PSDU out of a DATA field. */
void psr_data_unpack(const psr_txvector *vector, const uint8_t *bits, uint8_t *psdu);

/* Sent lowest bit first. */
unsigned psr_field_number(const uint8_t *bits, int width);

#endif
