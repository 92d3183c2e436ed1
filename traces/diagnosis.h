/* Finds a way to read a recording under which it holds frames. */
#ifndef PSR_TRACES_DIAGNOSIS_H
#define PSR_TRACES_DIAGNOSIS_H

#include "traces/reader.h"

typedef enum {
    PSR_DIAGNOSIS_NONE,
    PSR_DIAGNOSIS_WIDE, /* the options centre one 20 MHz of a wider frame, which is not decoded */
    PSR_DIAGNOSIS_GOOD  /* the options give a frame with a good FCS */
} psr_diagnosis;

/* Tries other sample types, byte orders, numbers of antennas, rates and centres, and I and Q
 * swapped, on 400,000 samples from `first_sample` of the file. A pipe gives nothing, and so does a
 * file that is read well. */
psr_diagnosis psr_trace_diagnose(const char *path, const psr_trace_options *given,
                                 const char *receiver, int64_t first_sample,
                                 psr_trace_options *better);

#endif
