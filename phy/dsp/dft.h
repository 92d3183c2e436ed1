/* Transforms in double precision, for the waveforms whose matrices are too ill conditioned for
 * floats. Otherwise as fft.h. */
#ifndef PSR_DSP_DFT_H
#define PSR_DSP_DFT_H

#include <stddef.h>

#include "base/numeric.h"
#include "psr/error.h"

typedef struct psr_dft psr_dft;

psr_status psr_dft_create(size_t size, psr_dft **out, psr_error *err);

/* Zeroes the handle's buffer and returns it. The transforms work on it in place, unscaled. */
psr_cd *psr_dft_clear(psr_dft *dft);
void psr_dft_forward(psr_dft *dft);
void psr_dft_inverse(psr_dft *dft);

/* Accepts NULL. */
void psr_dft_destroy(psr_dft *dft);

#endif
