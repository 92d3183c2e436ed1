/* The rate-1/2 recursive systematic code with feedback 1 + D^2 and forward 1 + D + D^2. A code word
 * starts in state 0 and is not terminated. Bits and LLRs are as in convolutional.h. */
#ifndef PSR_CODING_RECURSIVE_H
#define PSR_CODING_RECURSIVE_H

#include <stddef.h>
#include <stdint.h>

enum { PSR_RECURSIVE_STATES = 4 };

/* Writes each bit and then its parity. */
void psr_recursive_encode(const uint8_t *bits, size_t n_steps, uint8_t *coded);

/* Max-log BCJR, whose bits are those of the Viterbi algorithm. `work` holds
 * PSR_RECURSIVE_STATES * (n_steps + 1) values. */
void psr_recursive_decode(const float *llr, size_t n_steps, float *work, float *extrinsic,
                          uint8_t *bits);

#endif
