/* Dense complex matrices in row order, on GSL where its routines cannot abort. */
#ifndef PSR_DSP_MATRIX_H
#define PSR_DSP_MATRIX_H

#include "base/arena.h"
#include "base/numeric.h"

typedef struct {
    size_t rows, columns;
    psr_cd *at;
} psr_matrix;

psr_matrix psr_matrix_take(psr_arena *arena, size_t rows, size_t columns);

static inline psr_cd *psr_matrix_row(const psr_matrix *a, size_t row)
{
    return a->at + row * a->columns;
}

/* out = A x, and out = A^H x. */
void psr_matrix_apply(const psr_matrix *a, const psr_cd *x, psr_cd *out);
void psr_matrix_apply_adjoint(const psr_matrix *a, const psr_cd *x, psr_cd *out);

/* out = A B, and out = A^H B. */
void psr_matrix_multiply(const psr_matrix *a, const psr_matrix *b, psr_matrix *out);
void psr_matrix_multiply_adjoint(const psr_matrix *a, const psr_matrix *b, psr_matrix *out);

/* A Hermitian matrix's eigenvalues, descending, with its eigenvectors as columns. */
typedef struct {
    double *values;
    psr_matrix vectors;
    psr_matrix scratch;
    double *work;
} psr_eigen;

psr_eigen psr_eigen_take(psr_arena *arena, size_t n);
void psr_eigen_solve(psr_eigen *eigen, const psr_matrix *hermitian);

/* The matrix with the same eigenvectors and `values` in place of the eigenvalues. */
void psr_eigen_compose(const psr_eigen *eigen, const double *values, psr_matrix *out);

/* The inverse of a Hermitian matrix plus `ridge` I, over its `rank` largest eigenvalues. Those that
 * are zero to rounding are left out too, so a singular matrix gives its pseudo-inverse. */
void psr_eigen_invert(psr_eigen *eigen, const psr_matrix *hermitian, double ridge, size_t rank,
                      psr_matrix *out);

/* Upper triangular L with L^H L = A + ridge I, for a positive semidefinite A and ridge > 0. A pivot
 * that rounding takes below the ridge is raised to it, where GSL's routine would abort. */
void psr_matrix_cholesky(const psr_matrix *a, double ridge, psr_matrix *upper);

/* Solves L^H z = b. */
void psr_matrix_solve_lower(const psr_matrix *upper, const psr_cd *b, psr_cd *z);

#endif
