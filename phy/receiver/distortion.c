#include "phy/receiver/distortion.h"

#include "phy/dsp/fastmath.h"
#include "phy/receiver/covariance.h"

enum { MOST_WINDOWS = 8 };

#define KNOWN_VARIANCE 0.003F
#define MOST_DISTORTION 0.5F

/* With y = h^H C^-1 r and a = h^H C^-1 h, a distortion d makes the mean of |y|^2 a (1 + d S a). */
PSR_VECTORISED
static float measure(psr_covariance *covariance, psr_scene *scene, const psr_model *model,
                     psr_symbols symbols, float *chance)
{
    const int n = scene->n_antennas;
    const int from = psr_model_arrival(model, symbols.first);
    const int n_points = covariance->n_points & -PSR_GRID;
    const int length =
        PSR_MIN(model->offset[symbols.last] - model->offset[symbols.first], n_points);
    const int ramp = psr_covariance_ramp(covariance, length);
    psr_covariance_move(covariance, model->origin + from + ramp / 2,
                        model->origin + from + length - ramp / 2);
    const psr_source *own = psr_covariance_own(covariance, symbols.first);
    const psr_planes *residual = psr_scene_derotate(scene, model, from, from + length);
    const psr_spectra heard = covariance->vectors[0];
    const psr_spectra gain = covariance->vectors[1];
    const psr_spectra matched = covariance->spectrum;
    psr_spectra_copy(gain, own->gain, n);
    for (int a = 0; a < n; a++)
        psr_covariance_transform(covariance, residual->at[a] + from, length, ramp,
                                 covariance->unit / sqrtf((float)(length - ramp)),
                                 psr_spectra_from(heard, a));
    float ratio[PSR_MAX_GRID];
    psr_spatial_whiten(covariance->factor, n, heard, ratio);
    psr_spatial_whiten(covariance->factor, n, gain, ratio);
    psr_spectra_clear(matched, 1);
    for (int a = 0; a < n; a++)
        psr_spectrum_add_product(matched, psr_spectra_from(heard, a), psr_spectra_from(gain, a), 1);

    const float *re = matched.at;
    const float *im = matched.at + n_points;
    const float per_column = 1 / (float)own->response->shape.n_columns;
    float distortion = 0;
    for (int round = 0; round < 2; round++) {
        float terms[3][PSR_MAX_GRID];
        for (int f = 0; f < n_points; f++) {
            const float strength = own->shape[f] * ratio[f] * per_column;
            const float expected = 1 + distortion * strength;
            const float weight = strength / (expected * expected);
            terms[0][f] = weight * ((re[f] * re[f] + im[f] * im[f]) / (ratio[f] + 1e-20F) - 1);
            terms[1][f] = weight * strength;
            terms[2][f] = weight;
        }
        const float total = psr_sum(terms[1], n_points) + 1e-20F;
        distortion = PSR_CLAMP(psr_sum(terms[0], n_points) / total, 0.0F, MOST_DISTORTION);
        *chance = psr_sum(terms[2], n_points) / total;
    }
    return distortion;
}

float psr_distortion_of(psr_scene *scene, const psr_model *model, psr_symbols symbols,
                        float *chance)
{
    return measure(psr_covariance_begin(scene, model, PSR_OWN_WANTED), scene, model, symbols,
                   chance);
}

static bool is_known_pair(const psr_scene *scene, const psr_model *model, int first)
{
    return model->variance[first] < KNOWN_VARIANCE && model->variance[first + 1] < KNOWN_VARIANCE &&
           psr_model_response(model, first) == psr_model_response(model, first + 1) &&
           model->origin + psr_model_arrival(model, first + 2) <= scene->end;
}

/* The lower median, since a frame that is not found yet raises the windows that it covers. */
void psr_distortion_measure(psr_scene *scene, psr_model *model)
{
    if (!psr_scene_can_null(scene))
        return;
    psr_covariance *covariance = psr_covariance_begin(scene, model, PSR_OWN_WANTED);
    float sorted[MOST_WINDOWS];
    float chance = 0;
    int n = 0;
    const int step = PSR_MAX(2, (model->n_built - PSR_SYMBOL_LTF) / MOST_WINDOWS);
    for (int s = model->headless ? model->layout.second_part : PSR_SYMBOL_LTF;
         s + 2 <= model->n_built && n < MOST_WINDOWS; s += step) {
        if (!is_known_pair(scene, model, s))
            continue;
        const float found = measure(covariance, scene, model, (psr_symbols){s, s + 2}, &chance);
        int at = n++;
        for (; at > 0 && sorted[at - 1] > found; at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = found;
    }
    model->distortion = n > 0 ? sorted[(n - 1) / 2] : 0;
    if (!model->headless)
        model->settling =
            measure(covariance, scene, model, (psr_symbols){0, PSR_SYMBOL_LTF}, &chance);
}
