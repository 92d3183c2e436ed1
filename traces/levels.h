/* The levels of a whole recording. */
#ifndef PSR_TRACES_LEVELS_H
#define PSR_TRACES_LEVELS_H

#include "traces/reader.h"

typedef struct {
    double mean_power;
    double peak; /* of I or Q alone */
    double complex dc;
} psr_trace_levels;

/* Reads the trace to its end, and gives the levels of each antenna. */
psr_status psr_trace_measure(psr_trace *trace, psr_trace_levels out[PSR_MAX_ANTENNAS],
                             psr_error *err);

#endif
