/* Weighted least squares under a Gaussian prior. The prior is learnt from a first, loosely
 * regularised solution, so that taps which hold only noise are dropped: with a short channel that
 * is worth about 10 dB over estimating each carrier alone. */
#include "phy/receiver/taps.h"

#include <stdalign.h>
#include <string.h>

#include "phy/dsp/hermitian.h"
#include "phy/receiver/covariance.h"
#include "phy/receiver/distortion.h"
#include "phy/receiver/taps_nulled.h"

/* Soft symbols that are less certain than this would bias the gain. */
#define USABLE_VARIANCE 0.1F

/* The Gram matrix only shapes the step towards the best taps, so a part of a long run serves. */
enum { MOST_GRAM_SAMPLES = 32 * PSR_SYMBOL_SAMPLES };

PSR_VECTORISED
static void add_gram(const psr_scene *scene, const psr_cf *sent, int from, int to, double weight,
                     psr_normal_equations *equations)
{
    psr_cf with_sent[PSR_TAPS];
    scene->shop->kernels->correlate(sent + from - (PSR_TAPS - 1), sent + from, (size_t)(to - from),
                                    PSR_TAPS, with_sent);
    double complex diagonal[PSR_TAPS];
    psr_cf entering[PSR_TAPS];
    psr_cf leaving[PSR_TAPS];
    for (int lag = 0; lag < PSR_TAPS; lag++) {
        diagonal[lag] = with_sent[PSR_TAPS - 1 - lag];
        entering[lag] = sent[from - 1 - lag];
        leaving[lag] = sent[to - 1 - lag];
    }
    /* Each step down a diagonal moves the run's ends by one sample. */
    for (int l = 0; l < PSR_TAPS; l++) {
        for (int m = l; m < PSR_TAPS; m++) {
            equations->gram[l][m] += weight * diagonal[m - l];
            diagonal[m - l] += conjf(entering[l]) * entering[m] - conjf(leaving[l]) * leaving[m];
        }
    }
}

/* Adds the received samples at offsets from .. to. */
static void add_run(const psr_scene *scene, const psr_cf *sent, const psr_planes *residual,
                    int from, int to, double weight, psr_normal_equations *equations)
{
    if (to <= from)
        return;
    for (int a = 0; a < scene->n_antennas; a++) {
        psr_cf with_residual[PSR_TAPS];
        scene->shop->kernels->correlate(sent + from - (PSR_TAPS - 1), residual->at[a] + from,
                                        (size_t)(to - from), PSR_TAPS, with_residual);
        for (int lag = 0; lag < PSR_TAPS; lag++)
            equations->gradient[a][lag] += weight * conjf(with_residual[PSR_TAPS - 1 - lag]);
    }
    const int n_gram = PSR_MIN(to - from, MOST_GRAM_SAMPLES);
    add_gram(scene, sent, to - n_gram, to, weight * (to - from) / n_gram, equations);
}

/* Marks the symbols that are known and recorded, and returns their number. */
static int list_usable(const psr_scene *scene, const psr_model *model, int first, int last,
                       bool *usable)
{
    int n_usable = 0;
    for (int s = first; s < last; s++) {
        const int64_t from = model->origin + psr_model_arrival(model, s);
        const int length = PSR_MAX(psr_model_field(model, s)->symbol_samples, PSR_SYMBOL_SAMPLES);
        usable[s] = from >= scene->first && from + length <= scene->end &&
                    model->variance[s] <= USABLE_VARIANCE;
        n_usable += usable[s];
    }
    return n_usable;
}

/* Fills `noise` with each symbol's residual power, or 0 where it cannot serve. Only outliers count
 * as other than average, for the quietest symbols are often quiet because a second frame agrees
 * with this one there. The frame's start is suspected sooner: it may be clipped or cut off. */
static void weigh_symbols(const psr_scene *scene, const psr_model *model, int first, int last,
                          const bool *usable, float *noise)
{
    double sum = 0;
    int n_averaged = 0;
    for (int s = first; s < last; s++) {
        noise[s] = 0;
        if (!usable[s])
            continue;
        noise[s] = psr_scene_symbol_power(scene, model, s) + 1e-30F;
        if (s > PSR_SYMBOL_LTF) {
            sum += noise[s];
            n_averaged++;
        }
    }
    float average = (float)(sum / PSR_MAX(n_averaged, 1)) + 1e-30F + 1e-6F * psr_model_power(model);
    /* Nulling needs a close fit, which the symbols under a frame that is not found yet would spoil.
     */
    if (psr_scene_can_null(scene) && first <= PSR_SYMBOL_LTF + 1 && last > PSR_SYMBOL_LTF + 1 &&
        usable[PSR_SYMBOL_LTF + 1])
        average = PSR_MIN(average, 2 * noise[PSR_SYMBOL_LTF + 1] + 1e-6F * psr_model_power(model));
    for (int s = first; s < last; s++)
        if (noise[s] > 0)
            noise[s] = noise[s] > (s <= PSR_SYMBOL_LTF ? 1.5F : 6) * average ? noise[s] : average;
}

/* Symbols of about equal noise form one run. A run keeps clear of unknown neighbours' paths. */
static void gather(psr_scene *scene, psr_model *model, int first, int last, const float *noise,
                   psr_normal_equations *equations)
{
    memset(equations, 0, sizeof *equations);
    equations->n_antennas = scene->n_antennas;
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
            add_run(scene, model->sent, psr_scene_derotate(scene, model, from, to), from, to,
                    (next - s) / sum, equations);
        }
        s = next;
    }
}

PSR_VECTORISED
void psr_taps_solve(const psr_normal_equations *equations, const double *prior,
                    psr_cf (*taps)[PSR_TAPS])
{
    /* Scaled to a unit diagonal. The ridge outweighs the rounding of the sums, so that the matrix
     * is positive definite. */
    const double scale = 1 / creal(equations->gram[PSR_TAPS / 2][PSR_TAPS / 2]);
    const double ridge = 1e-4;
    alignas(64) double re[PSR_TAPS][PSR_TAPS];
    alignas(64) double im[PSR_TAPS][PSR_TAPS];
    for (int l = 0; l < PSR_TAPS; l++) {
        for (int m = 0; m < PSR_TAPS; m++) {
            re[l][m] = scale * creal(equations->gram[l][m]);
            im[l][m] = scale * cimag(equations->gram[l][m]);
        }
        re[l][l] += scale / prior[l] + ridge;
    }
    const psr_hermitian matrix = {PSR_TAPS, (double *)re, (double *)im};
    psr_hermitian_factor(&matrix);
    for (int a = 0; a < equations->n_antennas; a++) {
        double complex step[PSR_TAPS];
        for (int l = 0; l < PSR_TAPS; l++)
            step[l] = scale * (equations->gradient[a][l] - taps[a][l] / prior[l]);
        psr_hermitian_solve(&matrix, step);
        for (int l = 0; l < PSR_TAPS; l++)
            taps[a][l] += (psr_cf)step[l];
    }
}

void psr_taps_loose_prior(double power, double *prior)
{
    for (int l = 0; l < PSR_TAPS; l++) {
        const int distance = l - PSR_LEAD_TAPS;
        prior[l] = power * (distance < 0 ? 0.4 : 1) / (2 + distance * distance);
    }
}

void psr_taps_learn_prior(const double *loose, double tap_noise, double *prior)
{
    for (int l = 0; l < PSR_TAPS; l++) {
        const double seen = 0.25 * (l > 0 ? loose[l - 1] : 0) + 0.5 * loose[l] +
                            0.25 * (l + 1 < PSR_TAPS ? loose[l + 1] : 0);
        prior[l] = PSR_MAX(seen - tap_noise, 0.1 * seen) + 1e-3 * tap_noise;
    }
}

/* The antennas share one delay profile. */
static void estimate(const psr_normal_equations *equations, double power, psr_response *response)
{
    const double tap_noise = 1 / creal(equations->gram[PSR_TAPS / 2][PSR_TAPS / 2]);
    double prior[PSR_TAPS];
    psr_taps_loose_prior(power + tap_noise, prior);
    psr_cf taps[PSR_MAX_ANTENNAS][PSR_TAPS];
    memcpy(taps, response->taps, (size_t)equations->n_antennas * sizeof taps[0]);
    psr_taps_solve(equations, prior, taps);
    double loose[PSR_TAPS] = {0};
    for (int a = 0; a < equations->n_antennas; a++)
        for (int l = 0; l < PSR_TAPS; l++)
            loose[l] += (double)psr_norm(taps[a][l]) / equations->n_antennas;
    psr_taps_learn_prior(loose, tap_noise, prior);
    psr_taps_solve(equations, prior, response->taps);

    double freedom = 0;
    for (int l = 0; l < PSR_TAPS; l++)
        freedom += prior[l] / (prior[l] + tap_noise);
    response->error = (float)((freedom + 1) * tap_noise);
    response->has_spread = false;
}

static void fit_part(psr_scene *scene, psr_model *model, int first, int last,
                     psr_response *response)
{
    bool usable[PSR_MAX_SYMBOLS];
    if (list_usable(scene, model, first, last, usable) == 0)
        return;
    if (!psr_taps_fit_nulled(scene, model, (psr_symbols){first, last}, usable, response)) {
        float noise[PSR_MAX_SYMBOLS];
        noise[PSR_SYMBOL_LTF] = 0;
        weigh_symbols(scene, model, first, last, usable, noise);
        psr_normal_equations equations;
        gather(scene, model, first, last, noise, &equations);
        estimate(&equations, response->power > 0 ? response->power : noise[PSR_SYMBOL_LTF],
                 response);
    }
    psr_response_derive(response, &scene->shop->tables);
}

int psr_taps_known_symbols(const psr_model *model)
{
    int n_known = 0;
    for (int s = PSR_HEADER_SYMBOLS; s < model->n_built; s++)
        n_known += model->variance[s] <= USABLE_VARIANCE;
    return n_known;
}

bool psr_taps_estimate(psr_scene *scene, psr_model *model, int first)
{
    if (model->taps_given || (model->twin && psr_taps_known_symbols(model) < 4))
        return false;
    const int border = model->split ? model->layout.second_part : model->n_built;
    fit_part(scene, model, first, PSR_MIN(border, model->n_built), &model->response[0]);
    /* A radio may change its gain during the short training that opens the second part. */
    if (model->n_built > border + 1)
        fit_part(scene, model, border + 1, model->n_built, &model->response[1]);
    return true;
}

void psr_taps_fit(psr_scene *scene, psr_model *model, int first)
{
    if (psr_taps_estimate(scene, model, first))
        psr_scene_refilter(scene, model);
}

static void split(psr_scene *scene, psr_model *model)
{
    const int training = model->layout.second_part + 1;
    const psr_tone_map *tones = psr_model_field(model, training)->tones;
    psr_response *second = &model->response[1];
    model->split = true;
    psr_response_copy(second, &model->response[0]);
    second->has_spread = false;
    if (tones->n_blocks != second->tones->n_blocks) {
        second->tones = tones;
        psr_response_derive(second, &scene->shop->tables);
    }
    for (int round = 0; round < 2; round++) {
        fit_part(scene, model, training, model->n_built, second);
        psr_scene_refilter(scene, model);
    }
}

bool psr_taps_review_split(psr_scene *scene, psr_model *model)
{
    if (!psr_scene_can_null(scene) || model->taps_given || model->twin ||
        model->layout.second_part >= model->n_built - 1 ||
        (model->split && model->n_built > model->layout.first_data))
        return false;
    const bool was_split = model->split;
    model->split = false;
    if (was_split)
        psr_scene_refilter(scene, model);
    const int training = model->layout.second_part + 1;
    float chance = 0;
    const float misfit =
        psr_distortion_of(scene, model, (psr_symbols){training, training + 1}, &chance);
    model->split = misfit > PSR_MIN(3 * (model->distortion + chance), 0.1F + chance);
    if (model->split && was_split)
        psr_scene_refilter(scene, model);
    else if (model->split)
        split(scene, model);
    return model->split != was_split;
}

void psr_taps_split_if_needed(psr_scene *scene, psr_model *model)
{
    const int training = model->layout.second_part + 1;
    const psr_tone_map *tones = psr_model_field(model, training)->tones;
    const int64_t from = model->origin + psr_model_arrival(model, training) + 10;
    const int64_t to = from + psr_tones_bins(tones);
    if (tones->n_blocks != model->response[0].tones->n_blocks) {
        split(scene, model);
    } else if (psr_scene_can_null(scene)) {
        psr_taps_review_split(scene, model);
        psr_taps_fit(scene, model, 0);
    } else {
        const float shared = psr_scene_power(scene, from, to);
        split(scene, model);
        /* Free taps on so few samples explain up to half of mere noise. */
        if (psr_scene_power(scene, from, to) > 0.45F * shared) {
            model->split = false;
            psr_scene_refilter(scene, model);
            psr_taps_fit(scene, model, 0);
        }
    }
}
