/* Finds a way to read a recording under which it holds frames. */
#ifndef PSR_TRACES_DIAGNOSIS_H
#define PSR_TRACES_DIAGNOSIS_H

#include "traces/reader.h"

/* Tries other sample types, byte orders, rates and centres, and I and Q swapped, on 20 ms from
 * `first_sample` of the file. True if one gives a sounder frame than `given` does. A pipe gives
 * false. */
bool psr_trace_diagnose(const char *path, const psr_trace_options *given, int64_t first_sample,
                        psr_trace_options *better);

#endif
