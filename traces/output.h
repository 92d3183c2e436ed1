/* A file that replaces its namesake only once it is complete, and only if that is of its kind.
 * Until then it has no name, so nothing is left behind however the process ends. */
#ifndef PSR_TRACES_OUTPUT_H
#define PSR_TRACES_OUTPUT_H

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>

#include "psr/error.h"

/* The path of the standard input or output. */
#define PSR_STANDARD_STREAM "-"

typedef struct {
    const char *name; /* "a pcap file" */
    /* `head` is the start of the existing file, which is not empty, and a NUL. */
    bool (*recognise)(const char *path, const char *head, size_t n_bytes);
} psr_output_kind;

typedef struct {
    FILE *file;
    char path[PATH_MAX];
    bool pending; /* false for a pipe or device, which is written directly */
} psr_output;

/* Whether both paths lead to one file that exists. */
bool psr_is_same_file(const char *a, const char *b);

psr_status psr_output_open(psr_output *output, const char *path, const psr_output_kind *kind,
                           psr_error *err);

/* Reports any failure of the writes so far. */
psr_status psr_output_flush(psr_output *output, psr_error *err);

/* Flushes the file and gives it its name. */
psr_status psr_output_commit(psr_output *output, psr_error *err);

/* Drops what was not committed. Accepts an output that is all zeros or failed to open. */
void psr_output_close(psr_output *output);

/* Copies the rest of one stream to another and flushes that. On failure errno tells why. */
bool psr_stream_copy(FILE *from, FILE *to);

#endif
