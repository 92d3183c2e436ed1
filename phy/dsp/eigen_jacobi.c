/* psr_eigen_solve by Jacobi's rotations, for libpsr-core. It suits the small matrices of a frame.
 */
#include "phy/dsp/matrix.h"

#include <float.h>
#include <string.h>

enum { MOST_SWEEPS = 50 };

/* Multiplies columns p and q from the right by (c, s; -conj(s), c). */
static void turn_columns(psr_matrix *a, size_t p, size_t q, double c, psr_cd s)
{
    for (size_t i = 0; i < a->rows; i++) {
        psr_cd *row = psr_matrix_row(a, i);
        const psr_cd first = row[p];
        row[p] = c * first - conj(s) * row[q];
        row[q] = s * first + c * row[q];
    }
}

/* Zeroes the elements at (p, q) and (q, p). */
static void rotate(psr_eigen *eigen, size_t p, size_t q)
{
    psr_cd *upper = psr_matrix_row(&eigen->scratch, p);
    psr_cd *lower = psr_matrix_row(&eigen->scratch, q);
    const double size = cabs(upper[q]);
    const double cotangent = creal(lower[q] - upper[p]) / (2 * size);
    const double tangent = copysign(1, cotangent) / (fabs(cotangent) + hypot(cotangent, 1));
    const double c = 1 / hypot(tangent, 1);
    const psr_cd s = tangent * c / size * upper[q];
    turn_columns(&eigen->scratch, p, q, c, s);
    turn_columns(&eigen->vectors, p, q, c, s);
    for (size_t j = 0; j < eigen->scratch.columns; j++) {
        const psr_cd first = upper[j];
        upper[j] = c * first - s * lower[j];
        lower[j] = conj(s) * first + c * lower[j];
    }
    upper[q] = lower[p] = 0;
}

static void sort_descending(psr_eigen *eigen, size_t n)
{
    for (size_t p = 0; p < n; p++)
        for (size_t q = p + 1; q < n; q++) {
            const double first = eigen->values[p];
            if (eigen->values[q] <= first)
                continue;
            eigen->values[p] = eigen->values[q];
            eigen->values[q] = first;
            turn_columns(&eigen->vectors, p, q, 0, 1);
        }
}

void psr_eigen_solve(psr_eigen *eigen, const psr_matrix *hermitian)
{
    const size_t n = hermitian->rows;
    psr_cd *a = memcpy(eigen->scratch.at, hermitian->at, n * n * sizeof(psr_cd));
    double negligible = 0;
    for (size_t i = 0; i < n * n; i++) {
        negligible = fmax(negligible, DBL_EPSILON * cabs(a[i]));
        eigen->vectors.at[i] = i % (n + 1) == 0;
    }
    bool turned = true;
    for (int sweep = 0; sweep < MOST_SWEEPS && turned; sweep++) {
        turned = false;
        for (size_t i = 0; i < n * n; i++)
            if (i / n < i % n && cabs(a[i]) > negligible) {
                rotate(eigen, i / n, i % n);
                turned = true;
            }
    }
    for (size_t i = 0; i < n; i++)
        eigen->values[i] = creal(a[i * (n + 1)]);
    sort_descending(eigen, n);
}
