#include "phy/receiver/header.h"

#include <stdlib.h>
#include <string.h>

#include "phy/receiver/demodulator.h"
#include "phy/receiver/taps.h"

typedef struct {
    psr_scene *scene;
    psr_model *model;
    psr_noise_model noise;
} reader;

/* A long header outlasts what the preamble said of the carrier's phase. */
static void follow_pilots(const psr_model *model, int symbol, psr_equalised *carriers)
{
    const psr_tone_map *tones = &psr_model_field(model, symbol)->tones;
    const psr_cf *known = psr_model_mean(model, symbol);
    psr_cf match = 1e-20F;
    for (const int *k = tones->pilot_bins; k < tones->pilot_bins + tones->n_pilots; k++)
        match += carriers->value[*k] * conjf(known[*k]) * carriers->precision[*k];
    const psr_cf back = conjf(match) / cabsf(match);
    for (int k = 0; k < tones->n_bins; k++)
        carriers->value[k] *= back;
}

/* Looks at a symbol that the model need not have yet. */
static bool observe_ahead(void *user, int symbol, psr_cf *value, float *precision)
{
    const reader *self = user;
    psr_model *model = self->model;
    const psr_frame_field *field = psr_model_field(model, symbol);
    const int n_bins = PSR_LEGACY_BINS * psr_width_channels(model->vector.width);
    const int n_symbols = model->n_symbols;
    if (psr_field_bins(field) != n_bins ||
        field->symbol_samples != PSR_SYMBOL_SAMPLES * model->pace ||
        symbol + 1 >= PSR_MAX_FRAME_SAMPLES / PSR_SYMBOL_SAMPLES ||
        !psr_model_reserve_bins(model, symbol + 1))
        return false;
    if (n_symbols <= symbol)
        psr_model_extend(model, n_symbols, symbol + 1);
    psr_observe(self->scene, model, self->noise, symbol, symbol + 1);
    model->n_symbols = n_symbols;
    psr_equalised carriers;
    psr_equalise_bins(self->scene, model, symbol, &carriers);
    if (symbol > PSR_SYMBOL_HT_LTF + 2 && symbol >= model->n_built)
        follow_pilots(model, symbol, &carriers);
    memcpy(value, carriers.value, (size_t)n_bins * sizeof *value);
    memcpy(precision, carriers.precision, (size_t)n_bins * sizeof *precision);
    return true;
}

/* Where a frame of that width shares most 20 MHz channels with the preamble, and then where those
 * match best. False if it fits nowhere. */
static bool find_place(const psr_model *model, psr_width width, int *best)
{
    const int n_channels = psr_width_channels(width);
    const int n_seen = psr_width_channels(model->vector.width);
    float most = 0;
    for (int place = n_channels - model->pace; place <= model->pace - n_channels; place++) {
        if (abs(place - model->place) > abs(n_channels - n_seen) ||
            (place + n_channels + model->place + n_seen) % 2 != 0)
            continue;
        /* A recording is most likely tuned to the middle of its frame. */
        float score = place == 0 ? 2 : 1;
        for (int channel = place + 1 - n_channels; channel < place + n_channels; channel += 2)
            score += model->place_scores[channel + model->pace - 1];
        *best = score > most ? place : *best;
        most = PSR_MAX(most, score);
    }
    return most > 0;
}

/* Starts the model again at another width. */
static bool move(psr_scene *scene, psr_model *model, psr_width width)
{
    int place = 0;
    if (!find_place(model, width, &place))
        return false;
    float scores[PSR_MAX_PLACES];
    memcpy(scores, model->place_scores, sizeof scores);
    psr_scene_rebuild(scene, model, 0);
    psr_model_reset(model, &scene->shop->tables, scene->n_antennas,
                    model->origin + PSR_LEAD_TAPS * model->pace, width,
                    model->cfo_rad + psr_place_rad(place - model->place, model->pace));
    model->place = place;
    memcpy(model->place_scores, scores, sizeof scores);
    psr_demodulator_fit_preamble(scene, model);
    return true;
}

static void build_header(psr_scene *scene, psr_model *model, bool writes_signals)
{
    const int first_data = model->layout.first_data;
    if (writes_signals)
        psr_signals_write(scene->shop->signals, &model->plan, &model->layout, model->mean);
    for (int s = PSR_SYMBOL_SIGNAL; s < first_data && writes_signals; s++)
        if (psr_signals_knows(&model->plan, &model->layout, s))
            model->variance[s] = 0;
    psr_scene_rebuild(scene, model, first_data);
    if (model->layout.second_part < first_data && !model->taps_given)
        psr_taps_split_if_needed(scene, model);
    if (!psr_model_is_plain(model))
        psr_model_colour(model);
}

/* Ends the model where the carrier is lost, so that a false length costs no later frame. */
static void check_length(const psr_scene *scene, psr_model *model)
{
    enum { QUIET_SYMBOLS = 3 };
    const float power = psr_model_response(model, model->n_built)->power;
    if (power < 2 * scene->noise_power)
        return;
    const float lost = PSR_MIN(scene->noise_power + 0.1F * power, 0.5F * power);
    int n_quiet = 0;
    for (int s = model->n_built; s < model->n_symbols; s++) {
        if (model->origin + psr_model_arrival(model, s + 1) > scene->end)
            return;
        n_quiet = psr_scene_symbol_power(scene, model, s) < lost ? n_quiet + 1 : 0;
        if (n_quiet == QUIET_SYMBOLS) {
            model->header = PSR_HEADER_FALSE;
            model->n_symbols = PSR_MAX(s + 1 - QUIET_SYMBOLS, PSR_HEADER_SYMBOLS);
            return;
        }
    }
}

static bool reserve(psr_scene *scene, psr_model *model)
{
    bool reserved = psr_model_lay_out(model, &scene->shop->tables);
    for (int u = 0; u < model->plan.n_users && reserved; u++)
        reserved = psr_workshop_reserve(scene->shop, &model->users[u]);
    return reserved;
}

/* Each stream needs an antenna, and so does a mirror beside further streams. */
static bool has_antennas_for(const psr_scene *scene, const psr_model *model)
{
    const int n_columns = psr_model_field(model, model->layout.first_data)->n_columns;
    return n_columns <= scene->n_antennas || n_columns - model->layout.n_mirrored == 1;
}

/* A frame that is too wide gets the model of a legacy one that lasts as long. */
static void stand_in(psr_model *model, const psr_foreign *foreign, psr_width width)
{
    const int64_t n_data = foreign->n_samples / PSR_SYMBOL_SAMPLES - PSR_SYMBOL_HT_SIGNAL;
    psr_plan_init(&model->plan, &(psr_txvector){.rate = PSR_RATE_6,
                                                .width = width,
                                                .length_bytes = (size_t)PSR_CLAMP(
                                                    3 * n_data - 3, 1, PSR_MAX_LEGACY_BYTES)});
}

bool psr_header_adopt_plan(psr_scene *scene, psr_model *model, const psr_plan *plan)
{
    psr_header_retract(scene, model);
    const psr_width seen = model->vector.width;
    const bool fits = plan->vector.width == seen ||
                      (!plan->foreign.kind && move(scene, model, plan->vector.width));
    const psr_foreign name = plan->foreign.kind ? plan->foreign : psr_plan_name(plan);
    if (fits)
        psr_plan_copy(&model->plan, plan);
    else
        stand_in(model, &name, seen);
    if (!reserve(scene, model)) {
        scene->out_of_memory = true;
        psr_header_retract(scene, model);
        return false;
    }
    const bool decodable = fits && !plan->foreign.kind && has_antennas_for(scene, model);
    model->header = decodable ? PSR_HEADER_READ : PSR_HEADER_UNSUPPORTED;
    model->foreign = decodable ? (psr_foreign){0} : name;
    psr_model_forget(model, 0, PSR_SYMBOL_HT_SIGNAL);
    psr_model_extend(model, PSR_SYMBOL_HT_SIGNAL, model->layout.n_symbols);
    build_header(scene, model, fits);
    if (!model->headless)
        check_length(scene, model);
    psr_model_clear_priors(model, model->layout.first_data, model->layout.n_symbols);
    psr_scene_disturb(scene, model);
    return true;
}

bool psr_header_adopt(psr_scene *scene, psr_model *model, const psr_txvector *vector)
{
    psr_plan_init(&scene->shop->plan, vector);
    return psr_header_adopt_plan(scene, model, &scene->shop->plan);
}

void psr_header_retract(psr_scene *scene, psr_model *model)
{
    const bool same_preamble = psr_rate_is_legacy(model->vector.rate) ||
                               (psr_model_is_plain(model) && model->layout.second_part > 0);
    if (model->n_built > PSR_SYMBOL_SIGNAL)
        psr_scene_rebuild(scene, model, same_preamble ? PSR_SYMBOL_SIGNAL : 0);
    model->header = PSR_HEADER_UNREAD;
    model->foreign = (psr_foreign){0};
    model->estimated = false;
    model->stale = true;
    model->split = model->chained = false;
    model->n_decided = 0;
    model->serial++;
    psr_model_blank_header(model, &scene->shop->tables, model->vector.width);
    model->n_symbols = PSR_HEADER_SYMBOLS;
    psr_model_forget(model, same_preamble ? PSR_SYMBOL_SIGNAL : 0, PSR_HEADER_SYMBOLS);
    if (!same_preamble)
        psr_scene_rebuild(scene, model, PSR_SYMBOL_SIGNAL);
}

static bool is_news(const psr_model *model, const psr_plan *plan)
{
    if (model->header == PSR_HEADER_UNREAD)
        return true;
    /* What is left of a header by fitting it as another kind is no news. */
    return !model->foreign.kind && (plan->foreign.kind || !psr_plan_equal(plan, &model->plan));
}

bool psr_header_read(psr_scene *scene, psr_model *model, psr_noise_model noise)
{
    if (model->team)
        return false;
    psr_plan *plan = &scene->shop->plan;
    reader self = {scene, model, noise};
    psr_header_view view = {model->vector.width, noise != PSR_NOISE_STEADY, observe_ahead, &self};
    psr_reading reading = psr_signals_read(scene->shop->signals, &view, plan);
    if (reading == PSR_READ_NEEDS_WIDTH && model->header == PSR_HEADER_UNREAD) {
        view.width = plan->vector.width;
        if (move(scene, model, view.width))
            reading = psr_signals_read(scene->shop->signals, &view, plan);
        else if (plan->foreign.kind)
            reading = PSR_READ_PLAN;
    }
    return reading == PSR_READ_PLAN && is_news(model, plan) &&
           psr_header_adopt_plan(scene, model, plan);
}
