/* One-sided Jacobi rotations make Phi's columns orthogonal, and their energies are then C's
 * eigenvalues. This is in long doubles, which GSL lacks: in doubles the published floor of 1e-32 is
 * all that can be seen. */
#include "phy/waveform/conditioning.h"

#include <float.h>
#include <stdlib.h>

#include <gsl/gsl_sort_double.h>

#include "base/error.h"

typedef long double complex wide;

static wide product(const wide *a, const wide *b, size_t n)
{
    wide sum = 0;
    for (size_t k = 0; k < n; k++)
        sum += conjl(a[k]) * b[k];
    return sum;
}

/* False if the two were orthogonal already. */
static bool rotate(wide *a, wide *b, size_t n)
{
    const long double aa = creall(product(a, a, n));
    const long double bb = creall(product(b, b, n));
    const wide ab = product(a, b, n);
    if (cabsl(ab) <= 64 * LDBL_EPSILON * sqrtl(aa * bb) || fminl(aa, bb) < 1e-60L)
        return false;
    const long double angle = atan2l(2 * cabsl(ab), aa - bb) / 2;
    const long double keep = cosl(angle);
    const wide swap = sinl(angle) * ab / cabsl(ab);
    for (size_t k = 0; k < n; k++) {
        const wide first = a[k];
        a[k] = keep * first + conjl(swap) * b[k];
        b[k] = keep * b[k] - swap * first;
    }
    return true;
}

psr_status psr_grid_eigenvalues(const psr_grid *grid, double *out, psr_error *err)
{
    const size_t q = grid->n_samples;
    const size_t n = grid->n_carriers;
    wide *columns = calloc(n * q, sizeof *columns);
    if (!columns)
        return PSR_FAIL_MEMORY(err);
    /* Neither the first carrier nor the time origin changes the eigenvalues. */
    for (size_t i = 0; i < n * q; i++) {
        const size_t steps = i / q * (i % q);
        const long double turns = (long double)grid->alpha * (long double)steps / (long double)q;
        columns[i] = cexpl(2 * acosl(-1) * I * (turns - roundl(turns))) / sqrtl((long double)q);
    }
    bool changed = true;
    for (int sweep = 0; sweep < 60 && changed; sweep++) {
        changed = false;
        for (size_t i = 0; i < n; i++)
            for (size_t j = i + 1; j < n; j++)
                changed |= rotate(columns + i * q, columns + j * q, q);
    }
    for (size_t i = 0; i < n; i++)
        out[i] = -(double)creall(product(columns + i * q, columns + i * q, q));
    gsl_sort(out, 1, n);
    for (size_t i = 0; i < n; i++)
        out[i] = -out[i];
    free(columns);
    return PSR_OK;
}
