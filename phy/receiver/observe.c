#include "phy/receiver/observe.h"

#include "phy/receiver/combining.h"
#include "phy/receiver/nulling.h"

PSR_VECTORISED
static void add_own_estimate(psr_scene *scene, const psr_model *model, int symbol)
{
    const psr_frame_field *field = psr_model_field(model, symbol);
    const int n_bins = field->tones.n_bins & -PSR_LEGACY_BINS;
    for (int c = 0; c < field->n_columns; c++) {
        const int first = psr_layout_first_bin(&model->layout, symbol) + c * n_bins;
        psr_cf turned[PSR_MAX_BINS];
        psr_model_turn(model, symbol, c, model->mean + first, turned);
        float *value = (float *)(scene->shop->observation.value + first);
#pragma omp simd
        for (int i = 0; i < 2 * n_bins; i++)
            value[i] += ((const float *)turned)[i];
    }
}

void psr_observe(psr_scene *scene, const psr_model *model, psr_noise_model noise, int first,
                 int last)
{
    psr_nulling nulling;
    psr_nulling_begin(&nulling, scene, model);
    int combined = first; /* the first symbol that waits for maximum ratio */
    for (int s = first; s < last && psr_scene_can_null(scene);) {
        const int n_nulled = psr_nulling_observe(&nulling, s, last);
        if (n_nulled > 0 && combined < s)
            psr_combining_observe(scene, model, noise, combined, s);
        s += PSR_MAX(n_nulled, 1);
        combined = n_nulled > 0 ? s : combined;
    }
    if (combined < last)
        psr_combining_observe(scene, model, noise, combined, last);
    for (int s = first; s < PSR_MIN(last, model->n_built); s++)
        add_own_estimate(scene, model, s);
}

PSR_VECTORISED
static void retune_part(psr_observation *seen, const psr_layout *layout, psr_symbols symbols,
                        const psr_response *old, const psr_response *fresh)
{
    const int n_bins = PSR_LEGACY_BINS;
    const int n_antennas = fresh->shape.n_antennas;
    psr_cf factor[PSR_LEGACY_BINS];
    float ratio[PSR_LEGACY_BINS];
    for (int k = 0; k < n_bins; k++) {
        psr_cf overlap = 0;
        for (int a = 0; a < n_antennas; a++)
            overlap += conjf(psr_response_gain(fresh, 0, a)[k]) * psr_response_gain(old, 0, a)[k];
        const float strength = psr_response_strength(fresh, 0)[k] + psr_response_least(fresh);
        factor[k] = overlap / ((float)n_antennas * strength);
        ratio[k] = strength / (psr_response_strength(old, 0)[k] + psr_response_least(old));
    }
    const float *by = (const float *)factor;
    for (int s = symbols.first; s < symbols.last; s++) {
        float *value = (float *)(seen->value + psr_layout_first_bin(layout, s));
        float *precision = seen->precision + psr_layout_first_bin(layout, s);
#pragma omp simd
        for (int k = 0; k < n_bins; k++) {
            const float re = value[2 * k] * by[2 * k] - value[2 * k + 1] * by[2 * k + 1];
            value[2 * k + 1] = value[2 * k] * by[2 * k + 1] + value[2 * k + 1] * by[2 * k];
            value[2 * k] = re;
            precision[k] *= ratio[k];
        }
    }
}

void psr_observe_retune(psr_scene *scene, const psr_model *model, const psr_response *old,
                        int n_symbols)
{
    const int border = model->split ? PSR_MIN(model->layout.second_part, n_symbols) : n_symbols;
    psr_observation *seen = &scene->shop->observation;
    retune_part(seen, &model->layout, (psr_symbols){0, border}, &old[0], &model->response[0]);
    if (border < n_symbols)
        retune_part(seen, &model->layout, (psr_symbols){border, n_symbols}, &old[1],
                    &model->response[1]);
}
