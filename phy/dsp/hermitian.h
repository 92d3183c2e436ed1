/* Positive definite systems of up to a few hundred unknowns, solved many times a frame. The real
 * and imaginary parts lie apart so that rows vectorise, which GSL's routines do not. */
#ifndef PSR_DSP_HERMITIAN_H
#define PSR_DSP_HERMITIAN_H

#include "base/numeric.h"

enum { PSR_HERMITIAN_STRIP = 8, PSR_HERMITIAN_MOST = 512 };

/* Element (l, m) is at l * n + m. `n` is a multiple of the strip, up to the most. Only the upper
 * triangle is read, but all must be finite. */
typedef struct {
    int n;
    double *re, *im;
} psr_hermitian;

/* Gaussian elimination in place, which needs no pivoting. */
void psr_hermitian_factor(const psr_hermitian *a);

/* Replaces b by the solution, given the factored matrix. */
void psr_hermitian_solve(const psr_hermitian *factored, psr_cd *b);

/* Replaces a matrix that is not factored by its inverse, both triangles. */
void psr_hermitian_invert(const psr_hermitian *a);

#endif
