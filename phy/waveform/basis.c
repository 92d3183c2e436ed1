#include "phy/waveform/basis.h"

#include <string.h>

const char *const psr_basis_names[] = {
    "matched", "dft", "gram-schmidt", "modified-gram-schmidt", "imgs", "loewdin", NULL};

/* Takes from column n of `b` its part along the earlier columns, as measured on `measured`. */
static void project_out(psr_matrix *b, size_t n, const psr_matrix *measured)
{
    for (size_t earlier = 0; earlier < n; earlier++) {
        psr_cd part = 0;
        for (size_t k = 0; k < b->rows; k++)
            part += conj(psr_matrix_row(b, k)[earlier]) * psr_matrix_row(measured, k)[n];
        for (size_t k = 0; k < b->rows; k++)
            psr_matrix_row(b, k)[n] -= part * psr_matrix_row(b, k)[earlier];
    }
}

static void gram_schmidt(psr_basis basis, const psr_matrix *phi, psr_matrix *b)
{
    memcpy(b->at, phi->at, b->rows * b->columns * sizeof(psr_cd));
    for (size_t n = 0; n < b->columns; n++) {
        project_out(b, n, basis == PSR_BASIS_CLASSICAL ? phi : b);
        if (basis == PSR_BASIS_ITERATED)
            project_out(b, n, b);
        double energy = 0;
        for (size_t k = 0; k < b->rows; k++)
            energy += psr_square(psr_matrix_row(b, k)[n]);
        for (size_t k = 0; k < b->rows; k++)
            psr_matrix_row(b, k)[n] *= energy > 1e-26 ? 1 / sqrt(energy) : 0;
    }
}

/* Phi C^(-1/2). */
static void loewdin(const psr_matrix *phi, psr_arena *arena, psr_matrix *b)
{
    psr_matrix square = psr_matrix_take(arena, phi->columns, phi->columns);
    psr_eigen eigen = psr_eigen_take(arena, phi->columns);
    if (arena->failed)
        return;
    psr_matrix_multiply_adjoint(phi, phi, &square);
    psr_eigen_solve(&eigen, &square);
    for (size_t k = 0; k < phi->columns; k++)
        eigen.values[k] = eigen.values[k] > 1e-12 ? 1 / sqrt(eigen.values[k]) : 0;
    psr_eigen_compose(&eigen, eigen.values, &square);
    psr_matrix_multiply(phi, &square, b);
}

psr_matrix psr_basis_build(psr_basis basis, const psr_matrix *phi, psr_arena *arena)
{
    const size_t q = phi->rows;
    psr_matrix b = psr_matrix_take(arena, q, basis == PSR_BASIS_DFT ? q : phi->columns);
    if (arena->failed)
        return b;
    if (basis == PSR_BASIS_LOEWDIN)
        loewdin(phi, arena, &b);
    else if (basis != PSR_BASIS_DFT)
        gram_schmidt(basis, phi, &b);
    for (size_t i = 0; i < q * q && basis == PSR_BASIS_DFT; i++)
        b.at[i] = psr_turn((double)(i / q * (i % q) % q) / (double)q) / sqrt((double)q);
    return b;
}
