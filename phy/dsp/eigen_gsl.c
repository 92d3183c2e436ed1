/* psr_eigen_solve by GSL, which is fast on the labs' large matrices. */
#include "phy/dsp/matrix.h"

#include <string.h>

#include <gsl/gsl_eigen.h>

static gsl_matrix_complex_view view(const psr_matrix *a)
{
    return gsl_matrix_complex_view_array((double *)a->at, a->rows, a->columns);
}

void psr_eigen_solve(psr_eigen *eigen, const psr_matrix *hermitian)
{
    const size_t n = hermitian->rows;
    /* Laid out here because gsl_eigen_hermv_alloc aborts when memory runs out. */
    gsl_eigen_hermv_workspace workspace = {.size = n,
                                           .d = eigen->work,
                                           .sd = eigen->work + n,
                                           .tau = eigen->work + 2 * n,
                                           .gc = eigen->work + 4 * n,
                                           .gs = eigen->work + 5 * n};
    memcpy(eigen->scratch.at, hermitian->at, n * n * sizeof(psr_cd));
    gsl_matrix_complex_view a = view(&eigen->scratch);
    gsl_matrix_complex_view vectors = view(&eigen->vectors);
    gsl_vector_view values = gsl_vector_view_array(eigen->values, n);
    gsl_eigen_hermv(&a.matrix, &values.vector, &vectors.matrix, &workspace);
    gsl_eigen_hermv_sort(&values.vector, &vectors.matrix, GSL_EIGEN_SORT_VAL_DESC);
}
