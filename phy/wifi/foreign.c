#include "phy/wifi/foreign.h"

#include "phy/wifi/fields.h"

enum { CRC_AT = 34, HE_CRC_AT = 42 };

static int get(const uint8_t *bits, int first, int width)
{
    return (int)psr_field_number(bits + first, width);
}

/* Clause 19.3.9.4.3. Only a greenfield frame has no L-SIG to give its length (19.4.3). */
psr_foreign psr_foreign_ht(const uint8_t *bits, bool greenfield)
{
    psr_txvector vector;
    if (psr_ht_signal_parse(bits, &vector) == PSR_HT_SIGNAL_INVALID)
        return (psr_foreign){0};
    const int mcs = get(bits, 0, 7);
    psr_foreign frame = {.kind = greenfield ? PSR_FOREIGN_GREENFIELD : PSR_FOREIGN_HT,
                         .width_mhz = bits[7] ? 40 : 20,
                         .mcs = mcs,
                         .streams = mcs < 32 ? 1 + mcs / 8 : 0,
                         .ldpc = bits[30],
                         .stbc = get(bits, 28, 2) != 0};
    const int one_stream = psr_rate_describe(PSR_HT_RATE(mcs < 32 ? mcs % 8 : 7))->data_bits;
    const int symbol_bits = one_stream * (mcs < 32 ? frame.streams : 4) * (bits[7] ? 108 : 52) / 52;
    const int n_bits = PSR_SERVICE_BITS + 8 * get(bits, 8, 16) + PSR_TAIL_BITS;
    frame.n_samples =
        400 + 80 * frame.streams + (n_bits + symbol_bits - 1) / symbol_bits * (bits[31] ? 72 : 80);
    return frame;
}

/* Clause 21.3.8.3.3. */
psr_foreign psr_foreign_vht(const uint8_t *bits)
{
    if ((unsigned)get(bits, CRC_AT, 8) != psr_header_crc(bits, CRC_AT))
        return (psr_foreign){0};
    const int group = get(bits, 4, 6);
    const bool single = group == 0 || group == 63;
    return (psr_foreign){.kind = PSR_FOREIGN_VHT,
                         .width_mhz = 20 << get(bits, 0, 2),
                         .mcs = single ? get(bits, 28, 4) : -1,
                         .streams = single ? (get(bits, 10, 3) + 1) >> bits[3] : 0,
                         .ldpc = single && bits[26],
                         .stbc = bits[3]};
}

/* Clause 27.3.11.7. It keeps half of the CRC. */
psr_foreign psr_foreign_he(const uint8_t *bits, size_t announced_bytes, bool extended_range)
{
    if ((unsigned)get(bits, HE_CRC_AT, 4) != (psr_header_crc(bits, HE_CRC_AT) & 15))
        return (psr_foreign){0};
    psr_foreign frame = {.kind = PSR_FOREIGN_HE, .mcs = -1};
    if (announced_bytes % 3 == 2 && !extended_range) {
        const int width = get(bits, 15, 3);
        frame.width_mhz = 20 << (width < 4 ? width : width / 2);
    } else if (!bits[0]) {
        frame.width_mhz = 20 << get(bits, 24, 2);
    } else {
        const bool doppler = bits[41];
        frame.width_mhz = extended_range ? 20 : 20 << get(bits, 19, 2);
        frame.mcs = get(bits, 3, 4);
        frame.ldpc = bits[33];
        frame.stbc = bits[35] && !bits[7];
        frame.streams = (get(bits, 23, doppler ? 2 : 3) + 1) >> frame.stbc;
    }
    return frame;
}
