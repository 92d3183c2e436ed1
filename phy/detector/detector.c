#include "phy/detector/method.h"

#include <stdlib.h>

#include "base/error.h"

static const psr_method *const methods[] = {
    &psr_method_mf,     &psr_method_zf,         &psr_method_mmse,          &psr_method_tsvd,
    &psr_method_sele,   &psr_method_ic,         &psr_method_iterative,     &psr_method_stripe,
    &psr_method_ep,     &psr_method_ml,         &psr_method_mmse_ml,       &psr_method_sdp,
    &psr_method_sdp_ml, &psr_method_sdp_sphere, &psr_method_sphere,        &psr_method_soft_sphere,
    &psr_method_fsd,    &psr_method_fsd_tsvd,   &psr_method_fsd_iterative,
};

enum { MOST_DENSE_CARRIERS = 512 };

const psr_detector_info *psr_detector_list(size_t index)
{
    return index < PSR_COUNT(methods) ? &methods[index]->info : NULL;
}

psr_detector_options psr_detector_defaults(const psr_detector_info *info)
{
    return (psr_detector_options){.iterations = info->default_iterations,
                                  .width = 64,
                                  .flips = 1,
                                  .node_budget = 1 << 25,
                                  .threshold_db = -4,
                                  .regularised = true};
}

psr_status psr_detector_create(const psr_detector_info *info, const psr_detector_options *options,
                               const psr_detector_shape *shape, psr_detector **out, psr_error *err)
{
    *out = NULL;
    if (info->by_axes && shape->alphabet.n_axes == 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "'%s' cannot take 8-PSK; try 'sphere'", info->name);
    if (info->dense && shape->n > MOST_DENSE_CARRIERS)
        return PSR_FAIL(err, PSR_ERR_INPUT, "'%s' takes at most %d carriers; try 'ep' or 'stripe'",
                        info->name, MOST_DENSE_CARRIERS);
    psr_detector *detector = calloc(1, sizeof *detector);
    if (!detector)
        return PSR_FAIL_MEMORY(err);
    *detector =
        (psr_detector){.method = (const psr_method *)info, .options = *options, .shape = *shape};
    PSR_TAKE(&detector->arena, detector->symbols, shape->n);
    for (size_t i = 0; i < PSR_COUNT(detector->scratch); i++)
        PSR_TAKE(&detector->arena, detector->scratch[i], shape->n);
    psr_status status = detector->method->create ? detector->method->create(detector, err) : PSR_OK;
    if (status == PSR_OK && detector->arena.failed)
        status = PSR_FAIL_MEMORY(err);
    if (status == PSR_OK)
        *out = detector;
    else
        psr_detector_destroy(detector);
    return status;
}

void psr_detector_prepare(psr_detector *detector, const psr_detector_model *model)
{
    detector->model = *model;
    if (detector->method->prepare)
        detector->method->prepare(detector);
}

psr_search_cost psr_detect(psr_detector *detector, const psr_cd *matched, int *labels)
{
    const psr_search_cost cost = detector->method->detect(detector, matched);
    for (size_t i = 0; i < detector->shape.n; i++)
        labels[i] = psr_alphabet_slice(&detector->shape.alphabet, detector->symbols[i]);
    return cost;
}

void psr_detector_correlate(const psr_detector *detector, const psr_cd *in, psr_cd *out)
{
    if (detector->model.correlate)
        detector->model.correlate(detector->model.context, in, out);
    else
        psr_matrix_apply(detector->model.gram, in, out);
}

void psr_detector_slice(const psr_detector *detector, psr_cd *symbols)
{
    const psr_alphabet *alphabet = &detector->shape.alphabet;
    for (size_t i = 0; i < detector->shape.n; i++)
        symbols[i] = alphabet->point[psr_alphabet_slice(alphabet, symbols[i])];
}

double psr_detector_metric(const psr_detector *detector, const psr_cd *matched,
                           const psr_cd *symbols)
{
    psr_cd *product = detector->scratch[2];
    psr_detector_correlate(detector, symbols, product);
    double metric = 0;
    for (size_t i = 0; i < detector->shape.n; i++)
        metric += creal(conj(symbols[i]) * (product[i] - 2 * matched[i]));
    return metric;
}

void psr_detector_destroy(psr_detector *detector)
{
    if (!detector)
        return;
    psr_sphere_destroy(detector->sphere);
    psr_arena_free(&detector->arena);
    free(detector);
}
