/* Checks on what a caller of the public API hands in. */
#ifndef PSR_SIM_API_ARGUMENTS_H
#define PSR_SIM_API_ARGUMENTS_H

#include "base/error.h"
#include "phy/wifi/rates.h"

#define PSR_FAIL_NULL(err) \
    PSR_FAIL((err), PSR_ERR_INPUT, "%s: a required argument is NULL", __func__)

/* Copies a struct that begins with its size. One from a later release is taken if the members
 * unknown here are zero. No struct has grown yet; one that does must take its first size too. */
psr_status psr_api_read_struct(const void *given, const char *type, void *out, size_t size,
                               psr_error *err);

#define PSR_READ_STRUCT(type, given, out, err) \
    psr_api_read_struct((given), #type, (out), sizeof(type), (err))

psr_status psr_api_read_rate(const char *text, psr_rate *out, psr_error *err);

#endif
