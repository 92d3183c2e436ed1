/* A factor's diagonal is real, and is stored as its inverse. */
#include "phy/dsp/spatial.h"

#include <string.h>

#include "phy/dsp/cpu.h"

static size_t bytes_of(psr_spectra spectra, int count)
{
    return 2 * (size_t)count * (size_t)psr_spectra_points(spectra) * sizeof(float);
}

void psr_spectra_clear(psr_spectra spectra, int count)
{
    memset(spectra.at, 0, bytes_of(spectra, count));
}

void psr_spectra_copy(psr_spectra to, psr_spectra from, int count)
{
    memcpy(to.at, from.at, bytes_of(from, count));
}

PSR_VECTORISED
void psr_spectrum_set(psr_spectra to, const psr_cf *from, float scale)
{
    const int n = psr_spectra_points(to);
    const float *parts = (const float *)from;
#pragma omp simd
    for (int f = 0; f < n; f++) {
        to.at[f] = scale * parts[2 * f];
        to.at[n + f] = scale * parts[2 * f + 1];
    }
}

PSR_VECTORISED
void psr_spectrum_get(psr_spectra from, psr_cf *to)
{
    const int n = psr_spectra_points(from);
    float *parts = (float *)to;
#pragma omp simd
    for (int f = 0; f < n; f++) {
        parts[2 * f] = from.at[f];
        parts[2 * f + 1] = from.at[n + f];
    }
}

PSR_VECTORISED
void psr_spectrum_add(psr_spectra to, psr_spectra from, const float *weight, float scale)
{
    const int n = psr_spectra_points(to);
#pragma omp simd
    for (int f = 0; f < n; f++) {
        to.at[f] += scale * weight[f] * from.at[f];
        to.at[n + f] += scale * weight[f] * from.at[n + f];
    }
}

/* `sense` is -1 to conjugate b, or else 1. */
PSR_INLINE void add_product(psr_spectra to, psr_spectra a, psr_spectra b, float sense, float scale)
{
    const int n = psr_spectra_points(to);
#pragma omp simd
    for (int f = 0; f < n; f++) {
        const float re = a.at[f] * b.at[f] - sense * a.at[n + f] * b.at[n + f];
        const float im = a.at[n + f] * b.at[f] + sense * a.at[f] * b.at[n + f];
        to.at[f] += scale * re;
        to.at[n + f] += scale * im;
    }
}

PSR_INLINE void scale_by(psr_spectra v, const float *factor)
{
    const int n = psr_spectra_points(v);
#pragma omp simd
    for (int f = 0; f < n; f++) {
        v.at[f] *= factor[f];
        v.at[n + f] *= factor[f];
    }
}

PSR_VECTORISED
void psr_spectrum_add_product(psr_spectra to, psr_spectra a, psr_spectra b, float scale)
{
    add_product(to, a, b, -1, scale);
}

PSR_VECTORISED
void psr_spectrum_scale(psr_spectra spectrum, const float *factor)
{
    scale_by(spectrum, factor);
}

PSR_INLINE psr_spectra element(psr_spectra matrix, int i, int j)
{
    return psr_spectra_from(matrix, psr_pair(i, j));
}

PSR_VECTORISED
void psr_spatial_factor(psr_spectra matrix, int n, float least)
{
    for (int i = 0; i < n; i++) {
        for (int j = 0; j <= i; j++) {
            for (int k = 0; k < j; k++)
                add_product(element(matrix, i, j), element(matrix, i, k), element(matrix, j, k), -1,
                            -1);
            if (j < i)
                scale_by(element(matrix, i, j), element(matrix, j, j).at);
        }
        float *pivot = element(matrix, i, i).at;
#pragma omp simd
        for (int f = 0; f < psr_spectra_points(matrix); f++)
            pivot[f] = 1 / sqrtf(PSR_MAX(pivot[f], least));
    }
}

/* Elements in front of `first` are 0. */
PSR_INLINE void whiten_from(psr_spectra factor, int first, int n, psr_spectra v, float *energy)
{
    const int n_points = psr_spectra_points(v);
    memset(energy, 0, (size_t)n_points * sizeof *energy);
    for (int i = first; i < n; i++) {
        const psr_spectra white = psr_spectra_from(v, i);
        for (int k = first; k < i; k++)
            add_product(white, psr_spectra_from(v, k), element(factor, i, k), 1, -1);
        scale_by(white, element(factor, i, i).at);
#pragma omp simd
        for (int f = 0; f < n_points; f++)
            energy[f] +=
                white.at[f] * white.at[f] + white.at[n_points + f] * white.at[n_points + f];
    }
}

PSR_VECTORISED
void psr_spatial_whiten(psr_spectra factor, int n, psr_spectra v, float *energy)
{
    whiten_from(factor, 0, n, v, energy);
}

PSR_VECTORISED
void psr_spatial_unwhiten(psr_spectra factor, int n, psr_spectra v)
{
    for (int i = n - 1; i >= 0; i--) {
        for (int k = i + 1; k < n; k++)
            add_product(psr_spectra_from(v, i), psr_spectra_from(v, k), element(factor, k, i), -1,
                        -1);
        scale_by(psr_spectra_from(v, i), element(factor, i, i).at);
    }
}

PSR_VECTORISED
void psr_spatial_whiten_unit(psr_spectra factor, int n, int j, psr_spectra column, float *diagonal)
{
    psr_spectra_clear(column, n);
    float *unit = psr_spectra_from(column, j).at;
    for (int f = 0; f < psr_spectra_points(column); f++)
        unit[f] = 1;
    whiten_from(factor, j, n, column, diagonal);
}
