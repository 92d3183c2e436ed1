#include "phy/collision/soft_pass.h"

#include <string.h>

#include "phy/collision/aligned.h"
#include "phy/dsp/fastmath.h"
#include "phy/receiver/demodulator.h"

/* The new estimate's share; 0.5 and 0.9 both decode fewer frames. */
#define DAMPING 0.7F
#define MOST_FEEDBACK 0.8F

/* A symbol is left alone if its variance is below the first, or if all the doubt at its place has
 * changed by less than the second. */
#define CERTAIN 0.002F
#define LEAST_CHANGE 0.02F

/* Expectation propagation's step. The posterior mean follows the observation with slope a, and the
 * observation holds the other frames' errors. Subtracting it as it is would hide those errors from
 * their own decoders, so that part is taken out: (posterior - a observation) / (1 - a). */
PSR_VECTORISED
static void update_symbol(const psr_scene *scene, psr_model *model, int symbol)
{
    const psr_mapping *mapping = model->mapping;
    const psr_response *response = psr_model_response(model, symbol);
    psr_equalised carriers;
    psr_axes axes;
    psr_equalise(scene, model, symbol, &carriers);
    psr_equalised_axes(&carriers, mapping, &axes);
    float mean[PSR_MAX_AXES];
    float variance[PSR_MAX_AXES];
    const float *prior = psr_model_prior(model, symbol);
    psr_constellation_posterior(&mapping->constellation, axes.value, axes.precision, prior,
                                mapping->n_axes, mean, variance);
    const int n_bins = psr_tones_bins(mapping->tones);
    psr_cf posterior[PSR_MAX_BINS];
    psr_cf spread[PSR_MAX_BINS];
    for (int k = 0; k < n_bins; k++)
        posterior[k] = spread[k] = 0;
    psr_mapping_to_bins(mapping, mean, posterior);
    psr_mapping_to_bins(mapping, variance, spread);
    const float *spreads = (const float *)spread;
    const float *strength = response->strength;
    float weighted[2][PSR_MAX_BINS];
    for (int k = 0; k < n_bins; k++) {
        weighted[0][k] = (spreads[2 * k] + spreads[2 * k + 1]) * carriers.precision[k];
        weighted[1][k] = (spreads[2 * k] + spreads[2 * k + 1]) * strength[k];
    }
    const float feedback = psr_sum(weighted[0], n_bins);
    const float left = psr_sum(weighted[1], n_bins) / (float)psr_tones_used(response->tones);
    const float a = PSR_MIN(feedback / (float)mapping->n_carriers, MOST_FEEDBACK);
    const float faded = 0.02F * response->power + 1e-30F;
    const float *observed = (const float *)carriers.value;
    const float *believed = (const float *)posterior;
    float *estimate = (float *)psr_model_mean(model, symbol);
#pragma omp simd
    for (int k = 0; k < n_bins; k++) {
        /* In a deep fade the equalised carrier is mostly noise. */
        const float excess = a / (1 - a) * strength[k] / (strength[k] + faded);
        const float share = DAMPING * mapping->is_data[k];
        const psr_cf mean_k = psr_complex(believed[2 * k], believed[2 * k + 1]);
        const psr_cf fresh =
            mean_k + excess * (mean_k - psr_complex(observed[2 * k], observed[2 * k + 1]));
        estimate[2 * k] += share * (crealf(fresh) - estimate[2 * k]);
        estimate[2 * k + 1] += share * (cimagf(fresh) - estimate[2 * k + 1]);
    }
    const float fresh = PSR_MIN(left / (response->power * (1 - a)), 1.5F);
    model->variance[symbol] += DAMPING * (fresh - model->variance[symbol]);
}

/* A symbol demapped in a pair does not feed back into its partner's observation, so its estimate is
 * simply the posterior mean. */
static void update_paired_symbol(psr_model *model, int symbol, const float *code)
{
    const psr_mapping *mapping = model->mapping;
    const float *prior = psr_model_prior(model, symbol);
    float belief[PSR_MAX_CODED_BITS];
    psr_mapping_to_planes(mapping, code, belief);
    for (int i = 0; i < mapping->n_coded; i++)
        belief[i] += prior[i];
    float variance[PSR_MAX_BINS];
    psr_decoder_soften(model, symbol, belief, variance);
}

static float doubt_at(const psr_scene *scene, const psr_model *model, int symbol)
{
    const int64_t from = model->origin + psr_model_arrival(model, symbol);
    const int n_blocks = model->mapping->tones->n_blocks;
    float doubt = scene->noise_power;
    for (int i = 0; i < scene->n_frames; i++)
        doubt += psr_model_uncancelled_at(scene->frames[i], from + 10 * n_blocks) +
                 psr_model_uncancelled_at(scene->frames[i], from + 65 * n_blocks);
    return doubt;
}

/* Records a symbol's LLRs and adds those of the frame's other reception. */
static void exchange(psr_echo *echo, size_t from, size_t n_llrs, float *code)
{
    memcpy(echo->heard + from, code, n_llrs * sizeof *code);
    if (!echo->other)
        return;
    float recalled[PSR_MAX_SYMBOL_CODE];
    psr_echo_recall(echo, from, n_llrs, recalled);
    for (size_t i = 0; i < n_llrs; i++)
        code[i] += recalled[i];
}

/* To the demapper, the other reception is prior knowledge like the decoder's. */
static void add_recalled_prior(psr_model *model, const psr_echo *echo, int symbol, float *code)
{
    const psr_mapping *mapping = model->mapping;
    const size_t n_llrs = (size_t)mapping->n_code;
    const size_t from = (size_t)(symbol - model->layout.first_data) * n_llrs;
    float planes[PSR_MAX_CODED_BITS];
    psr_echo_recall(echo, from, n_llrs, code);
    psr_mapping_to_planes(mapping, code, planes);
    float *prior = psr_model_prior(model, symbol);
    for (int i = 0; i < mapping->n_coded; i++)
        prior[i] += planes[i];
    memcpy(code, echo->heard + from, n_llrs * sizeof *code);
}

/* Decodes `margin` symbols more on each side than it keeps. */
static void work_on(psr_scene *scene, psr_model *model, psr_symbols kept, int margin,
                    const psr_pass_options *options)
{
    const int first_data = model->layout.first_data;
    const psr_symbols decoded = {PSR_MAX(kept.first - margin, first_data),
                                 PSR_MIN(kept.last + margin, model->n_symbols)};
    const int n_llrs = model->mapping->n_code;
    bool paired[PSR_MAX_SYMBOLS];
    psr_observe(scene, model, PSR_NOISE_VARYING, decoded.first, decoded.last);
    for (int s = decoded.first; s < decoded.last; s++) {
        float *code = scene->shop->llr + (s - decoded.first) * n_llrs;
        paired[s] =
            !model->pinned[s] && options->in_pairs && psr_aligned_demap(scene, model, s, code);
        if (model->pinned[s])
            psr_decoder_recall(model, s, code);
        else if (!paired[s])
            psr_demap(scene, model, s, psr_model_prior(model, s), code);
        if (options->echo)
            exchange(options->echo, (size_t)(s - first_data) * (size_t)n_llrs, (size_t)n_llrs,
                     code);
    }
    psr_decoder_weigh(scene, model, scene->shop->llr, decoded, kept, false);
    for (int s = kept.first; s < kept.last; s++) {
        float *code = scene->shop->llr + (s - decoded.first) * n_llrs;
        if (model->pinned[s])
            continue;
        if (options->echo && options->echo->other)
            add_recalled_prior(model, options->echo, s, code);
        if (paired[s])
            update_paired_symbol(model, s, code);
        else
            update_symbol(scene, model, s);
    }
    psr_scene_rebuild_symbols(scene, model, kept.first, kept.last);
}

int psr_soft_pass(psr_scene *scene, psr_model *model, psr_pass_options options)
{
    const int margin = psr_decoder_reach(model);
    const int first_data = model->layout.first_data;
    bool due[PSR_MAX_SYMBOLS];
    for (int s = first_data; s < model->n_symbols; s++) {
        const float doubt = doubt_at(scene, model, s);
        due[s] = options.everywhere || (model->variance[s] > CERTAIN &&
                                        fabsf(doubt - model->doubt_seen[s]) > LEAST_CHANGE * doubt);
        due[s] &= !model->pinned[s] && model->origin + model->offset[s] < scene->end;
        if (due[s])
            model->doubt_seen[s] = doubt;
    }
    int n_worked = 0;
    for (int s = first_data; s < model->n_symbols; s++) {
        if (!due[s])
            continue;
        psr_symbols stretch = {PSR_MAX(s - 1, first_data), s + 1};
        for (; s < model->n_symbols && s <= stretch.last + 2 * margin + 1; s++)
            stretch.last = due[s] ? s + 1 : stretch.last;
        s = stretch.last;
        stretch.last = PSR_MIN(stretch.last + 1, model->n_symbols);
        work_on(scene, model, stretch, margin, &options);
        n_worked += stretch.last - stretch.first;
    }
    return n_worked;
}
