/* Soft-input maximum-likelihood decoding of the convolutional code. */
#ifndef PSR_CODING_VITERBI_H
#define PSR_CODING_VITERBI_H

#include "phy/coding/convolutional.h"
#include "phy/dsp/cpu.h"
#include "psr/error.h"

typedef struct psr_viterbi psr_viterbi;

psr_status psr_viterbi_create(size_t max_steps, psr_cpu_mask cpu, psr_viterbi **out,
                              psr_error *err);

/* `llr` holds 2 * n_steps true LLRs of any size, 0 where punctured. They are resolved to 1/8 and
 * saturate at 64 or above. */
void psr_viterbi_decode(psr_viterbi *viterbi, const float *llr, size_t n_steps,
                        psr_trellis_ends ends, uint8_t *bits);

/* Accepts NULL. */
void psr_viterbi_destroy(psr_viterbi *viterbi);

#endif
