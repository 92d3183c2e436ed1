/* Raising errors. */
#ifndef PSR_BASE_ERROR_H
#define PSR_BASE_ERROR_H

#include "psr/error.h"

void psr_error_set(psr_error *err, psr_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Records the error and yields `status`. A macro, so that static analysis sees the value. */
#define PSR_FAIL(err, status, ...) (psr_error_set((err), (status), __VA_ARGS__), (status))

#define PSR_FAIL_MEMORY(err) PSR_FAIL((err), PSR_ERR_MEMORY, "out of memory")

#endif
