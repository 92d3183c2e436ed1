/* Finds a way to read a recording under which it holds frames. */
#ifndef PSR_TRACES_DIAGNOSIS_H
#define PSR_TRACES_DIAGNOSIS_H

#include "traces/reader.h"

/* Tries other sample types, byte orders, numbers of antennas, rates and centres, and I and Q
 * swapped, on 400,000 samples from `first_sample` of the file. True if `better` gives a good FCS. A
 * pipe gives false, and so does a file that is read well. */
bool psr_trace_diagnose(const char *path, const psr_trace_options *given, const char *receiver,
                        int64_t first_sample, psr_trace_options *better);

#endif
