/* A header of two equal halves, and finding where it starts. */
#ifndef PSR_WAVEFORM_TIMING_H
#define PSR_WAVEFORM_TIMING_H

#include <stddef.h>

#include "base/numeric.h"

typedef enum {
    PSR_TIMING_GENIE,
    PSR_TIMING_SEARCH,    /* for the known samples */
    PSR_TIMING_REPETITION /* for the equal halves, by Schmidl and Cox's metric */
} psr_timing_method;

/* Writes 2 * half samples of that power. */
void psr_timing_header(size_t half, double power, psr_cd *out);

/* The header's start, below n_starts; reads n_starts + 2 * half samples. */
size_t psr_timing_find(psr_timing_method method, const psr_cd *header, size_t half,
                       const psr_cd *samples, size_t n_starts);

#endif
