#include "phy/wifi/fields.h"

#include <string.h>

#include "phy/coding/scrambler.h"
#include "phy/wifi/format.h"

/* Numbers are sent lowest bit first. */
static void put(uint8_t *bits, size_t value, int width)
{
    for (int i = 0; i < width; i++)
        bits[i] = (uint8_t)(value >> i & 1);
}

unsigned psr_field_number(const uint8_t *bits, int width)
{
    unsigned value = 0;
    for (int i = 0; i < width; i++)
        value |= (unsigned)bits[i] << i;
    return value;
}

psr_txvector psr_signal_vector(const psr_txvector *vector)
{
    if (psr_rate_is_legacy(vector->rate))
        return *vector;
    const size_t symbols_after = (size_t)(psr_txvector_airtime_ns(vector) - 20000) / 4000;
    return (psr_txvector){.rate = PSR_RATE_6, .length_bytes = 3 * symbols_after - 3};
}

void psr_signal_pack(const psr_txvector *announced, uint8_t *bits)
{
    memset(bits, 0, PSR_SIGNAL_BITS);
    put(bits, (size_t)psr_rate_describe(announced->rate)->signal_code, 4);
    put(bits + 5, announced->length_bytes, 12);
    bits[17] = (uint8_t)__builtin_parity(psr_field_number(bits, 17));
}

void psr_signal_encode(const psr_txvector *announced, uint8_t *code)
{
    uint8_t bits[PSR_SIGNAL_BITS];
    psr_signal_pack(announced, bits);
    psr_convolutional_encode(0, bits, PSR_SIGNAL_BITS, code);
}

bool psr_signal_parse(const uint8_t *bits, psr_txvector *announced)
{
    if (bits[4] || __builtin_parity(psr_field_number(bits, 18)) ||
        psr_field_number(bits + 5, 12) == 0)
        return false;
    for (int index = 0; index < PSR_LEGACY_RATES; index++) {
        const psr_rate rate = PSR_LEGACY_RATE(index);
        if ((unsigned)psr_rate_describe(rate)->signal_code == psr_field_number(bits, 4)) {
            *announced =
                (psr_txvector){.rate = rate, .length_bytes = psr_field_number(bits + 5, 12)};
            return true;
        }
    }
    return false;
}

unsigned psr_header_crc(const uint8_t *bits, size_t n_bits)
{
    unsigned crc = 0xff; /* x^8 + x^2 + x + 1, held in the order of sending */
    for (size_t i = 0; i < n_bits; i++)
        crc = crc >> 1 ^ ((crc ^ bits[i]) & 1 ? 0xe0 : 0);
    return crc ^ 0xff;
}

void psr_ht_signal_pack(const psr_txvector *vector, uint8_t *bits)
{
    memset(bits, 0, PSR_HT_SIGNAL_BITS);
    put(bits, (size_t)vector->rate.mcs, 7);
    put(bits + 8, vector->length_bytes, 16);
    put(bits + 24, 7, 3); /* smoothing, not sounding, reserved */
    bits[27] = vector->aggregate;
    bits[31] = vector->guard == PSR_GUARD_SHORT;
    put(bits + 34, psr_header_crc(bits, 34), 8);
}

psr_ht_signal_result psr_ht_signal_parse(const uint8_t *bits, psr_txvector *vector)
{
    if (psr_field_number(bits + 34, 8) != psr_header_crc(bits, 34) || !bits[26])
        return PSR_HT_SIGNAL_INVALID;
    const bool wide = bits[7];
    const bool stbc_or_ldpc = psr_field_number(bits + 28, 3);
    const bool extra_streams = psr_field_number(bits + 32, 2);
    if (psr_field_number(bits, 7) > 7 || wide || stbc_or_ldpc || extra_streams)
        return PSR_HT_SIGNAL_UNSUPPORTED;
    *vector = (psr_txvector){.rate = PSR_HT_RATE(psr_field_number(bits, 7)),
                             .length_bytes = psr_field_number(bits + 8, 16),
                             .guard = psr_guard_if_short(bits[31]),
                             .aggregate = bits[27]};
    return psr_txvector_check(vector, NULL) == PSR_OK ? PSR_HT_SIGNAL_OK : PSR_HT_SIGNAL_INVALID;
}

void psr_signals_write(const psr_mapping *bpsk, const psr_txvector *announced,
                       const psr_txvector *vector, psr_cf *bins)
{
    uint8_t bits[PSR_SIGNAL_BITS];
    psr_signal_pack(announced, bits);
    psr_mapping_encode(bpsk, bits, (psr_symbols){0, 1}, bins + PSR_SYMBOL_SIGNAL * PSR_LEGACY_BINS);
    const psr_format *format = psr_format_of(vector->rate.format);
    if (format->write_signal)
        format->write_signal(bpsk, vector, bins);
}

void psr_data_pack(const psr_txvector *vector, const uint8_t *psdu, unsigned scrambler_seed,
                   uint8_t *bits)
{
    const size_t n_bits =
        psr_txvector_data_symbols(vector) * (size_t)psr_rate_describe(vector->rate)->data_bits;
    memset(bits, 0, n_bits);
    for (size_t i = 0; i < vector->length_bytes; i++)
        put(bits + PSR_SERVICE_BITS + 8 * i, psdu[i], 8);
    psr_scramble(scrambler_seed, bits, n_bits);
    memset(bits + PSR_SERVICE_BITS + 8 * vector->length_bytes, 0, PSR_TAIL_BITS);
}

void psr_data_unpack(const psr_txvector *vector, const uint8_t *bits, uint8_t *psdu)
{
    /* Eight periods of the scrambler are a whole number of bytes. */
    uint8_t sequence[PSR_SERVICE_BITS + 8 * PSR_SCRAMBLER_PERIOD] = {0};
    const size_t n_masks = PSR_MIN(vector->length_bytes, (size_t)PSR_SCRAMBLER_PERIOD);
    psr_scramble(psr_scrambler_recover(bits), sequence, PSR_SERVICE_BITS + 8 * n_masks);
    for (size_t first = 0; first < n_masks; first++) {
        const unsigned mask = psr_field_number(sequence + PSR_SERVICE_BITS + 8 * first, 8);
        for (size_t i = first; i < vector->length_bytes; i += PSR_SCRAMBLER_PERIOD)
            psdu[i] = (uint8_t)(psr_field_number(bits + PSR_SERVICE_BITS + 8 * i, 8) ^ mask);
    }
}
