#include "phy/wifi/demodulator.h"

#include <string.h>

#include "phy/coding/crc.h"
#include "phy/wifi/ampdu.h"
#include "phy/wifi/fields.h"
#include "phy/wifi/header.h"
#include "phy/wifi/taps.h"
#include "phy/wifi/tracking.h"

/* A long frame is tracked well enough to fit its taps first, which saves one rebuild. */
static void refine_long(psr_scene *scene, psr_model *model, psr_noise_model noise)
{
    const int main_taps[2] = {model->response[0].main_tap, model->response[1].main_tap};
    psr_observe(scene, model, noise, 0, model->n_built);
    psr_taps_estimate(scene, model, 0);
    if (model->response[0].main_tap != main_taps[0] ||
        model->response[1].main_tap != main_taps[1]) {
        psr_scene_refilter(scene, model);
        psr_observe(scene, model, noise, 0, model->n_built);
    }
    psr_track(scene, model, model->n_built);
    psr_scene_rebuild(scene, model, model->n_built);
}

void psr_demodulator_refine(psr_scene *scene, psr_model *model, psr_noise_model noise)
{
    /* Noise by the symbol goes with decoding front to back, which has tracked little so far. */
    if (psr_model_is_long(model) && noise != PSR_NOISE_BY_SYMBOL) {
        refine_long(scene, model, noise);
    } else {
        const int n_symbols = PSR_MAX(model->n_built, PSR_HEADER_SYMBOLS);
        psr_observe(scene, model, noise, 0, n_symbols);
        psr_track(scene, model, n_symbols);
        psr_scene_rebuild(scene, model, model->n_built);
        psr_taps_fit(scene, model, 0);
    }
    psr_model_colour(model);
}

psr_model *psr_demodulator_acquire(psr_scene *scene, const psr_preamble *preamble)
{
    psr_model *model = psr_scene_open(scene, preamble->start, preamble->cfo_rad);
    if (!model)
        return NULL;
    psr_scene_remove_dc(scene, model);
    psr_scene_rebuild(scene, model, PSR_SYMBOL_SIGNAL);
    /* The short training may be clipped or cut off; it joins in once it can be judged. */
    psr_taps_fit(scene, model, PSR_SYMBOL_LTF);
    psr_scene_measure_noise(scene);
    psr_demodulator_refine(scene, model,
                           scene->n_frames > 1 ? PSR_NOISE_VARYING : PSR_NOISE_STEADY);
    /* Where the start is missing, each fit trusts it less and so gets closer. */
    for (int round = 0; round < 4; round++) {
        const float start = psr_scene_symbol_power(scene, model, PSR_SYMBOL_LTF - 1) +
                            psr_scene_symbol_power(scene, model, PSR_SYMBOL_LTF);
        if (start < 6 * psr_scene_symbol_power(scene, model, PSR_SYMBOL_LTF + 1) ||
            start < 0.05F * psr_model_power(model))
            break;
        psr_taps_fit(scene, model, 0);
    }
    psr_scene_measure_noise(scene);
    return model;
}

void psr_demodulator_follow(psr_scene *scene, psr_model *model, psr_noise_model noise)
{
    psr_observe(scene, model, noise, 0, model->n_symbols);
    psr_track(scene, model, model->n_symbols);
    if (psr_model_is_unsettled(model)) {
        psr_scene_rebuild(scene, model, model->n_built);
        psr_taps_fit(scene, model, 0);
        psr_observe(scene, model, noise, 0, model->n_symbols);
        psr_track(scene, model, model->n_symbols);
    }
}

bool psr_demodulator_verify(psr_model *model)
{
    psr_data_unpack(&model->vector, model->bits, model->psdu);
    model->estimated = true;
    if (model->vector.aggregate) {
        psr_subframe subframes[PSR_MAX_SUBFRAMES];
        psr_ampdu_split(model->psdu, model->vector.length_bytes, subframes, &model->verified);
    } else {
        model->verified = psr_fcs_check(model->psdu, model->vector.length_bytes);
    }
    return model->verified;
}

void psr_demodulator_demap(const psr_scene *scene, const psr_model *model, int symbol,
                           const float *prior, float *code)
{
    const psr_mapping *mapping = &scene->mappings[model->vector.rate];
    psr_equalised carriers;
    psr_equalise(scene, model, symbol, &carriers);
    /* A prior tells a demapper only about the other bits of an axis. */
    if (!prior || mapping->constellation.axis_bits == 1) {
        psr_equalised_demap(&carriers, mapping, code);
        return;
    }
    psr_axes axes;
    psr_equalised_axes(&carriers, mapping, &axes);
    psr_axes_demap(&axes, mapping, prior, code);
}

bool psr_demodulator_decode(psr_scene *scene, psr_model *model, psr_noise_model noise)
{
    psr_demodulator_follow(scene, model, noise);
    const psr_mapping *mapping = &scene->mappings[model->vector.rate];
    float *llr = scene->llr;
    for (int s = psr_ofdm_first_data(&model->vector); s < model->n_symbols; s++) {
        psr_demodulator_demap(scene, model, s, NULL, llr);
        llr += 2 * mapping->n_steps;
    }
    psr_scene_rebuild(scene, model, model->n_built);

    /* The padding is decoded too, not derived, because radios differ in what they send there. */
    const size_t n_steps = (size_t)(llr - scene->llr) / 2;
    const size_t terminated = psr_data_terminated_bits(&model->vector);
    psr_viterbi_decode(scene->viterbi, scene->llr, terminated, (psr_trellis_ends){0, 0},
                       model->bits);
    if (n_steps > terminated)
        psr_viterbi_decode(scene->viterbi, scene->llr + 2 * terminated, n_steps - terminated,
                           (psr_trellis_ends){0, PSR_STATE_UNKNOWN}, model->bits + terminated);
    model->passes++;
    model->stale = false;
    return psr_demodulator_verify(model);
}

float *psr_demodulator_prior(const psr_scene *scene, psr_model *model, int symbol)
{
    const int index = symbol - psr_ofdm_first_data(&model->vector);
    return model->prior + index * scene->mappings[model->vector.rate].n_coded;
}

static size_t first_step(const psr_scene *scene, const psr_model *model, int symbol)
{
    const int index = symbol - psr_ofdm_first_data(&model->vector);
    return (size_t)index * (size_t)scene->mappings[model->vector.rate].n_steps;
}

void psr_demodulator_decode_soft(psr_scene *scene, psr_model *model, const float *llr,
                                 psr_symbols decoded, psr_symbols kept, int first_state)
{
    const size_t from = first_step(scene, model, decoded.first);
    const size_t to = first_step(scene, model, decoded.last);
    const size_t terminated = psr_data_terminated_bits(&model->vector);
    const size_t n_before = PSR_MIN(terminated, to) - from;
    const psr_trellis_ends ends = {first_state, terminated <= to ? 0 : PSR_STATE_UNKNOWN};
    psr_bcjr_decode(scene->bcjr, llr, n_before, ends, scene->extrinsic, scene->bits);
    if (to > terminated)
        psr_bcjr_decode(scene->bcjr, llr + 2 * n_before, to - terminated,
                        (psr_trellis_ends){0, PSR_STATE_UNKNOWN}, scene->extrinsic + 2 * n_before,
                        scene->bits + n_before);
    const psr_mapping *mapping = &scene->mappings[model->vector.rate];
    for (int s = kept.first; s < kept.last; s++) {
        const size_t step = first_step(scene, model, s);
        psr_mapping_to_planes(mapping, scene->extrinsic + 2 * (step - from),
                              psr_demodulator_prior(scene, model, s));
        memcpy(model->bits + step, scene->bits + (step - from), (size_t)mapping->n_steps);
    }
}

int psr_demodulator_state(const psr_scene *scene, const psr_model *model, int symbol)
{
    const size_t step = first_step(scene, model, symbol);
    int state = 0;
    for (size_t back = PSR_MIN(step, 6); back > 0; back--)
        state = state << 1 | model->bits[step - back];
    return state;
}

void psr_demodulator_soften(const psr_scene *scene, psr_model *model, int symbol,
                            const float *belief, float *variance)
{
    static const float unobserved[PSR_MAX_AXES] = {0};
    const psr_mapping *mapping = &scene->mappings[model->vector.rate];
    const psr_response *response = psr_model_response(model, symbol);
    float mean[PSR_MAX_AXES];
    float spread[PSR_MAX_AXES];
    psr_constellation_posterior(&mapping->constellation, unobserved, unobserved, belief,
                                mapping->n_axes, mean, spread);
    psr_mapping_to_bins(mapping, mean, model->mean[symbol]);
    memset(variance, 0, PSR_BINS * sizeof *variance);
    const int shift = mapping->constellation.axes_per_carrier - 1;
    for (int i = 0; i < mapping->n_axes; i++)
        variance[mapping->bin[i >> shift]] += spread[i];
    float total = 0;
    for (int k = 0; k < PSR_BINS; k++)
        total += variance[k] * psr_norm(response->gain[k]);
    model->variance[symbol] = total / (52 * response->power + 1e-30F);
}

void psr_demodulator_harden(const psr_scene *scene, psr_model *model, int first, int last)
{
    psr_mapping_encode_symbols(
        &scene->mappings[model->vector.rate], psr_demodulator_state(scene, model, first),
        model->bits + first_step(scene, model, first), last - first, model->mean + first);
    for (int s = first; s < last; s++)
        model->variance[s] = 0;
}

bool psr_demodulator_is_clean(const psr_scene *scene, const psr_model *model)
{
    /* Once all are decoded, it need only be low enough to show any other frame that could be. */
    float tolerated = 1.6F;
    for (int i = 0; i < scene->n_frames; i++)
        if (!scene->frames[i]->verified)
            tolerated = 1.15F;
    return psr_scene_power(scene, model->origin + PSR_PREAMBLE_SAMPLES, psr_model_end(model)) <=
           tolerated * scene->noise_power;
}

void psr_demodulator_subtract(psr_scene *scene, psr_model *model)
{
    psr_demodulator_harden(scene, model, psr_ofdm_first_data(&model->vector), model->n_symbols);
    psr_scene_rebuild(scene, model, model->n_symbols);
}

void psr_demodulator_cancel(psr_scene *scene, psr_model *model, psr_noise_model noise)
{
    psr_demodulator_subtract(scene, model);
    if (!psr_demodulator_is_clean(scene, model))
        psr_demodulator_refine(scene, model, noise);
    psr_scene_remove_dc(scene, model);
    psr_scene_measure_noise(scene);
    psr_scene_disturb(scene, model);
}

bool psr_demodulator_lock(psr_scene *scene, psr_model *model)
{
    if (!psr_header_read(scene, model, PSR_NOISE_STEADY) || model->header != PSR_HEADER_READ)
        return false;
    psr_scene_remove_dc(scene, model);
    return true;
}

bool psr_demodulator_receive(psr_scene *scene, psr_model *model)
{
    return psr_demodulator_lock(scene, model) &&
           psr_demodulator_decode(scene, model, PSR_NOISE_STEADY);
}

void psr_demodulator_withdraw(psr_scene *scene, psr_model *model)
{
    psr_scene_rebuild(scene, model, 0);
    psr_scene_retire(scene, model);
}
