/* A factor's diagonal is real, and is stored as its inverse. */
#include "phy/dsp/spatial.h"

#include <string.h>

#include "phy/dsp/cpu.h"

PSR_VECTORISED
void psr_spectrum_set(psr_spectrum *to, const psr_cf *from, float scale)
{
    const float *parts = (const float *)from;
#pragma omp simd
    for (int f = 0; f < PSR_GRID; f++) {
        to->re[f] = scale * parts[2 * f];
        to->im[f] = scale * parts[2 * f + 1];
    }
}

PSR_VECTORISED
void psr_spectrum_get(const psr_spectrum *from, psr_cf *to)
{
    float *parts = (float *)to;
#pragma omp simd
    for (int f = 0; f < PSR_GRID; f++) {
        parts[2 * f] = from->re[f];
        parts[2 * f + 1] = from->im[f];
    }
}

PSR_VECTORISED
void psr_spectrum_add(psr_spectrum *to, const psr_spectrum *from, const float *weight, float scale)
{
#pragma omp simd
    for (int f = 0; f < PSR_GRID; f++) {
        to->re[f] += scale * weight[f] * from->re[f];
        to->im[f] += scale * weight[f] * from->im[f];
    }
}

/* `sense` is -1 to conjugate b, or else 1. */
PSR_INLINE void add_product(psr_spectrum *to, const psr_spectrum *a, const psr_spectrum *b,
                            float sense, float scale)
{
#pragma omp simd
    for (int f = 0; f < PSR_GRID; f++) {
        to->re[f] += scale * (a->re[f] * b->re[f] - sense * a->im[f] * b->im[f]);
        to->im[f] += scale * (a->im[f] * b->re[f] + sense * a->re[f] * b->im[f]);
    }
}

PSR_INLINE void scale_by(psr_spectrum *v, const float *factor)
{
#pragma omp simd
    for (int f = 0; f < PSR_GRID; f++) {
        v->re[f] *= factor[f];
        v->im[f] *= factor[f];
    }
}

PSR_VECTORISED
void psr_spectrum_add_product(psr_spectrum *to, const psr_spectrum *a, const psr_spectrum *b,
                              float scale)
{
    add_product(to, a, b, -1, scale);
}

PSR_VECTORISED
void psr_spatial_factor(psr_spectrum *matrix, int n, float least)
{
    for (int i = 0; i < n; i++) {
        psr_spectrum *row = matrix + psr_pair(i, 0);
        for (int j = 0; j <= i; j++) {
            const psr_spectrum *above = matrix + psr_pair(j, 0);
            for (int k = 0; k < j; k++)
                add_product(&row[j], &row[k], &above[k], -1, -1);
            if (j < i)
                scale_by(&row[j], above[j].re);
        }
        float *pivot = row[i].re;
#pragma omp simd
        for (int f = 0; f < PSR_GRID; f++)
            pivot[f] = 1 / sqrtf(PSR_MAX(pivot[f], least));
    }
}

PSR_VECTORISED
void psr_spatial_whiten(const psr_spectrum *factor, int n, psr_spectrum *v, float *energy)
{
    memset(energy, 0, PSR_GRID * sizeof *energy);
    for (int i = 0; i < n; i++) {
        const psr_spectrum *row = factor + psr_pair(i, 0);
        for (int k = 0; k < i; k++)
            add_product(&v[i], &v[k], &row[k], 1, -1);
        scale_by(&v[i], row[i].re);
        const psr_spectrum *white = &v[i];
#pragma omp simd
        for (int f = 0; f < PSR_GRID; f++)
            energy[f] += white->re[f] * white->re[f] + white->im[f] * white->im[f];
    }
}

PSR_VECTORISED
void psr_spatial_unwhiten(const psr_spectrum *factor, int n, psr_spectrum *v)
{
    for (int i = n - 1; i >= 0; i--) {
        for (int k = i + 1; k < n; k++)
            add_product(&v[i], &v[k], &factor[psr_pair(k, i)], -1, -1);
        scale_by(&v[i], factor[psr_pair(i, i)].re);
    }
}

void psr_spatial_inverse_column(const psr_spectrum *factor, int n, int j, psr_spectrum *column)
{
    memset(column, 0, (size_t)n * sizeof *column);
    for (int f = 0; f < PSR_GRID; f++)
        column[j].re[f] = 1;
    float energy[PSR_GRID];
    psr_spatial_whiten(factor, n, column, energy);
    psr_spatial_unwhiten(factor, n, column);
}
