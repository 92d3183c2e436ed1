/* Kernels on arrays of samples, of any length and alignment. An output does not overlap an input
 * unless the kernel says that it may. */
#ifndef PSR_DSP_VECTOR_H
#define PSR_DSP_VECTOR_H

#include <stddef.h>

#include "base/numeric.h"
#include "phy/dsp/cpu.h"

typedef struct {
    /* out[i] = sum over k of taps[k] * in[i - k], for i < n. Reads in[1 - n_taps .. n - 1]. */
    void (*filter)(const psr_cf *in, size_t n, const psr_cf *taps, size_t n_taps, psr_cf *out);
    /* out[k] = sum over i < n of in[i + k] * conj(reference[i]), for k < n_lags. */
    void (*correlate)(const psr_cf *in, const psr_cf *reference, size_t n, size_t n_lags,
                      psr_cf *out);
    /* out[i] = in[i] * exp(j (phase_rad + i * step_rad)), within 1e-5 at any n. May be in place. */
    void (*rotate)(const psr_cf *in, size_t n, double phase_rad, double step_rad, psr_cf *out);
    /* The sum of squared magnitudes, to single precision. */
    double (*energy)(const psr_cf *in, size_t n);
} psr_vector_kernels;

const psr_vector_kernels *psr_vector_kernels_for(psr_cpu_mask cpu);

/* What psr_vector_kernels_for chooses from on x86-64. */
extern const psr_vector_kernels psr_vector_avx2;
extern const psr_vector_kernels psr_vector_avx512;

#endif
