/* Detectors that apply one matrix to R. */
#include "phy/detector/method.h"

psr_status psr_filter_create(psr_detector *detector, psr_error *err)
{
    (void)err;
    detector->eigen = psr_eigen_take(&detector->arena, detector->shape.n);
    detector->filter = psr_matrix_take(&detector->arena, detector->shape.n, detector->shape.n);
    return PSR_OK;
}

psr_search_cost psr_filter_apply(psr_detector *detector, const psr_cd *matched)
{
    psr_matrix_apply(&detector->filter, matched, detector->symbols);
    return (psr_search_cost){0};
}

void psr_filter_prepare_zf(psr_detector *detector)
{
    psr_eigen_invert(&detector->eigen, detector->model.gram, 0, detector->shape.n,
                     &detector->filter);
}

/* Each row is scaled to unit gain on its own carrier, which matters to QAM's outer levels. */
void psr_filter_prepare_mmse(psr_detector *detector)
{
    const size_t n = detector->shape.n;
    psr_eigen_invert(&detector->eigen, detector->model.gram, detector->model.noise, n,
                     &detector->filter);
    for (size_t i = 0; i < n; i++) {
        psr_cd *row = psr_matrix_row(&detector->filter, i);
        const double gain = fmax(1 - detector->model.noise * creal(row[i]), 1e-12);
        for (size_t j = 0; j < n; j++)
            row[j] /= gain;
    }
}

void psr_filter_prepare_tsvd(psr_detector *detector)
{
    const psr_detector_shape *shape = &detector->shape;
    const size_t usual =
        (size_t)llround(shape->alpha * (double)shape->n) + (shape->alphabet.n_axes != 1);
    const size_t rank = detector->options.rank > 0 ? (size_t)detector->options.rank : usual;
    psr_eigen_invert(&detector->eigen, detector->model.gram, 0, rank, &detector->filter);
}

/* Inverts only the interference that is above the threshold, taken as 10 log10 |C|. */
static void prepare_selective(psr_detector *detector)
{
    const size_t n = detector->shape.n;
    const double least = psr_db_to_ratio(detector->options.threshold_db);
    for (size_t i = 0; i < n * n; i++) {
        const psr_cd entry = detector->model.gram->at[i];
        detector->filter.at[i] = i % (n + 1) == 0 || cabs(entry) > least ? entry : 0;
    }
    psr_eigen_invert(&detector->eigen, &detector->filter, 0, n, &detector->filter);
}

static psr_search_cost detect_matched(psr_detector *detector, const psr_cd *matched)
{
    const psr_matrix *gram = detector->model.correlate ? NULL : detector->model.gram;
    for (size_t i = 0; i < detector->shape.n; i++)
        detector->symbols[i] =
            gram ? matched[i] / (creal(psr_matrix_row(gram, i)[i]) + 1e-30) : matched[i];
    return (psr_search_cost){0};
}

const psr_method psr_method_mf = {{.name = "mf", .options = " "}, NULL, NULL, detect_matched};
const psr_method psr_method_zf = {{.name = "zf", .options = " ", .dense = true},
                                  psr_filter_create,
                                  psr_filter_prepare_zf,
                                  psr_filter_apply};
const psr_method psr_method_mmse = {{.name = "mmse", .options = " ", .dense = true},
                                    psr_filter_create,
                                    psr_filter_prepare_mmse,
                                    psr_filter_apply};
const psr_method psr_method_tsvd = {{.name = "tsvd", .options = " rank ", .dense = true},
                                    psr_filter_create,
                                    psr_filter_prepare_tsvd,
                                    psr_filter_apply};
const psr_method psr_method_sele = {{.name = "sele", .options = " threshold ", .dense = true},
                                    psr_filter_create,
                                    prepare_selective,
                                    psr_filter_apply};
