#include "phy/wifi/sizes.h"

#include "base/numeric.h"
#include "phy/wifi/ru.h"

/* The most data bits of a symbol that one convolutional encoder takes: 300 and 600 Mb/s. */
enum { HT_ENCODER_BITS = 1080, VHT_ENCODER_BITS = 2160, QUARTERS = 4 };

static int twelfths(psr_code_rate rate)
{
    static const int by_rate[] = {6, 8, 9, 10};
    return by_rate[rate];
}

static int divide_up(int a, int b)
{
    return (a + b - 1) / b;
}

static int count_encoders(psr_wifi_format format, const psr_symbol_size *size)
{
    if (format != PSR_FORMAT_VHT)
        return format == PSR_FORMAT_HT && size->n_bits > HT_ENCODER_BITS ? 2 : 1;
    int n = divide_up(size->n_bits, VHT_ENCODER_BITS);
    while (size->n_bits % n || size->n_coded % n) {
        if (++n > 8) /* only at rates that the standard leaves out */
            return 1;
    }
    return n;
}

psr_symbol_size psr_symbol_size_of(const psr_txvector *vector)
{
    static const int by_width[PSR_WIDTH_COUNT] = {52, 108, 234, 468};
    static const int by_unit[PSR_RU_SIZES] = {0, 24, 48, 102, 234, 468, 980, 1960};
    static const int quarters[PSR_RU_SIZES] = {0, 6, 12, 24, 60, 120, 240, 492};
    const psr_rate_info *info = psr_rate_describe(vector->rate);
    const int carrier_bits = info->carrier_bits * psr_rate_streams(vector->rate);
    psr_symbol_size size = {.n_carriers =
                                psr_rate_is_legacy(vector->rate) ? 48 : by_width[vector->width]};
    if (vector->rate.format == PSR_FORMAT_HE) {
        const psr_ru_size unit = psr_ru_size_in(vector->ru, vector->width);
        size.n_carriers = by_unit[unit];
        size.quarter_coded = quarters[unit] * carrier_bits;
        size.quarter_bits = size.quarter_coded * twelfths(info->code) / 12;
    }
    size.n_coded = size.n_carriers * carrier_bits;
    size.n_bits = size.n_coded * twelfths(info->code) / 12;
    if (vector->rate.coding == PSR_CODING_BCC)
        size.n_encoders = count_encoders(vector->rate.format, &size);
    return size;
}

/* The symbols that go together. */
static int group_of(const psr_txvector *vector)
{
    return vector->stbc ? 2 : 1;
}

static int needed_bits(const psr_txvector *vector, const psr_symbol_size *size)
{
    return PSR_SERVICE_BITS + 8 * (int)vector->length_bytes + PSR_TAIL_BITS * size->n_encoders;
}

/* What an extent holds, given what a symbol and a quarter do. */
static int held(const psr_txvector *vector, psr_extent extent, int whole, int quarter)
{
    const int last = extent.n_spare ? (QUARTERS - extent.n_spare) * quarter : whole;
    return extent.n_symbols * whole - group_of(vector) * (whole - last);
}

psr_extent psr_extent_least(const psr_txvector *vector)
{
    const psr_symbol_size size = psr_symbol_size_of(vector);
    const int group = group_of(vector);
    const int n_bits = needed_bits(vector, &size);
    psr_extent extent = {.n_symbols = group * divide_up(n_bits, group * size.n_bits)};
    if (size.quarter_bits > 0) {
        const int excess = n_bits - (extent.n_symbols - group) * size.n_bits;
        extent.n_spare = PSR_MAX(QUARTERS - divide_up(excess, group * size.quarter_bits), 0);
    }
    return extent;
}

psr_extent psr_extent_widen(const psr_txvector *vector, psr_extent extent)
{
    if (extent.n_spare > 0)
        return (psr_extent){extent.n_symbols, extent.n_spare - 1, true};
    return (psr_extent){extent.n_symbols + group_of(vector),
                        vector->rate.format == PSR_FORMAT_HE ? QUARTERS - 1 : 0, true};
}

/* The extent as it was before LDPC's addition. */
static psr_extent narrow(const psr_txvector *vector, psr_extent extent)
{
    if (!extent.has_extra)
        return extent;
    if (vector->rate.format == PSR_FORMAT_HE && extent.n_spare < QUARTERS - 1)
        return (psr_extent){extent.n_symbols, extent.n_spare + 1, false};
    return (psr_extent){.n_symbols = extent.n_symbols - group_of(vector)};
}

/* The convolutional code fills what another user's LDPC adds. */
static int field_bits(const psr_txvector *vector, const psr_symbol_size *size, psr_extent extent)
{
    if (size->n_encoders == 0 && vector->rate.format == PSR_FORMAT_HT)
        return needed_bits(vector, size);
    return held(vector, size->n_encoders ? extent : narrow(vector, extent), size->n_bits,
                size->quarter_bits);
}

int64_t psr_extent_bytes(const psr_txvector *vector, psr_extent extent)
{
    const psr_symbol_size size = psr_symbol_size_of(vector);
    return (field_bits(vector, &size, extent) - PSR_SERVICE_BITS -
            PSR_TAIL_BITS * size.n_encoders) /
           8;
}

bool psr_extent_fill(psr_txvector *vector, psr_extent extent)
{
    if (extent.n_symbols < 1 || extent.n_symbols % group_of(vector))
        return false;
    const int64_t n_bytes = psr_extent_bytes(vector, extent);
    vector->length_bytes = (size_t)PSR_MAX(n_bytes, 0);
    return n_bytes > 0;
}

/* Table 19-16. */
static void choose_words(psr_code_frame *frame, int n_available)
{
    const int parity = 12 - twelfths(frame->rate);
    const int room = n_available - frame->n_field_bits;
    frame->n_words = n_available <= 1944 ? 1 : 2;
    if (n_available <= 648)
        frame->word_bits = 12 * room >= 912 * parity ? 1296 : 648;
    else if (n_available <= 1296)
        frame->word_bits = 12 * room >= 1464 * parity ? 1944 : 1296;
    else if (n_available > 1944 && n_available <= 2592)
        frame->word_bits = 12 * room >= 2916 * parity ? 1944 : 1296;
    else
        frame->word_bits = 1944;
    if (n_available > 2592)
        frame->n_words = divide_up(frame->n_field_bits, 1944 / 12 * twelfths(frame->rate));
}

static int parity_bits(const psr_code_frame *frame)
{
    return frame->n_words * (frame->word_bits / 12) * (12 - twelfths(frame->rate));
}

psr_code_frame psr_code_frame_of(const psr_txvector *vector, psr_extent extent)
{
    const psr_symbol_size size = psr_symbol_size_of(vector);
    const bool is_padded = vector->rate.format >= PSR_FORMAT_VHT;
    const int quarter_code = size.n_encoders ? 2 * size.quarter_bits : size.quarter_coded;
    psr_code_frame frame = {.n_symbols = extent.n_symbols,
                            .n_code = size.n_encoders ? 2 * size.n_bits : size.n_coded,
                            .n_field_bits = field_bits(vector, &size, extent),
                            .length_bytes = is_padded ? (size_t)psr_extent_bytes(vector, extent)
                                                      : vector->length_bytes,
                            .n_whole = extent.n_symbols - (extent.n_spare ? group_of(vector) : 0),
                            .rate = psr_rate_describe(vector->rate)->code,
                            .n_encoders = size.n_encoders};
    frame.last_code = extent.n_spare ? (QUARTERS - extent.n_spare) * quarter_code : frame.n_code;
    frame.tail_end = is_padded ? frame.n_field_bits : needed_bits(vector, &size);
    if (size.n_encoders)
        return frame;
    choose_words(&frame, held(vector, narrow(vector, extent), size.n_coded, size.quarter_coded));
    const int n_parity = parity_bits(&frame);
    const int surplus = psr_code_offset(&frame, frame.n_symbols) - frame.n_field_bits - n_parity;
    frame.n_shortened = frame.n_words * frame.word_bits - n_parity - frame.n_field_bits;
    frame.n_punctured = PSR_MAX(-surplus, 0);
    frame.n_repeated = PSR_MAX(surplus, 0);
    return frame;
}

bool psr_extent_is_tight(const psr_txvector *vector, psr_extent extent)
{
    if (vector->rate.coding != PSR_CODING_LDPC)
        return false;
    const psr_code_frame frame = psr_code_frame_of(vector, extent);
    const int64_t rate = twelfths(frame.rate);
    const int64_t punctured = frame.n_punctured;
    const int64_t parity = parity_bits(&frame);
    return 10 * punctured > 3 * parity ||
           (10 * punctured > parity &&
            10 * (12 - rate) * frame.n_shortened < 12 * punctured * rate);
}

psr_extent psr_extent_of(const psr_txvector *vector)
{
    const psr_extent least = psr_extent_least(vector);
    return psr_extent_is_tight(vector, least) ? psr_extent_widen(vector, least) : least;
}
