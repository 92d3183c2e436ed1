/* Where the channels of a National Instruments TDMS file lie. The file is a row of segments, each
 * of which may change the list of channels and then holds chunks with some values of each. */
#ifndef PSR_TRACES_TDMS_INDEX_H
#define PSR_TRACES_TDMS_INDEX_H

#include <stdio.h>

#include "traces/datatype.h"

/* The values of one channel in one segment. */
typedef struct {
    int64_t first_byte;
    int64_t n_values;
    int64_t chunk_values, chunk_bytes; /* so many lie in a row, at this distance from the next */
    bool big_endian;
} psr_tdms_run;

typedef struct {
    char path[256];    /* as "/'group'/'channel'" */
    psr_datatype type; /* of kind 0 unless it holds numbers */
    bool is_complex;
    bool marked_iq; /* its properties say that it holds I and Q in turn */
    double sample_rate_hz;
    int64_t n_values;
    psr_tdms_run *runs;
    size_t n_runs, capacity;
    int64_t chunk_values, chunk_bytes; /* as last announced */
} psr_tdms_channel;

typedef struct {
    psr_tdms_channel *channels; /* groups and the file itself too, which have no values */
    size_t n_channels, capacity;
    bool cut_short; /* its last segment was not finished */
} psr_tdms_index;

/* The index is to be freed whether or not this succeeds. */
psr_status psr_tdms_index_read(FILE *file, int64_t size_bytes, psr_tdms_index *index,
                               psr_error *err);

void psr_tdms_index_free(psr_tdms_index *index);

#endif
