/* Binary encodings of a complex sample, named as in SigMF: "cf32_le", "ci16_be", "cu8". */
#ifndef PSR_TRACES_DATATYPE_H
#define PSR_TRACES_DATATYPE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/numeric.h"
#include "psr/error.h"

typedef struct {
    char kind;         /* 'f', 'i' or 'u' */
    size_t part_bytes; /* of I or Q alone */
    bool big_endian;
} psr_datatype;

psr_status psr_datatype_parse(const char *name, psr_datatype *out, psr_error *err);

/* Reads n samples that lie stride_bytes apart. Integers get a full scale of 1. */
void psr_datatype_decode(psr_datatype type, const uint8_t *bytes, size_t stride_bytes, size_t n,
                         psr_cf *out);

/* I or Q alone. Integers of 64 bits come from no converter, and keep their values. */
float psr_datatype_part(psr_datatype type, const uint8_t *bytes);

/* One number as it was written, of any width from float16 to long double. */
double psr_datatype_value(psr_datatype type, const uint8_t *bytes);

/* For little-endian float32 and signed integers, which saturate at a full scale of 1. */
void psr_datatype_encode(psr_datatype type, const psr_cf *samples, size_t n, uint8_t *bytes);

/* Whether samples of that type, so far apart, are an array of psr_cf as they lie. */
bool psr_datatype_is_native(psr_datatype type, size_t stride_bytes);

#endif
