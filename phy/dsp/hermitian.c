#include "phy/dsp/hermitian.h"

#include "phy/dsp/cpu.h"

enum { STRIP = PSR_HERMITIAN_STRIP };

/* The factored diagonal is real, so its imaginary part keeps the pivot's inverse. */
PSR_INLINE double inverse_pivot(const psr_hermitian *a, int l)
{
    return a->im[l * a->n + l];
}

/* Subtracts from a strip of row l what the finished rows above it account for. */
PSR_INLINE void reduce_strip(const psr_hermitian *a, int l, int first)
{
    double re[2][STRIP] = {0};
    double im[2][STRIP] = {0};
    for (int k = 0; k < l; k++) {
        const double *row_re = a->re + k * a->n;
        const double *row_im = a->im + k * a->n;
        const double x = row_re[l] * row_im[k];
        const double y = row_im[l] * row_im[k];
#pragma omp simd simdlen(STRIP)
        for (int m = 0; m < STRIP; m++) {
            re[0][m] += x * row_re[first + m];
            re[1][m] += y * row_im[first + m];
            im[0][m] += x * row_im[first + m];
            im[1][m] += y * row_re[first + m];
        }
    }
    double *to_re = a->re + l * a->n + first;
    double *to_im = a->im + l * a->n + first;
#pragma omp simd simdlen(STRIP)
    for (int m = 0; m < STRIP; m++) {
        to_re[m] -= re[0][m] + re[1][m];
        to_im[m] -= im[0][m] - im[1][m];
    }
}

PSR_VECTORISED
void psr_hermitian_factor(const psr_hermitian *a)
{
    for (int l = 0; l < a->n; l++) {
        for (int first = l - l % STRIP; first < a->n; first += STRIP)
            reduce_strip(a, l, first);
        a->im[l * a->n + l] = 1 / a->re[l * a->n + l];
    }
}

PSR_VECTORISED
void psr_hermitian_solve(const psr_hermitian *factored, psr_cd *b)
{
    const psr_hermitian *a = factored;
    const int n = a->n;
    for (int l = 0; l < n; l++) {
        const psr_cd share = b[l] * inverse_pivot(a, l);
        for (int m = l + 1; m < n; m++)
            b[m] -= psr_complex_double(a->re[l * n + m], -a->im[l * n + m]) * share;
    }
    for (int m = n - 1; m >= 0; m--) {
        const psr_cd solved = b[m] *= inverse_pivot(a, m);
        for (int l = 0; l < m; l++)
            b[l] -= psr_complex_double(a->re[l * n + m], a->im[l * n + m]) * solved;
    }
}

/* Row `to` loses x + jy times row `from`. */
PSR_INLINE void subtract_row(const psr_hermitian *a, int to, int from, double x, double y)
{
    const int n = a->n / STRIP * STRIP;
    double *restrict to_re = a->re + to * n;
    double *restrict to_im = a->im + to * n;
    const double *restrict re = a->re + from * n;
    const double *restrict im = a->im + from * n;
#pragma omp simd
    for (int m = 0; m < n; m++) {
        to_re[m] -= x * re[m] - y * im[m];
        to_im[m] -= x * im[m] + y * re[m];
    }
}

/* Gauss-Jordan. */
PSR_VECTORISED
void psr_hermitian_invert(const psr_hermitian *a)
{
    const int n = a->n;
    for (int l = 0; l < n; l++) {
        for (int m = 0; m < l; m++) {
            a->re[l * n + m] = a->re[m * n + l];
            a->im[l * n + m] = -a->im[m * n + l];
        }
    }
    for (int k = 0; k < n; k++) {
        const double scale = 1 / a->re[k * n + k];
        a->re[k * n + k] = 1;
        a->im[k * n + k] = 0;
        for (int m = 0; m < n; m++) {
            a->re[k * n + m] *= scale;
            a->im[k * n + m] *= scale;
        }
        for (int l = 0; l < n; l++) {
            if (l == k)
                continue;
            const double x = a->re[l * n + k];
            const double y = a->im[l * n + k];
            a->re[l * n + k] = a->im[l * n + k] = 0;
            subtract_row(a, l, k, x, y);
        }
    }
}
