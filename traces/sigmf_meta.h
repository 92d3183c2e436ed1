/* The JSON half of a SigMF recording. */
#ifndef PSR_TRACES_SIGMF_META_H
#define PSR_TRACES_SIGMF_META_H

#include <limits.h>
#include <stdio.h>

#include "traces/capture.h"
#include "traces/datatype.h"

#define PSR_SIGMF_META ".sigmf-meta"
#define PSR_SIGMF_DATA ".sigmf-data"

typedef struct {
    psr_datatype type;
    double sample_rate_hz; /* 0 if not stated */
    int64_t n_channels;
    int64_t header_bytes;
    int64_t trailing_bytes;
    char dataset[NAME_MAX + 1]; /* the name of a foreign data file, or empty */
    psr_capture *captures;      /* the caller frees them, after a failure too */
    size_t n_captures;
    bool has_bad_date;
} psr_sigmf_meta;

/* A labelled stretch of a recording. */
typedef struct {
    int64_t start_sample;
    int64_t n_samples;
    const char *label;
    const char *comment;
} psr_annotation;

/* `datatype` overrides the one stated, unless it is NULL. */
psr_status psr_sigmf_meta_parse(const char *json, size_t n_bytes, const char *datatype,
                                psr_sigmf_meta *out, psr_error *err);

/* Annotations are in the order of their starts, and their texts are UTF-8. */
psr_status psr_sigmf_meta_write(FILE *file, const char *datatype, double sample_rate_hz,
                                int n_channels, const psr_capture *captures, size_t n_captures,
                                const psr_annotation *annotations, size_t n_annotations,
                                psr_error *err);

/* The name of one file of a recording, from its stem or the name of either. */
psr_status psr_sigmf_path(const char *path, const char *ending, char out[PATH_MAX], psr_error *err);

#endif
