/* A file that replaces its namesake only once it is complete. */
#ifndef PSR_TRACES_OUTPUT_H
#define PSR_TRACES_OUTPUT_H

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>

#include "psr/error.h"

typedef struct {
    FILE *file;
    char path[PATH_MAX];
    char temporary[PATH_MAX + 32]; /* empty for a pipe or device, which is written directly */
} psr_output;

/* Whether both paths lead to one file that exists. */
bool psr_is_same_file(const char *a, const char *b);

psr_status psr_output_open(psr_output *output, const char *path, psr_error *err);

/* Reports any failure of the writes so far. */
psr_status psr_output_flush(psr_output *output, psr_error *err);

/* Flushes the file and gives it its name. */
psr_status psr_output_commit(psr_output *output, psr_error *err);

/* Removes what was not committed. Accepts an output that is all zeros or failed to open. */
void psr_output_close(psr_output *output);

#endif
