/* Discrete Fourier transforms of one size, on FFTW. */
#ifndef PSR_DSP_FFT_H
#define PSR_DSP_FFT_H

#include <stddef.h>

#include "base/numeric.h"
#include "psr/error.h"

/* Safe to create on any thread. Plans are chosen without timing, so every run rounds alike. */
typedef struct psr_fft psr_fft;

psr_status psr_fft_create(size_t size, psr_fft **out, psr_error *err);

size_t psr_fft_size(const psr_fft *fft);

/* Neither direction scales; forward has the negative exponent. `in` and `out` are distinct and
 * may have any alignment, though 32 bytes is fastest. */
void psr_fft_forward(psr_fft *fft, const psr_cf *in, psr_cf *out);
void psr_fft_inverse(psr_fft *fft, const psr_cf *in, psr_cf *out);

/* Accepts NULL. */
void psr_fft_destroy(psr_fft *fft);

#endif
