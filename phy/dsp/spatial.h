/* Vectors and Hermitian matrices over the antennas, one for each frequency of a grid.
 *
 * A vector is a spectrum for each antenna. A matrix is its lower triangle, row by row. Frequencies
 * are in the order of a transform's output, and lie side by side so that all the work vectorises.
 */
#ifndef PSR_DSP_SPATIAL_H
#define PSR_DSP_SPATIAL_H

#include "phy/dsp/antennas.h"

enum { PSR_GRID = 256, PSR_MAX_ANTENNA_PAIRS = PSR_MAX_ANTENNAS * (PSR_MAX_ANTENNAS + 1) / 2 };

typedef struct {
    float re[PSR_GRID], im[PSR_GRID];
} psr_spectrum;

/* Where a matrix keeps row i and column j, for j <= i. Row n and column 0 gives its size. */
static inline int psr_pair(int i, int j)
{
    return i * (i + 1) / 2 + j;
}

/* Between a spectrum and interleaved values. */
void psr_spectrum_set(psr_spectrum *to, const psr_cf *from, float scale);
void psr_spectrum_get(const psr_spectrum *from, psr_cf *to);

/* to += scale * weight * from, with a real weight for each frequency. */
void psr_spectrum_add(psr_spectrum *to, const psr_spectrum *from, const float *weight, float scale);

/* to += scale * a * conj(b) */
void psr_spectrum_add_product(psr_spectrum *to, const psr_spectrum *a, const psr_spectrum *b,
                              float scale);

/* Replaces a positive definite C by L, where C = L L^H. No pivot falls below `least`. */
void psr_spatial_factor(psr_spectrum *matrix, int n, float least);

/* v becomes L^-1 v, and `energy` its squared length, which is v^H C^-1 v. */
void psr_spatial_whiten(const psr_spectrum *factor, int n, psr_spectrum *v, float *energy);

/* v becomes L^-H v. After the above, that makes C^-1 v. */
void psr_spatial_unwhiten(const psr_spectrum *factor, int n, psr_spectrum *v);

/* Column j of C^-1. */
void psr_spatial_inverse_column(const psr_spectrum *factor, int n, int j, psr_spectrum *column);

#endif
