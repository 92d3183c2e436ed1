#include "phy/waveform/precoder.h"

#include <string.h>

psr_precoder psr_precoder_take(psr_arena *arena, size_t n_rows, size_t n_carriers,
                               size_t n_coded_rows, size_t n_strong)
{
    const size_t n_weak = n_carriers - n_strong;
    return (psr_precoder){n_strong,
                          n_coded_rows,
                          psr_eigen_take(arena, n_carriers),
                          psr_matrix_take(arena, n_rows, n_carriers),
                          psr_matrix_take(arena, n_carriers, n_carriers),
                          psr_matrix_take(arena, n_weak, n_weak),
                          psr_arena_take(arena, n_carriers, sizeof(psr_cd))};
}

void psr_precoder_design(psr_precoder *precoder, const psr_matrix *model)
{
    const psr_matrix coded = {precoder->n_coded_rows, model->columns, model->at};
    psr_matrix_multiply_adjoint(&coded, &coded, &precoder->gram);
    psr_eigen_solve(&precoder->eigen, &precoder->gram);
    psr_matrix_multiply(model, &precoder->eigen.vectors, &precoder->model);
    psr_matrix_multiply_adjoint(&precoder->model, &precoder->model, &precoder->gram);
    for (size_t i = 0; i < precoder->weak_gram.rows; i++)
        memcpy(psr_matrix_row(&precoder->weak_gram, i),
               psr_matrix_row(&precoder->gram, precoder->n_strong + i) + precoder->n_strong,
               precoder->weak_gram.columns * sizeof(psr_cd));
}

void psr_precode(const psr_precoder *precoder, const psr_cd *symbols, psr_cd *out)
{
    psr_matrix_apply(&precoder->eigen.vectors, symbols, out);
}

void psr_precoder_split(psr_precoder *precoder, const psr_alphabet *alphabet, const psr_cd *samples,
                        int *labels, psr_cd *weak)
{
    const psr_matrix coded = {precoder->n_coded_rows, precoder->model.columns, precoder->model.at};
    psr_matrix_apply_adjoint(&coded, samples, precoder->matched);
    for (size_t i = 0; i < precoder->n_strong; i++)
        labels[i] = psr_alphabet_slice(alphabet, precoder->matched[i] /
                                                     fmax(precoder->eigen.values[i], 1e-30));
    psr_matrix_apply_adjoint(&precoder->model, samples, precoder->matched);
    for (size_t i = 0; i < precoder->weak_gram.rows; i++) {
        weak[i] = precoder->matched[precoder->n_strong + i];
        for (size_t j = 0; j < precoder->n_strong; j++)
            weak[i] -= psr_matrix_row(&precoder->gram, precoder->n_strong + i)[j] *
                       alphabet->point[labels[j]];
    }
}
