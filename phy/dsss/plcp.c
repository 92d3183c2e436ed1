#include "phy/dsss/plcp.h"

/* Of the SERVICE field. */
enum { LOCKED_CLOCKS = 0x04, PBCC = 0x08, LENGTH_EXTENSION = 0x80 };

int psr_dsss_symbol_bits(int rate_100kbps)
{
    return rate_100kbps <= 20 ? rate_100kbps / 10 : rate_100kbps * PSR_CCK_CHIPS / 110;
}

static unsigned qpsk_turns(unsigned pair)
{
    return (pair & 1) << 1 | (pair >> 1 & 1);
}

int psr_dsss_symbol(int symbol_bits, unsigned word, psr_cf chips[PSR_BARKER_CHIPS])
{
    static const float barker[PSR_BARKER_CHIPS] = {1, -1, 1, 1, -1, 1, 1, 1, -1, -1, -1};
    if (symbol_bits <= 2) {
        for (int i = 0; i < PSR_BARKER_CHIPS; i++)
            chips[i] = barker[i];
        return PSR_BARKER_CHIPS;
    }
    const bool fast = symbol_bits == 8;
    const unsigned second = fast ? qpsk_turns(word) : 2 * (word & 1) + 1;
    const unsigned third = fast ? qpsk_turns(word >> 2) : 0;
    const unsigned fourth = fast ? qpsk_turns(word >> 4) : word & 2;
    for (unsigned i = 0; i < PSR_CCK_CHIPS; i++)
        chips[i] = psr_quarter_turns((i & 1 ? 0 : second) + (i & 2 ? 0 : third) +
                                     (i & 4 ? 0 : fourth) + (i == 3 || i == 6 ? 2 : 0));
    return PSR_CCK_CHIPS;
}

static size_t data_us(const psr_dsss_vector *vector)
{
    const size_t rate = (size_t)vector->rate_100kbps;
    return (80 * vector->length_bytes + rate - 1) / rate;
}

int64_t psr_dsss_duration_us(const psr_dsss_vector *vector)
{
    return (vector->short_preamble ? 96 : 192) + (int64_t)data_us(vector);
}

/* CCITT's, with its bits in the order of sending. */
static uint64_t header_crc(uint64_t header)
{
    unsigned crc = 0xffff;
    for (int i = 0; i < 32; i++)
        crc = crc >> 1 ^ ((crc ^ header >> i) & 1 ? 0x8408 : 0);
    return crc ^ 0xffff;
}

uint64_t psr_dsss_header_write(const psr_dsss_vector *vector)
{
    const uint64_t us = data_us(vector);
    const bool extended = us * (size_t)vector->rate_100kbps / 80 > vector->length_bytes;
    const uint64_t service = LOCKED_CLOCKS | (extended ? LENGTH_EXTENSION : 0);
    const uint64_t fields = (uint64_t)vector->rate_100kbps | service << 8 | us << 16;
    return fields | header_crc(fields) << 32;
}

bool psr_dsss_header_read(uint64_t header, psr_dsss_vector *vector)
{
    const int rate = (int)(header & 0xff);
    const unsigned service = header >> 8 & 0xff;
    vector->rate_100kbps = rate;
    vector->length_bytes =
        (header >> 16 & 0xffff) * (size_t)rate / 80 - (rate == 110 && service & LENGTH_EXTENSION);
    return header >> 32 == header_crc(header) &&
           (rate == 10 || rate == 20 || ((rate == 55 || rate == 110) && !(service & PBCC))) &&
           vector->length_bytes >= 1 && vector->length_bytes <= PSR_DSSS_MAX_BYTES;
}
