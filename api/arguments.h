/* Checks on what a caller of the public API hands in. */
#ifndef PSR_API_ARGUMENTS_H
#define PSR_API_ARGUMENTS_H

#include "base/error.h"
#include "phy/dsp/antennas.h"
#include "phy/wifi/rates.h"

#define PSR_FAIL_NULL(err) \
    PSR_FAIL((err), PSR_ERR_INPUT, "%s: a required argument is NULL", __func__)

/* Copies a struct that begins with its size, and zeroes the members that the caller's release did
 * not have. One from a later release is taken if the members unknown here are zero. */
psr_status psr_api_read_struct(const void *given, const char *type, size_t first_size, void *out,
                               size_t size, psr_error *err);

/* `last` is the last member of the struct's first release. An added member must lie beyond the
 * released sizeof, since the caller's padding may hold anything. */
#define PSR_READ_STRUCT(type, last, given, out, err)                                       \
    psr_api_read_struct((given), #type, offsetof(type, last) + sizeof((out)->last), (out), \
                        sizeof(type), (err))

/* A legacy rate, or one of 802.11n with one stream. */
psr_status psr_api_read_rate(const char *text, psr_rate *out, psr_error *err);

psr_status psr_api_check_antennas(size_t n_antennas, psr_error *err);

#endif
