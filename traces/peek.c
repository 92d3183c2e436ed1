#define _GNU_SOURCE /* NOLINT: for fopencookie */
#include "traces/peek.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/numeric.h"

typedef struct {
    FILE *rest;
    size_t n_bytes;
    size_t n_given;
    uint8_t head[];
} peeked;

static ssize_t read_peeked(void *cookie, char *out, size_t size)
{
    peeked *self = cookie;
    const size_t n_again = PSR_MIN(size, self->n_bytes - self->n_given);
    memcpy(out, self->head + self->n_given, n_again);
    self->n_given += n_again;
    const size_t n = n_again + fread(out + n_again, 1, size - n_again, self->rest);
    return n == 0 && ferror(self->rest) ? -1 : (ssize_t)n;
}

static int close_peeked(void *cookie)
{
    peeked *self = cookie;
    const int outcome = fclose(self->rest);
    free(self);
    return outcome;
}

psr_status psr_stream_peek(FILE **stream, uint8_t *head, size_t size, size_t *n_bytes,
                           psr_error *err)
{
    *n_bytes = fread(head, 1, size, *stream);
    if (ferror(*stream))
        return PSR_FAIL(err, PSR_ERR_IO, "cannot read: %s", strerror(errno));
    peeked *self = malloc(sizeof *self + *n_bytes);
    if (!self)
        return PSR_FAIL_MEMORY(err);
    *self = (peeked){.rest = *stream, .n_bytes = *n_bytes};
    memcpy(self->head, head, *n_bytes);
    FILE *whole = fopencookie(self, "rb",
                              (cookie_io_functions_t){.read = read_peeked, .close = close_peeked});
    if (!whole) {
        free(self);
        return PSR_FAIL_MEMORY(err);
    }
    *stream = whole;
    return PSR_OK;
}
