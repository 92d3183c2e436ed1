/* The reference kernels, and the choice between them and the wide ones. */
#include "phy/dsp/vector.h"

static void filter(const psr_cf *in, size_t n, const psr_cf *taps, size_t n_taps, psr_cf *out)
{
    for (size_t i = 0; i < n; i++)
        out[i] = 0;
    for (size_t k = 0; k < n_taps; k++) {
        const psr_cf *delayed = in - k;
        const psr_cf tap = taps[k];
        for (size_t i = 0; i < n; i++)
            out[i] += tap * delayed[i];
    }
}

static void correlate(const psr_cf *in, const psr_cf *reference, size_t n, size_t n_lags,
                      psr_cf *out)
{
    for (size_t k = 0; k < n_lags; k++)
        out[k] = 0;
    for (size_t i = 0; i < n; i++) {
        const psr_cf weight = conjf(reference[i]);
        for (size_t k = 0; k < n_lags; k++)
            out[k] += weight * in[i + k];
    }
}

static void rotate(const psr_cf *in, size_t n, double phase_rad, double step_rad, psr_cf *out)
{
    const double complex step = cexp(I * step_rad);
    double complex phasor = cexp(I * phase_rad);
    for (size_t i = 0; i < n; i++) {
        out[i] = in[i] * (psr_cf)phasor;
        phasor *= step;
    }
}

static double energy(const psr_cf *in, size_t n)
{
    const float *parts = (const float *)in;
    double sum = 0;
    for (size_t i = 0; i < 2 * n; i++)
        sum += (double)parts[i] * parts[i];
    return sum;
}

const psr_vector_kernels *psr_vector_kernels_for(psr_cpu_mask cpu)
{
    static const psr_vector_kernels plain = {filter, correlate, rotate, energy};
#ifdef __x86_64__
    if (psr_cpu_available(cpu) & PSR_CPU_AVX512)
        return &psr_vector_avx512;
    if (psr_cpu_available(cpu) & PSR_CPU_AVX2)
        return &psr_vector_avx2;
#else
    (void)cpu;
#endif
    return &plain;
}
