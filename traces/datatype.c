#include "traces/datatype.h"

#include <assert.h>
#include <string.h>

#include "base/error.h"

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

static inline float decode_part(psr_datatype type, const uint8_t *bytes)
{
    assert(type.part_bytes >= 1 && type.part_bytes <= 8);
    uint64_t word = 0;
    for (size_t i = 0; i < type.part_bytes; i++)
        word |= (uint64_t)bytes[i] << 8 * (type.big_endian ? type.part_bytes - 1 - i : i);
    if (type.kind != 'f') {
        const int64_t half = INT64_C(1) << (8 * type.part_bytes - 1);
        return (float)(((int64_t)word ^ (type.kind == 'i' ? half : 0)) - half) / (float)half;
    }
    if (type.part_bytes == sizeof(double)) {
        double value;
        memcpy(&value, &word, sizeof value);
        return (float)value;
    }
    float value;
    memcpy(&value, &(uint32_t){(uint32_t)word}, sizeof value);
    return value;
}

static inline void decode_all(psr_datatype type, const uint8_t *bytes, size_t stride_bytes,
                              size_t n, psr_cf *out)
{
    for (size_t i = 0; i < n; i++, bytes += stride_bytes)
        out[i] = psr_complex(decode_part(type, bytes), decode_part(type, bytes + type.part_bytes));
}

void psr_datatype_decode(psr_datatype type, const uint8_t *bytes, size_t stride_bytes, size_t n,
                         psr_cf *out)
{
    /* Spelling out the usual types lets the compiler reduce each part to one load. */
    if (type.kind == 'f' && type.part_bytes == 4 && !type.big_endian)
        decode_all((psr_datatype){'f', 4, false}, bytes, stride_bytes, n, out);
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
