/* Looks at the start of a pipe, which cannot be read twice. */
#ifndef PSR_TRACES_PEEK_H
#define PSR_TRACES_PEEK_H

#include <stdint.h>
#include <stdio.h>

#include "psr/error.h"

/* Reads up to `size` bytes into `head`, and replaces *stream by one that gives them again before
 * the rest. Closing that closes the old one. On failure *stream stays. */
psr_status psr_stream_peek(FILE **stream, uint8_t *head, size_t size, size_t *n_bytes,
                           psr_error *err);

#endif
