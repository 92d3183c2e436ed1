#include "traces/datatype.h"

#include <assert.h>
#include <string.h>

#include "base/error.h"
#include "phy/dsp/cpu.h"
#include "traces/signature.h"

psr_status psr_datatype_parse(const char *name, psr_datatype *out, psr_error *err)
{
    static const struct {
        const char *stem;
        size_t part_bytes;
    } types[] = {{"cf64", 8}, {"cf32", 4}, {"ci32", 4}, {"cu32", 4},
                 {"ci16", 2}, {"cu16", 2}, {"ci8", 1},  {"cu8", 1}};
    for (size_t i = 0; i < PSR_COUNT(types); i++) {
        if (strncmp(name, types[i].stem, strlen(types[i].stem)) != 0)
            continue;
        const char *order = name + strlen(types[i].stem);
        *out = (psr_datatype){name[1], types[i].part_bytes, strcmp(order, "_be") == 0};
        if (out->big_endian || strcmp(order, "_le") == 0 || *order == '\0')
            return PSR_OK;
    }
    return PSR_FAIL(err, PSR_ERR_INPUT,
                    "the datatype '%s' is not one of complex samples, such as cf32_le or ci16_le",
                    name);
}

static double decode_half(uint64_t word)
{
    const int exponent = (int)(word >> 10 & 31);
    const double size = exponent == 31  ? NAN
                        : exponent == 0 ? ldexp((double)(word & 1023), -24)
                                        : ldexp((double)(1024 + (word & 1023)), exponent - 25);
    return word >> 15 ? -size : size;
}

double psr_datatype_value(psr_datatype type, const uint8_t *bytes)
{
    const size_t n = type.part_bytes;
    assert(n >= 1 && n <= sizeof(long double));
    if (type.kind != 'f' || n == 2) {
        const uint64_t word = psr_bytes_number(bytes, n, type.big_endian);
        const uint64_t sign = type.kind == 'i' ? word & UINT64_C(1) << (8 * n - 1) : 0;
        if (type.kind == 'f')
            return decode_half(word);
        return sign ? -(double)(2 * sign - word) : (double)word;
    }
    union {
        uint8_t bytes[sizeof(long double)];
        float single;
        double twice;
        long double extended;
    } native = {0};
    const bool reversed = type.big_endian != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__);
    for (size_t i = 0; i < n; i++)
        native.bytes[i] = bytes[reversed ? n - 1 - i : i];
    return n == 4 ? native.single : n == 8 ? native.twice : (double)native.extended;
}

static inline float decode_part(psr_datatype type, const uint8_t *bytes)
{
    assert(type.part_bytes >= 1);
    if (type.kind == 'f' ? type.part_bytes != 4 : type.part_bytes > 4)
        return (float)psr_datatype_value(type, bytes);
    uint64_t word = 0;
    for (size_t i = 0; i < type.part_bytes; i++)
        word |= (uint64_t)bytes[i] << 8 * (type.big_endian ? type.part_bytes - 1 - i : i);
    if (type.kind != 'f') {
        const int64_t half = INT64_C(1) << (8 * type.part_bytes - 1);
        return (float)(((int64_t)word ^ (type.kind == 'i' ? half : 0)) - half) / (float)half;
    }
    float value;
    memcpy(&value, &(uint32_t){(uint32_t)word}, sizeof value);
    return value;
}

float psr_datatype_part(psr_datatype type, const uint8_t *bytes)
{
    return decode_part(type, bytes);
}

static inline void decode_all(psr_datatype type, const uint8_t *bytes, size_t stride_bytes,
                              size_t n, psr_cf *out)
{
    for (size_t i = 0; i < n; i++, bytes += stride_bytes)
        out[i] = psr_complex(decode_part(type, bytes), decode_part(type, bytes + type.part_bytes));
}

/* Parts in a row, in this processor's byte order. */
PSR_VECTORISED
static void widen(const uint8_t *restrict bytes, size_t part_bytes, size_t n_parts,
                  float *restrict parts)
{
    for (size_t i = 0; i < (part_bytes == 1 ? n_parts : 0); i++)
        parts[i] = (float)(int8_t)bytes[i] * 0x1p-7F;
    for (size_t i = 0; i < (part_bytes == 2 ? n_parts : 0); i++) {
        int16_t part;
        memcpy(&part, bytes + 2 * i, sizeof part);
        parts[i] = (float)part * 0x1p-15F;
    }
}

static bool is_packed(psr_datatype type, size_t stride_bytes)
{
    return stride_bytes == 2 * type.part_bytes &&
           type.big_endian == (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__);
}

bool psr_datatype_is_native(psr_datatype type, size_t stride_bytes)
{
    return type.kind == 'f' && type.part_bytes == sizeof(float) && is_packed(type, stride_bytes);
}

void psr_datatype_decode(psr_datatype type, const uint8_t *bytes, size_t stride_bytes, size_t n,
                         psr_cf *out)
{
    if (type.kind == 'i' && type.part_bytes <= 2 && is_packed(type, stride_bytes)) {
        widen(bytes, type.part_bytes, 2 * n, (float *)out);
        return;
    }
    /* Spelling out the usual types lets the compiler reduce each part to one load. */
    if (type.kind == 'f' && type.part_bytes == 4 && psr_datatype_is_native(type, sizeof *out))
        for (size_t i = 0; i < n; i++)
            memcpy(out + i, bytes + i * stride_bytes, sizeof *out);
    else if (type.kind == 'i' && type.part_bytes == 2 && !type.big_endian)
        decode_all((psr_datatype){'i', 2, false}, bytes, stride_bytes, n, out);
    else if (type.kind == 'i' && type.part_bytes == 1)
        decode_all((psr_datatype){'i', 1, false}, bytes, stride_bytes, n, out);
    else
        decode_all(type, bytes, stride_bytes, n, out);
}

void psr_datatype_encode(psr_datatype type, const psr_cf *samples, size_t n, uint8_t *bytes)
{
    assert(type.kind != 'u' && type.part_bytes <= 4 && !type.big_endian);
    const float *parts = (const float *)samples;
    const double full_scale = ldexp(1, 8 * (int)type.part_bytes - 1);
    for (size_t i = 0; i < 2 * n; i++) {
        uint32_t word;
        if (type.kind == 'f')
            memcpy(&word, &parts[i], sizeof word);
        else
            word = (uint32_t)lrint(PSR_CLAMP(parts[i] * full_scale, -full_scale, full_scale - 1));
        for (size_t k = 0; k < type.part_bytes; k++)
            *bytes++ = (uint8_t)(word >> 8 * k);
    }
}
