#include "api/arguments.h"

#include <string.h>

#include "base/numeric.h"
#include "sim/scenario/rate_text.h"

enum { LARGEST_STRUCT_BYTES = 4096 };

psr_status psr_api_read_struct(const void *given, const char *type, size_t first_size, void *out,
                               size_t size, psr_error *err)
{
    if (!given)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the %s is NULL", type);
    const size_t given_size = *(const size_t *)given;
    if (given_size < first_size || given_size % _Alignof(size_t) != 0 ||
        given_size > LARGEST_STRUCT_BYTES)
        return PSR_FAIL(err, PSR_ERR_INPUT, "set the member `size` to sizeof(%s); it is %zu", type,
                        given_size);
    for (size_t i = size; i < given_size; i++)
        if (((const uint8_t *)given)[i])
            return PSR_FAIL(err, PSR_ERR_INPUT, "the %s sets members that libpsr %s does not have",
                            type, PSR_VERSION);
    memset(out, 0, size);
    memcpy(out, given, PSR_MIN(given_size, size));
    return PSR_OK;
}

psr_status psr_api_read_rate(const char *text, psr_rate *out, psr_error *err)
{
    if (!text)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the rate is NULL; name one, such as \"6Mbps\"");
    /* This runs for every frame, and the usual spelling needs no parsing. */
    for (size_t i = 0; i < psr_rate_count(); i++) {
        if (strcmp(text, psr_rate_describe(psr_rate_at(i))->name) == 0) {
            *out = psr_rate_at(i);
            return PSR_OK;
        }
    }
    if (psr_rate_parse(text, out, NULL) == PSR_OK && psr_rate_streams(*out) == 1)
        return PSR_OK;
    return PSR_FAIL(
        err, PSR_ERR_INPUT,
        "the rate '%.60s' is not one of 6, 9, 12, 18, 24, 36, 48 or 54Mbps, or mcs0 to mcs7", text);
}

psr_status psr_api_check_antennas(size_t n_antennas, psr_error *err)
{
    if (n_antennas < 1 || n_antennas > PSR_MAX_ANTENNAS)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a radio has 1 to %d antennas, not %zu",
                        PSR_MAX_ANTENNAS, n_antennas);
    return PSR_OK;
}
