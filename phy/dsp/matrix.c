#include "phy/dsp/matrix.h"

#include <float.h>
#include <string.h>

#include "phy/dsp/cpu.h"

psr_matrix psr_matrix_take(psr_arena *arena, size_t rows, size_t columns)
{
    return (psr_matrix){rows, columns, psr_arena_take(arena, rows * columns, sizeof(psr_cd))};
}

PSR_VECTORISED
void psr_matrix_apply(const psr_matrix *a, const psr_cd *x, psr_cd *out)
{
    for (size_t i = 0; i < a->rows; i++) {
        const psr_cd *row = psr_matrix_row(a, i);
        double re = 0;
        double im = 0;
#pragma omp simd reduction(+ : re, im)
        for (size_t j = 0; j < a->columns; j++) {
            re += creal(row[j] * x[j]);
            im += cimag(row[j] * x[j]);
        }
        out[i] = psr_complex_double(re, im);
    }
}

PSR_VECTORISED
void psr_matrix_apply_adjoint(const psr_matrix *a, const psr_cd *x, psr_cd *out)
{
    memset(out, 0, a->columns * sizeof *out);
    for (size_t i = 0; i < a->rows; i++) {
        const psr_cd *row = psr_matrix_row(a, i);
        const psr_cd factor = x[i];
        for (size_t j = 0; j < a->columns; j++)
            out[j] += conj(row[j]) * factor;
    }
}

PSR_VECTORISED
static void multiply(bool adjoint, const psr_matrix *a, const psr_matrix *b, psr_matrix *out)
{
    memset(out->at, 0, out->rows * out->columns * sizeof(psr_cd));
    for (size_t i = 0; i < out->rows; i++) {
        psr_cd *sum = psr_matrix_row(out, i);
        for (size_t k = 0; k < b->rows; k++) {
            const psr_cd factor = adjoint ? conj(psr_matrix_row(a, k)[i]) : psr_matrix_row(a, i)[k];
            const psr_cd *row = psr_matrix_row(b, k);
            for (size_t j = 0; j < b->columns; j++)
                sum[j] += factor * row[j];
        }
    }
}

void psr_matrix_multiply(const psr_matrix *a, const psr_matrix *b, psr_matrix *out)
{
    multiply(false, a, b, out);
}

void psr_matrix_multiply_adjoint(const psr_matrix *a, const psr_matrix *b, psr_matrix *out)
{
    multiply(true, a, b, out);
}

psr_eigen psr_eigen_take(psr_arena *arena, size_t n)
{
    return (psr_eigen){psr_arena_take(arena, n, sizeof(double)), psr_matrix_take(arena, n, n),
                       psr_matrix_take(arena, n, n), psr_arena_take(arena, 6 * n, sizeof(double))};
}

void psr_eigen_compose(const psr_eigen *eigen, const double *values, psr_matrix *out)
{
    const size_t n = out->rows;
    psr_cd *scaled = eigen->scratch.at;
    for (size_t i = 0; i < n; i++) {
        for (size_t k = 0; k < n; k++)
            scaled[k] = values[k] * conj(psr_matrix_row(&eigen->vectors, i)[k]);
        psr_cd *row = psr_matrix_row(out, i);
        psr_matrix_apply(&eigen->vectors, scaled, row);
        for (size_t j = 0; j < n; j++)
            row[j] = conj(row[j]);
    }
}

void psr_eigen_invert(psr_eigen *eigen, const psr_matrix *hermitian, double ridge, size_t rank,
                      psr_matrix *out)
{
    psr_eigen_solve(eigen, hermitian);
    const double rounding = (double)out->rows * DBL_EPSILON * fabs(eigen->values[0]);
    for (size_t k = 0; k < out->rows; k++) {
        const double value = eigen->values[k] + ridge;
        eigen->work[k] = k < rank && fabs(value) > rounding ? 1 / value : 0;
    }
    psr_eigen_compose(eigen, eigen->work, out);
}

void psr_matrix_cholesky(const psr_matrix *a, double ridge, psr_matrix *upper)
{
    const size_t n = a->rows;
    memcpy(upper->at, a->at, n * n * sizeof(psr_cd));
    for (size_t i = 0; i < n; i++) {
        psr_cd *row = psr_matrix_row(upper, i);
        memset(row, 0, i * sizeof *row);
        for (size_t k = 0; k < i; k++) {
            const psr_cd *above = psr_matrix_row(upper, k);
            const psr_cd factor = conj(above[i]);
            for (size_t j = i; j < n; j++)
                row[j] -= factor * above[j];
        }
        const double pivot = sqrt(fmax(creal(row[i]), 0) + ridge);
        row[i] = pivot;
        for (size_t j = i + 1; j < n; j++)
            row[j] /= pivot;
    }
}

void psr_matrix_solve_lower(const psr_matrix *upper, const psr_cd *b, psr_cd *z)
{
    memcpy(z, b, upper->rows * sizeof *z);
    for (size_t i = 0; i < upper->rows; i++) {
        const psr_cd *row = psr_matrix_row(upper, i);
        z[i] /= creal(row[i]);
        for (size_t j = i + 1; j < upper->rows; j++)
            z[j] -= conj(row[j]) * z[i];
    }
}
