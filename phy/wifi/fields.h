/* The bits of the fields that all formats have: SIGNAL (clause 17.3.4) and DATA (17.3.5). */
#ifndef PSR_WIFI_FIELDS_H
#define PSR_WIFI_FIELDS_H

#include "phy/wifi/mapping.h"

enum { PSR_SIGNAL_BITS = 24, PSR_HT_SIGNAL_BITS = 48, PSR_HE_SIGNAL_BITS = 52 };

/* `announced` is a legacy vector. */
void psr_signal_pack(const psr_txvector *announced, uint8_t *bits);
void psr_signal_encode(const psr_txvector *announced, uint8_t *code);
bool psr_signal_parse(const uint8_t *bits, psr_txvector *announced);

/* The CRC of the later signal fields and of A-MPDU delimiters, as the eight bits that are sent,
 * first lowest. The second takes the bits from a word, likewise. */
unsigned psr_header_crc(const uint8_t *bits, size_t n_bits);
unsigned psr_word_crc(uint64_t word, int n_bits);

/* The scrambled DATA field of a frame with one user, with all its padding. It has the
 * `n_field_bits` of a psr_code_frame. */
void psr_data_pack(const psr_txvector *vector, const uint8_t *psdu, unsigned scrambler_seed,
                   uint8_t *bits);

/* The same for any user of a plan, given its `payload_bytes`. */
void psr_data_pack_user(const psr_plan *plan, int user, const uint8_t *payload,
                        unsigned scrambler_seed, uint8_t *bits);

/* Descrambles the PSDU out of a DATA field. */
void psr_data_unpack(const psr_txvector *vector, const uint8_t *bits, uint8_t *psdu);

/* Numbers are sent lowest bit first. */
unsigned psr_field_number(const uint8_t *bits, int width);

static inline void psr_field_put(uint8_t *bits, uint64_t value, int width)
{
    for (int i = 0; i < width; i++)
        bits[i] = (uint8_t)(value >> i & 1);
}

/* A number of up to 31 bits within a word, and such a number moved to its place. */
static inline int psr_word_get(uint64_t word, int first, int width)
{
    return (int)(word >> first & ((UINT64_C(1) << width) - 1));
}

static inline uint64_t psr_word_at(int first, int value)
{
    return (uint64_t)value << first;
}

#endif
