/* Soft-input soft-output decoding of the convolutional code, by exact sum-product BCJR. */
#ifndef PSR_CODING_BCJR_H
#define PSR_CODING_BCJR_H

#include "phy/coding/convolutional.h"
#include "phy/dsp/cpu.h"
#include "psr/error.h"

/* Inputs count as at most this sure. Single precision then has the range to correct as many
 * saturated errors as the code can. */
#define PSR_BCJR_INPUT_LIMIT 16.0F
#define PSR_BCJR_OUTPUT_LIMIT 50.0F

typedef struct psr_bcjr psr_bcjr;

psr_status psr_bcjr_create(size_t max_steps, psr_cpu_mask cpu, psr_bcjr **out, psr_error *err);

/* `llr` holds 2 * n_steps LLRs of any size, 0 where punctured. Writes each coded bit's extrinsic
 * LLR (always finite, saturating) and each step's most probable input bit. */
void psr_bcjr_decode(psr_bcjr *bcjr, const float *llr, size_t n_steps, psr_trellis_ends ends,
                     float *extrinsic, uint8_t *bits);

/* Accepts NULL. */
void psr_bcjr_destroy(psr_bcjr *bcjr);

#endif
