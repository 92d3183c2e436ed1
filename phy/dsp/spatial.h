/* Vectors and Hermitian matrices over the antennas, one for each frequency of a grid.
 *
 * A vector is a spectrum for each antenna. A matrix is its lower triangle, row by row. Frequencies
 * lie side by side so that all the work vectorises. */
#ifndef PSR_DSP_SPATIAL_H
#define PSR_DSP_SPATIAL_H

#include <stddef.h>

#include "phy/dsp/antennas.h"

enum {
    PSR_SPECTRUM_BLOCK = 64,
    PSR_MAX_ANTENNA_PAIRS = PSR_MAX_ANTENNAS * (PSR_MAX_ANTENNAS + 1) / 2
};

/* Some spectra in a row: each is its real parts and then its imaginary ones. Where a function takes
 * one spectrum, it is the first. */
typedef struct {
    int n_blocks; /* as a product, so that compilers know that loops leave no remainder */
    float *at;
} psr_spectra;

static inline psr_spectra psr_spectra_over(float *memory, int n_points)
{
    return (psr_spectra){n_points / PSR_SPECTRUM_BLOCK, memory};
}

static inline int psr_spectra_points(psr_spectra spectra)
{
    return spectra.n_blocks * PSR_SPECTRUM_BLOCK;
}

static inline psr_spectra psr_spectra_from(psr_spectra spectra, int index)
{
    return (psr_spectra){spectra.n_blocks,
                         spectra.at + (ptrdiff_t)2 * index * psr_spectra_points(spectra)};
}

/* Where a matrix keeps row i and column j, for j <= i. Row n and column 0 gives its size. */
static inline int psr_pair(int i, int j)
{
    return i * (i + 1) / 2 + j;
}

void psr_spectra_clear(psr_spectra spectra, int count);
void psr_spectra_copy(psr_spectra to, psr_spectra from, int count);

/* Between a spectrum and interleaved values. */
void psr_spectrum_set(psr_spectra to, const psr_cf *from, float scale);
void psr_spectrum_get(psr_spectra from, psr_cf *to);

/* to += scale * weight * from, with a real weight for each frequency. */
void psr_spectrum_add(psr_spectra to, psr_spectra from, const float *weight, float scale);

/* to += scale * a * conj(b) */
void psr_spectrum_add_product(psr_spectra to, psr_spectra a, psr_spectra b, float scale);

void psr_spectrum_scale(psr_spectra spectrum, const float *factor);

/* Replaces a positive definite C by L, where C = L L^H. No pivot falls below `least`. */
void psr_spatial_factor(psr_spectra matrix, int n, float least);

/* v becomes L^-1 v, and `energy` its squared length, which is v^H C^-1 v. */
void psr_spatial_whiten(psr_spectra factor, int n, psr_spectra v, float *energy);

/* v becomes L^-H v. After the above, that makes C^-1 v. */
void psr_spatial_unwhiten(psr_spectra factor, int n, psr_spectra v);

/* Column j of L^-1, and element (j, j) of C^-1. */
void psr_spatial_whiten_unit(psr_spectra factor, int n, int j, psr_spectra column, float *diagonal);

#endif
