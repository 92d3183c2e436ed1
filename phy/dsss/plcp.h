/* The frames of 802.11b: their preamble, header, scrambler and chips (clauses 15 and 16). Fields
 * are sent lowest bit first, and phases are counted in quarter turns. */
#ifndef PSR_DSSS_PLCP_H
#define PSR_DSSS_PLCP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/numeric.h"

enum {
    PSR_BARKER_CHIPS = 11, /* a symbol of 1 us */
    PSR_CCK_CHIPS = 8,
    PSR_DSSS_MAX_BYTES = 4095,
    PSR_DSSS_HEADER_BITS = 48,
    PSR_DSSS_DELIMITER_BITS = 16
};

typedef struct {
    int rate_100kbps; /* 10, 20, 55 or 110 */
    bool short_preamble;
    size_t length_bytes;
} psr_dsss_vector;

/* SYNC and the delimiter, at 1 Mb/s. */
static inline int psr_dsss_preamble_bits(bool short_preamble)
{
    return short_preamble ? 72 : 144;
}

static inline unsigned psr_dsss_delimiter(bool short_preamble)
{
    return short_preamble ? 0x05cf : 0xf3a0;
}

/* The scrambler's state is the last seven bits on the air, the newest lowest. This is what it adds
 * to the next. */
static inline unsigned psr_dsss_scrambler_bit(unsigned state)
{
    return (state >> 3 ^ state >> 6) & 1;
}

/* A pair of bits to its change of phase, and back. */
static inline unsigned psr_dqpsk_turns(unsigned pair)
{
    return (const unsigned[]){0, 3, 1, 2}[pair & 3];
}

static inline unsigned psr_dqpsk_pair(unsigned turns)
{
    return (const unsigned[]){0, 2, 3, 1}[turns & 3];
}

static inline psr_cf psr_quarter_turns(unsigned turns)
{
    return (const psr_cf[]){1, I, -1, -I}[turns & 3];
}

/* 1 or 2 with the Barker code, 4 or 8 with CCK. */
int psr_dsss_symbol_bits(int rate_100kbps);

/* The chips of a symbol at phase 0, and their number. `word` is its bits after the first two. */
int psr_dsss_symbol(int symbol_bits, unsigned word, psr_cf chips[PSR_BARKER_CHIPS]);

int64_t psr_dsss_duration_us(const psr_dsss_vector *vector);

uint64_t psr_dsss_header_write(const psr_dsss_vector *vector);

/* Sets the rate and length. False if the CRC is wrong, or it announces no frame of this kind. */
bool psr_dsss_header_read(uint64_t header, psr_dsss_vector *vector);

#endif
