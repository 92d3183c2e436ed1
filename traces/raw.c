/* Headerless files of interleaved I and Q, of one antenna or of each of several in turn. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "traces/datatype.h"
#include "traces/format.h"

enum { BUFFER_BYTES = 1 << 16, MIN_EVIDENCE_BYTES = 1024 };

typedef struct {
    psr_datatype type;
    bool ran_dry; /* after a cut, perhaps inside a sample */
    uint8_t bytes[BUFFER_BYTES];
} raw_state;

/* Integers read as floats scatter over all exponents; real floats keep to moderate ones. */
static psr_match recognise_cf32(const uint8_t *head, size_t n_bytes)
{
    size_t moderate = 0;
    size_t extreme = 0;
    for (size_t i = 0; i + 8 <= n_bytes; i += 8) {
        psr_cf z;
        psr_datatype_decode((psr_datatype){'f', 4, false}, head + i, 8, 1, &z);
        const float sizes[] = {fabsf(crealf(z)), fabsf(cimagf(z))};
        for (size_t k = 0; k < 2; k++) {
            const bool is_moderate = sizes[k] > 1e-20F && sizes[k] < 1e7F;
            moderate += is_moderate;
            extreme += !is_moderate && sizes[k] != 0;
        }
    }
    return 4 * moderate >= MIN_EVIDENCE_BYTES && extreme <= moderate / 100 ? PSR_MATCH_LIKELY
                                                                           : PSR_MATCH_NONE;
}

static bool alike(double a, double b)
{
    return a < 1.3 * b && b < 1.3 * a;
}

/* 1 or 2, or 0 if unclear. From sample to sample the low byte of an int16 changes far more than
 * its high byte, while the bytes of int8 pairs change alike, and less than random ones. */
static int integer_width(const uint8_t *head, size_t n_bytes)
{
    if (n_bytes < MIN_EVIDENCE_BYTES || recognise_cf32(head, n_bytes))
        return 0;
    double change[4] = {0};
    for (size_t i = 4; i < n_bytes; i++)
        change[i % 4] += abs((head[i] ^ 0x80) - (head[i - 4] ^ 0x80)) * 4.0 / (double)n_bytes;
    if (!alike(change[0], change[2]) || !alike(change[1], change[3]))
        return 0;
    if (change[0] > 2 * change[1])
        return 2;
    return alike(change[0], change[1]) && change[0] < 50 ? 1 : 0;
}

static psr_match recognise_cs16(const uint8_t *head, size_t n_bytes)
{
    return integer_width(head, n_bytes) == 2 ? PSR_MATCH_LIKELY : PSR_MATCH_NONE;
}

static psr_match recognise_cs8(const uint8_t *head, size_t n_bytes)
{
    return integer_width(head, n_bytes) == 1 ? PSR_MATCH_LIKELY : PSR_MATCH_NONE;
}

/* Of all antennas. */
static size_t sample_bytes(const psr_trace_source *source)
{
    return 2 * ((const raw_state *)source->state)->type.part_bytes * source->n_channels;
}

static psr_status refuse_partial_sample(const psr_trace_source *source, psr_error *err)
{
    return PSR_FAIL(err, PSR_ERR_INPUT,
                    "ends inside a sample of %zu bytes; it is truncated, or its format is not %s%s",
                    sample_bytes(source), source->format->name,
                    source->n_channels > 1 ? ", or --antennas is wrong" : "");
}

static psr_status open_raw(psr_trace_source *source, psr_error *err)
{
    raw_state *raw = source->state = calloc(1, sizeof *raw);
    if (!raw)
        return PSR_FAIL_MEMORY(err);
    psr_status status = psr_datatype_parse(source->format->datatype, &raw->type, err);
    if (status == PSR_OK)
        status = psr_source_choose_channels(source, (size_t)PSR_MAX(source->options->n_antennas, 1),
                                            err);
    if (status == PSR_OK && source->size_bytes > 0 &&
        (size_t)source->size_bytes % sample_bytes(source) != 0)
        return refuse_partial_sample(source, err);
    return status;
}

static psr_status read_raw(psr_trace_source *source, psr_cf *const *out, size_t capacity, size_t *n,
                           psr_error *err)
{
    raw_state *raw = source->state;
    const size_t stride = sample_bytes(source);
    const bool direct = psr_datatype_is_native(raw->type, stride);
    const size_t wanted_bytes =
        raw->ran_dry ? 0 : stride * (direct ? capacity : PSR_MIN(capacity, BUFFER_BYTES / stride));
    const size_t n_bytes =
        fread(direct ? (void *)out[0] : raw->bytes, 1, wanted_bytes, source->file);
    raw->ran_dry |= source->is_cut && n_bytes < wanted_bytes;
    if (ferror(source->file) && !raw->ran_dry)
        return PSR_FAIL(err, PSR_ERR_IO, "cannot read: %s", strerror(errno));
    if (n_bytes % stride != 0 && !raw->ran_dry)
        return refuse_partial_sample(source, err);
    *n = n_bytes / stride;
    for (size_t c = 0; c < source->n_chosen && !direct; c++)
        psr_datatype_decode(raw->type,
                            raw->bytes + (source->first_channel + c) * 2 * raw->type.part_bytes,
                            stride, *n, out[c]);
    return PSR_OK;
}

static int64_t skip_raw(psr_trace_source *source, int64_t n_samples)
{
    const int64_t stride = (int64_t)sample_bytes(source);
    const int64_t n = PSR_MIN(n_samples, source->size_bytes / stride);
    return n > 0 && fseeko(source->file, n * stride, SEEK_SET) == 0 ? n : 0;
}

#define RAW .open = open_raw, .read = read_raw, .skip = skip_raw, .close = free

const psr_trace_format psr_format_cf32 = {
    "cf32", "fc32", {".cf32", ".fc32", ".cfile"}, "cf32_le", recognise_cf32, RAW, .writable = true};
const psr_trace_format psr_format_cs16 = {
    "cs16", "sc16", {".cs16", ".sc16", ".ci16"}, "ci16_le", recognise_cs16, RAW, .writable = true};
const psr_trace_format psr_format_cs8 = {"cs8",         "sc8", {".cs8", ".sc8", ".ci8"}, "ci8",
                                         recognise_cs8, RAW,   .writable = true};
const psr_trace_format psr_format_cf64 = {"cf64", "fc64", {".cf64", ".fc64"}, "cf64_le", RAW};
const psr_trace_format psr_format_cu8 = {"cu8", NULL, {".cu8"}, "cu8", RAW};
const psr_trace_format psr_format_cf32_be = {"cf32-be", .datatype = "cf32_be", RAW};
const psr_trace_format psr_format_cs16_be = {"cs16-be", .datatype = "ci16_be", RAW};
