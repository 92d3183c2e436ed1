/* One file of a recording: its channels that are antennas, over the range asked for and at its own
 * rate. Messages name the file. */
#ifndef PSR_TRACES_FILE_H
#define PSR_TRACES_FILE_H

#include <stdio.h>

#include "traces/reader.h"

enum { PSR_FILE_BLOCK_SAMPLES = 16384 };

typedef struct psr_trace_file psr_trace_file;

/* Takes over `stream`, which stands in for the file at `path` unless it is NULL. */
psr_status psr_trace_file_open(const char *path, FILE *stream, const psr_trace_options *options,
                               psr_trace_file **out, psr_error *err);

/* See psr_trace_cut. */
void psr_trace_file_cut(psr_trace_file *file);

const psr_trace_info *psr_trace_file_describe(const psr_trace_file *file);

const char *psr_trace_file_name(const psr_trace_file *file);

/* A whole block, or at the end fewer samples and then none. Each plane has room for a block, and is
 * the caller's to change until the next call. */
psr_status psr_trace_file_read(psr_trace_file *file, psr_planes *samples, size_t *n_samples,
                               psr_error *err);

/* Whether `path` leads to it, or to a file that belongs to it. */
bool psr_trace_file_is_at(const psr_trace_file *file, const char *path);

/* Accepts NULL. */
void psr_trace_file_close(psr_trace_file *file);

#endif
