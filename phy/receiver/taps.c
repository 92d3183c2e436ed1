#include "phy/receiver/taps.h"

#include <string.h>

#include "phy/receiver/chains.h"
#include "phy/receiver/covariance.h"
#include "phy/receiver/distortion.h"
#include "phy/receiver/taps_nulled.h"

/* Soft symbols that are less certain than this would bias the gain. */
#define USABLE_VARIANCE 0.1F

/* Marks the symbols that are known and recorded, and returns their number. */
static int list_usable(const psr_scene *scene, const psr_model *model, psr_symbols symbols,
                       bool *usable)
{
    int n_usable = 0;
    for (int s = symbols.first; s < symbols.last; s++) {
        const int64_t from = model->origin + psr_model_arrival(model, s);
        const int length =
            PSR_MAX(psr_model_field(model, s)->symbol_samples, PSR_SYMBOL_SAMPLES * scene->pace);
        usable[s] = from >= scene->first && from + length <= scene->end &&
                    model->variance[s] <= USABLE_VARIANCE;
        n_usable += usable[s];
    }
    return n_usable;
}

/* The columns are fitted in turn. Their data is unrelated, but their training only nearly so, and
 * there each needs the last one's new image. */
static void fit_part(psr_scene *scene, psr_model *model, psr_symbols symbols,
                     psr_response *response, bool is_new)
{
    bool usable[PSR_MAX_SYMBOLS];
    if (list_usable(scene, model, symbols, usable) == 0)
        return;
    const float known = PSR_MAX(response->power, (is_new        ? 1
                                                  : model->team ? 0
                                                                : 0.5F) *
                                                     model->response[0].power);
    psr_tap_task task = {
        model,
        response,
        0,
        symbols,
        usable,
        known > 0 ? known
                  : psr_scene_symbol_power(scene, model, PSR_MAX(symbols.first, PSR_SYMBOL_LTF)),
        is_new};
    const bool nulled = psr_taps_want_nulling(scene, &task);
    const int n_columns = response->shape.n_columns;
    float error = 0;
    response->has_spread = false;
    for (; task.column < n_columns; task.column++) {
        error += (nulled ? psr_taps_fit_nulled(scene, &task) : psr_taps_fit_white(scene, &task)) /
                 (float)n_columns;
        if (task.column + 1 < n_columns && model->n_built <= model->layout.first_data + 8)
            psr_scene_refilter(scene, model);
    }
    response->has_spread = nulled;
    response->error = error;
    psr_model_derive(model, &scene->shop->tables, response);
}

bool psr_taps_has_known(const psr_model *model, int n_symbols)
{
    int n_samples = 0;
    for (int s = PSR_HEADER_SYMBOLS; s < model->n_built; s++)
        if (model->variance[s] <= USABLE_VARIANCE)
            n_samples += PSR_MAX(psr_model_field(model, s)->symbol_samples,
                                 PSR_SYMBOL_SAMPLES * model->pace);
    return n_samples >= n_symbols * PSR_SYMBOL_SAMPLES * model->pace;
}

/* A radio may change its gain during the short training that opens the second part. */
static psr_symbols second_symbols(const psr_model *model)
{
    return (psr_symbols){model->chained ? PSR_SYMBOL_LTF : model->layout.first_training,
                         model->n_built};
}

bool psr_taps_estimate(psr_scene *scene, psr_model *model, int first)
{
    if (model->taps_given || (model->twin && !psr_taps_has_known(model, 4)))
        return false;
    const int border = model->split ? model->layout.second_part : model->n_built;
    if (!model->headless && !model->chained)
        fit_part(scene, model, (psr_symbols){first, PSR_MIN(border, model->n_built)},
                 &model->response[0], false);
    if (model->split)
        fit_part(scene, model, second_symbols(model), &model->response[1], false);
    if (model->chained)
        model->response[0].error = model->response[1].error;
    return true;
}

void psr_taps_fit(psr_scene *scene, psr_model *model, int first)
{
    if (psr_taps_estimate(scene, model, first))
        psr_scene_refilter(scene, model);
}

/* Returns whether the model is newly chained. */
static bool chain(psr_scene *scene, psr_model *model)
{
    if (!model->split || model->chained || !psr_chains_explain(model))
        return false;
    model->chained = true;
    psr_scene_rebuild(scene, model, model->n_built);
    return true;
}

/* One column starts from the legacy channel, and several from nothing. */
static void split(psr_scene *scene, psr_model *model)
{
    const psr_response *first = &model->response[0];
    psr_response *second = &model->response[1];
    const int n_columns = second->shape.n_columns;
    const bool is_new = n_columns > 1 || model->team;
    psr_response_clear(second);
    second->main_tap = first->main_tap;
    if (!is_new) {
        memcpy(second->taps.at, first->taps.at,
               (size_t)(first->shape.n_antennas * first->shape.n_taps) * sizeof(psr_cf));
        psr_model_derive(model, &scene->shop->tables, second);
    }
    model->split = true;
    if (is_new)
        psr_scene_refilter(scene, model);
    const int n_rounds = n_columns > 1 ? 3 + n_columns : psr_model_is_plain(model) ? 2 : 3;
    for (int round = 0; round < n_rounds; round++) {
        fit_part(scene, model, second_symbols(model), second, is_new && round + 2 < n_rounds);
        psr_scene_refilter(scene, model);
    }
    for (int round = 0, n = chain(scene, model) ? 2 : 0; round < n; round++)
        psr_taps_fit(scene, model, 0);
}

static bool must_split(const psr_model *model)
{
    return model->response[1].shape.n_columns > 1 || model->layout.second_part == 0 || model->team;
}

bool psr_taps_review_split(psr_scene *scene, psr_model *model)
{
    if (chain(scene, model))
        return true;
    if (!psr_scene_can_null(scene) || model->taps_given || model->twin ||
        model->layout.second_part >= model->n_built - 1 || must_split(model) ||
        (model->split && model->n_built > model->layout.first_data))
        return false;
    const bool was_split = model->split;
    model->split = false;
    if (was_split)
        psr_scene_refilter(scene, model);
    const int training = model->layout.first_training;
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
    const int training = model->layout.first_training;
    const int n_points = psr_model_field(model, training)->n_points;
    const int64_t from = model->origin + psr_model_arrival(model, training) + 10 * scene->pace;
    if (must_split(model)) {
        split(scene, model);
    } else if (psr_scene_can_null(scene)) {
        psr_taps_review_split(scene, model);
        psr_taps_fit(scene, model, 0);
    } else {
        const float shared = psr_scene_power(scene, from, from + n_points);
        split(scene, model);
        /* Free taps on one short symbol explain up to half of mere noise. */
        const float by_chance = 0.55F * (float)(PSR_LEGACY_BINS * scene->pace) / (float)n_points;
        if (psr_scene_power(scene, from, from + n_points) >
            (1 - PSR_MAX(by_chance, 0.25F)) * shared) {
            model->split = false;
            psr_scene_refilter(scene, model);
            psr_taps_fit(scene, model, 0);
        }
    }
}
