/* Detectors that only ever multiply by C, which costs two FFTs however many carriers there are. */
#include "phy/detector/method.h"

#include <string.h>

#include "base/error.h"
#include "phy/detector/propagation.h"

static double diagonal(const psr_detector *detector, size_t i)
{
    const psr_detector_model *model = &detector->model;
    return model->correlate ? 1 : creal(psr_matrix_row(model->gram, i)[i]) + 1e-30;
}

/* Each carrier with the others' estimated interference taken out. */
static void cancel(const psr_detector *detector, const psr_cd *matched, const psr_cd *estimate,
                   psr_cd *cleaned)
{
    psr_detector_correlate(detector, estimate, cleaned);
    for (size_t i = 0; i < detector->shape.n; i++)
        cleaned[i] = estimate[i] + (matched[i] - cleaned[i]) / diagonal(detector, i);
}

/* Decides a value unless it lies within `doubt` of a border, in half steps between levels. */
static double soft_map(const psr_alphabet *alphabet, double value, double doubt)
{
    const double half_step = (alphabet->level[1] - alphabet->level[0]) / 2;
    const double nearest = creal(alphabet->point[psr_alphabet_slice(alphabet, value)]);
    const bool outside = fabs(value) > alphabet->level[alphabet->n_levels - 1];
    return outside || fabs(value - nearest) <= (1 - doubt) * half_step ? nearest : value;
}

psr_search_cost psr_soft_mapping_detect(psr_detector *detector, const psr_cd *matched)
{
    const psr_alphabet *alphabet = &detector->shape.alphabet;
    const int n_iterations = detector->options.iterations;
    psr_cd *estimate = detector->scratch[0];
    memset(estimate, 0, detector->shape.n * sizeof *estimate);
    for (int t = 0; t <= n_iterations; t++) {
        cancel(detector, matched, estimate, detector->symbols);
        const double doubt = 1 - (double)t / n_iterations;
        for (size_t i = 0; i < detector->shape.n; i++) {
            const psr_cd value = detector->symbols[i];
            estimate[i] = psr_complex_double(
                soft_map(alphabet, creal(value), doubt),
                alphabet->n_axes == 2 ? soft_map(alphabet, cimag(value), doubt) : 0);
        }
    }
    return (psr_search_cost){0};
}

static psr_status create_stripe(psr_detector *detector, psr_error *err)
{
    if (detector->shape.stripes == 0 || detector->shape.stripes > 256)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "'stripe' needs alpha to be a simple fraction, such as 5/6");
    return PSR_OK;
}

/* The points' mean, each weighted by its inverse squared distance. */
static psr_cd attraction(const psr_alphabet *alphabet, psr_cd value)
{
    psr_cd sum = 0;
    double total = 0;
    for (int i = 0; i < alphabet->n_points; i++) {
        const double weight = 1 / (psr_square(value - alphabet->point[i]) + 1e-100);
        sum += weight * alphabet->point[i];
        total += weight;
    }
    return sum / total;
}

/* Clegg, Isam, Kanaras and Darwazeh (2012). Each orthogonal subset of carriers is updated in turn,
 * and the estimates are drawn to the points ever more strongly. */
static psr_search_cost detect_stripes(psr_detector *detector, const psr_cd *matched)
{
    const psr_alphabet *alphabet = &detector->shape.alphabet;
    const size_t n = detector->shape.n;
    const double top = alphabet->level[alphabet->n_levels - 1];
    psr_cd *estimate = memset(detector->symbols, 0, n * sizeof(psr_cd));
    psr_cd *cleaned = detector->scratch[0];
    for (int t = 1; t <= detector->options.iterations; t++) {
        for (size_t stripe = 0; stripe < PSR_MIN(detector->shape.stripes, n); stripe++) {
            cancel(detector, matched, estimate, cleaned);
            for (size_t i = stripe; i < n; i += detector->shape.stripes)
                estimate[i] = psr_complex_double(
                    PSR_CLAMP(creal(cleaned[i]), -top, top),
                    alphabet->n_axes == 2 ? PSR_CLAMP(cimag(cleaned[i]), -top, top) : 0);
        }
        const double pull = (double)t / detector->options.iterations;
        for (size_t i = 0; i < n; i++)
            estimate[i] += pull * (attraction(alphabet, estimate[i]) - estimate[i]);
    }
    return (psr_search_cost){0};
}

typedef struct {
    double near[PSR_EP_REACH + 1]; /* leakage by distance, as the middle carrier has it */
    double far;
    double *variance; /* between PSR_EP_REACH zeros on each side */
    double *spread;
} propagation;

static psr_status create_ep(psr_detector *detector, psr_error *err)
{
    propagation *p = psr_arena_take(&detector->arena, 1, sizeof *p);
    detector->state[PSR_STATE_SEARCH] = p;
    if (!p)
        return PSR_FAIL_MEMORY(err);
    PSR_TAKE(&detector->arena, p->variance, detector->shape.n + 2 * (size_t)PSR_EP_REACH);
    PSR_TAKE(&detector->arena, p->spread, detector->shape.n);
    return PSR_OK;
}

static void measure_leakage(psr_detector *detector)
{
    propagation *p = detector->state[PSR_STATE_SEARCH];
    const size_t n = detector->shape.n;
    psr_cd *unit = memset(detector->scratch[0], 0, n * sizeof(psr_cd));
    psr_cd *column = detector->scratch[1];
    unit[n / 2] = 1;
    psr_detector_correlate(detector, unit, column);
    p->far = 0;
    for (size_t d = 1; d <= n / 2; d++) {
        const double leakage = psr_leakage(&detector->shape.alphabet,
                                           column[n / 2 - d] / diagonal(detector, n / 2 - d));
        if (d <= PSR_EP_REACH)
            p->near[d] = leakage;
        else
            p->far += 2 * leakage;
    }
}

/* Expectation propagation. With no code to undo a wrong decision, extra noise that
 * fades over the iterations keeps it from deciding early. */
static psr_search_cost detect_ep(psr_detector *detector, const psr_cd *matched)
{
    const double damping = 0.8;
    const double heat = 4;
    const propagation *p = detector->state[PSR_STATE_SEARCH];
    const psr_alphabet *alphabet = &detector->shape.alphabet;
    const size_t n = detector->shape.n;
    psr_cd *mean = memset(detector->scratch[0], 0, n * sizeof(psr_cd));
    psr_cd *cleaned = detector->scratch[1];
    double *variance = p->variance + PSR_EP_REACH;
    double total = (double)n;
    for (size_t i = 0; i < n; i++)
        variance[i] = 1;
    for (int t = 1; t <= detector->options.iterations; t++) {
        cancel(detector, matched, mean, cleaned);
        const double shared =
            p->far * total / (double)n +
            heat * (p->near[1] + p->near[2]) * (1 - (double)t / detector->options.iterations);
        double feedback = 0;
        for (size_t i = 0; i < n; i++) {
            double noise = detector->model.noise / diagonal(detector, i) + shared;
            for (size_t d = 1; d <= PSR_EP_REACH; d++)
                noise += p->near[d] * (p->variance[PSR_EP_REACH + i - d] + variance[i + d]);
            detector->symbols[i] =
                psr_alphabet_posterior(alphabet, cleaned[i], noise, NULL, &p->spread[i]);
            feedback += psr_feedback(alphabet, p->spread[i], noise);
        }
        const psr_ep_step step = psr_ep_step_for(damping, feedback, n);
        total = 0;
        for (size_t i = 0; i < n; i++) {
            psr_ep_update(step, cleaned[i], detector->symbols[i], p->spread[i], &mean[i],
                          &variance[i]);
            total += variance[i];
        }
    }
    return (psr_search_cost){0};
}

const psr_method psr_method_iterative = {
    {.name = "iterative", .options = " iterations ", .default_iterations = 20, .by_axes = true},
    NULL,
    NULL,
    psr_soft_mapping_detect};
const psr_method psr_method_stripe = {
    {.name = "stripe", .options = " iterations ", .default_iterations = 20, .by_axes = true},
    create_stripe,
    NULL,
    detect_stripes};
const psr_method psr_method_ep = {
    {.name = "ep", .options = " iterations ", .default_iterations = 30},
    create_ep,
    measure_leakage,
    detect_ep};
