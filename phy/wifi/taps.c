/* Weighted least squares under a Gaussian prior. The prior is learnt from a first, loosely
 * regularised solution, so that taps which hold only noise are dropped: with a short channel that
 * is worth about 10 dB over estimating each carrier alone. */
#include "phy/wifi/taps.h"

#include <string.h>

#include <gsl/gsl_linalg.h>

/* Soft symbols that are less certain than this would bias the gain. */
#define USABLE_VARIANCE 0.1F

/* Adds the received samples at offsets from .. to. */
static void add_run(const psr_scene *scene, const psr_cf *sent, const psr_cf *residual, int from,
                    int to, double weight, psr_normal_equations *equations)
{
    if (to <= from)
        return;
    psr_cf with_sent[PSR_TAPS];
    psr_cf with_residual[PSR_TAPS];
    const psr_cf *earliest = sent + from - (PSR_TAPS - 1);
    scene->kernels->correlate(earliest, sent + from, (size_t)(to - from), PSR_TAPS, with_sent);
    scene->kernels->correlate(earliest, residual + from, (size_t)(to - from), PSR_TAPS,
                              with_residual);
    for (int lag = 0; lag < PSR_TAPS; lag++) {
        equations->gradient[lag] += weight * conjf(with_residual[PSR_TAPS - 1 - lag]);
        /* Each step down a diagonal moves the run's ends by one sample. */
        double complex sum = with_sent[PSR_TAPS - 1 - lag];
        for (int l = 0; l + lag < PSR_TAPS; l++) {
            equations->gram[l][l + lag] += weight * sum;
            sum += conjf(sent[from - 1 - l]) * sent[from - 1 - l - lag] -
                   conjf(sent[to - 1 - l]) * sent[to - 1 - l - lag];
        }
    }
}

/* Fills `noise` with each symbol's residual power, or 0 where it cannot serve, and returns how many
 * can. Only outliers count as other than average, for the quietest symbols are often quiet because
 * a second frame agrees with this one there. The frame's start is suspected sooner: it may be
 * clipped or cut off. */
static int weigh_symbols(const psr_scene *scene, const psr_model *model, int first, int last,
                         float *noise)
{
    double sum = 0;
    int n_averaged = 0;
    int n_usable = 0;
    for (int s = first; s < last; s++) {
        const int64_t from = model->origin + psr_model_arrival(model, s);
        const bool present = from >= scene->first && from + PSR_SYMBOL_SAMPLES <= scene->end;
        noise[s] = 0;
        if (!present || model->variance[s] > USABLE_VARIANCE)
            continue;
        noise[s] = psr_scene_symbol_power(scene, model, s) + 1e-30F;
        n_usable++;
        if (s > PSR_SYMBOL_LTF) {
            sum += noise[s];
            n_averaged++;
        }
    }
    const float average =
        (float)(sum / PSR_MAX(n_averaged, 1)) + 1e-30F + 1e-6F * psr_model_power(model);
    for (int s = first; s < last; s++)
        if (noise[s] > 0)
            noise[s] = noise[s] > (s <= PSR_SYMBOL_LTF ? 1.5F : 6) * average ? noise[s] : average;
    return n_usable;
}

/* Symbols of about equal noise form one run. A run keeps clear of unknown neighbours' paths. */
static void gather(psr_scene *scene, psr_model *model, int first, int last, const float *noise,
                   psr_normal_equations *equations)
{
    memset(equations, 0, sizeof *equations);
    for (int s = first; s < last;) {
        int next = s + 1;
        if (noise[s] > 0) {
            double sum = noise[s];
            for (; next < last && noise[next] > 0.5F * noise[s] && noise[next] < 2 * noise[s];
                 next++)
                sum += noise[next];
            const bool open_before = s == first ? s > 0 : noise[s - 1] == 0;
            const bool open_after = next == last || noise[next] == 0;
            const int main_tap = psr_model_response(model, s)->main_tap;
            const int from = model->offset[s] + main_tap + (open_before ? 10 : 0);
            const int to = model->offset[next] + main_tap - (open_after ? 5 : 0);
            add_run(scene, psr_model_sent(model), psr_scene_derotate(scene, model, from, to), from,
                    to, (next - s) / sum, equations);
        }
        s = next;
    }
}

void psr_taps_solve(const psr_normal_equations *equations, const double *prior, const psr_cf *old,
                    psr_cf *taps)
{
    /* Scaled to a unit diagonal. The ridge outweighs the rounding of the sums, so that the matrix
     * is positive definite and GSL, which would abort, never finds otherwise. */
    const double scale = 1 / creal(equations->gram[PSR_TAPS / 2][PSR_TAPS / 2]);
    const double ridge = 1e-4;
    double complex matrix[PSR_TAPS][PSR_TAPS];
    double complex step[PSR_TAPS];
    for (int l = 0; l < PSR_TAPS; l++) {
        for (int m = l + 1; m < PSR_TAPS; m++) {
            matrix[l][m] = scale * equations->gram[l][m];
            matrix[m][l] = conj(matrix[l][m]);
        }
        matrix[l][l] = scale * (creal(equations->gram[l][l]) + 1 / prior[l]) + ridge;
        step[l] = scale * (equations->gradient[l] - old[l] / prior[l]);
    }
    gsl_matrix_complex_view a = gsl_matrix_complex_view_array((double *)matrix, PSR_TAPS, PSR_TAPS);
    gsl_vector_complex_view b = gsl_vector_complex_view_array((double *)step, PSR_TAPS);
    gsl_linalg_complex_cholesky_decomp(&a.matrix);
    gsl_linalg_complex_cholesky_svx(&a.matrix, &b.vector);
    for (int l = 0; l < PSR_TAPS; l++)
        taps[l] = old[l] + (psr_cf)step[l];
}

static void estimate(const psr_normal_equations *equations, double power, psr_response *response)
{
    const double tap_noise = 1 / creal(equations->gram[PSR_TAPS / 2][PSR_TAPS / 2]);
    double prior[PSR_TAPS];
    for (int l = 0; l < PSR_TAPS; l++) {
        const int distance = l - PSR_LEAD_TAPS;
        prior[l] = (power + tap_noise) * (distance < 0 ? 0.4 : 1) / (2 + distance * distance);
    }
    psr_cf loose[PSR_TAPS + 2] = {0};
    psr_taps_solve(equations, prior, response->taps, loose + 1);

    double freedom = 0;
    for (int l = 0; l < PSR_TAPS; l++) {
        const double seen = 0.25 * psr_norm(loose[l]) + 0.5 * psr_norm(loose[l + 1]) +
                            0.25 * psr_norm(loose[l + 2]);
        prior[l] = PSR_MAX(seen - tap_noise, 0.1 * seen) + 1e-3 * tap_noise;
        freedom += prior[l] / (prior[l] + tap_noise);
    }
    psr_taps_solve(equations, prior, response->taps, response->taps);
    response->error = (float)((freedom + 1) * tap_noise);
}

static void fit_part(psr_scene *scene, psr_model *model, int first, int last,
                     psr_response *response)
{
    float noise[PSR_MAX_SYMBOLS];
    noise[PSR_SYMBOL_LTF] = 0;
    if (weigh_symbols(scene, model, first, last, noise) == 0)
        return;
    psr_normal_equations equations;
    gather(scene, model, first, last, noise, &equations);
    const float power = response->power > 0 ? response->power : noise[PSR_SYMBOL_LTF];
    estimate(&equations, power, response);
    psr_response_derive(response, scene->fft);
}

static bool knows_data(const psr_model *model)
{
    int n_known = 0;
    for (int s = PSR_HEADER_SYMBOLS; s < model->n_built; s++)
        n_known += model->variance[s] <= USABLE_VARIANCE;
    return n_known >= 4;
}

void psr_taps_fit(psr_scene *scene, psr_model *model, int first)
{
    if (model->taps_given || (model->twin && !knows_data(model)))
        return;
    const int border = model->split ? PSR_SYMBOL_HT_STF : model->n_built;
    fit_part(scene, model, first, PSR_MIN(border, model->n_built), &model->response[0]);
    /* A radio may change its gain during the HT short training. */
    if (model->split && model->n_built > PSR_SYMBOL_HT_LTF)
        fit_part(scene, model, PSR_SYMBOL_HT_LTF, model->n_built, &model->response[1]);
    psr_scene_refilter(scene, model);
}

void psr_taps_split_if_needed(psr_scene *scene, psr_model *model)
{
    const psr_response legacy = model->response[0];
    const int64_t from = model->origin + psr_model_arrival(model, PSR_SYMBOL_HT_LTF) + 10;
    const int64_t to = from + PSR_BINS;
    const float shared = psr_scene_power(scene, from, to);
    model->split = true;
    model->response[1] = legacy;
    for (int round = 0; round < 2; round++) {
        fit_part(scene, model, PSR_SYMBOL_HT_LTF, model->n_built, &model->response[1]);
        psr_scene_refilter(scene, model);
    }
    /* Free taps on so few samples explain up to half of mere noise. */
    if (psr_scene_power(scene, from, to) > 0.45F * shared) {
        model->split = false;
        psr_scene_refilter(scene, model);
        psr_taps_fit(scene, model, 0);
    }
}
