/* The add-compare-select loop of the Viterbi decoder. */
#ifndef PSR_CODING_VITERBI_KERNEL_H
#define PSR_CODING_VITERBI_KERNEL_H

#include <stddef.h>
#include <stdint.h>

#include "phy/coding/trellis.h"

/* A branch adds at most 2 * 512 to a metric, and any state reaches any other in six steps, so
 * metrics lie within 12288 of each other. Re-centred every 16 steps they stay within 28672. */
enum { PSR_VITERBI_SOFT_LIMIT = 512, PSR_VITERBI_SPREAD = 12288, PSR_VITERBI_RECENTRE_STEPS = 16 };

/* Advances `metrics` (larger is better) over pairs of soft bits. Bit s of a step's decision is set
 * when the survivor into state s comes from the upper half of the states. */
typedef void psr_viterbi_kernel(const int16_t *soft, size_t n_steps, int16_t metrics[PSR_STATES],
                                uint64_t *decisions);

psr_viterbi_kernel psr_viterbi_advance_avx2;
psr_viterbi_kernel psr_viterbi_advance_avx512;

#endif
