#include "phy/wifi/observe.h"

#include <stdalign.h>
#include <string.h>

#include "phy/dsp/fastmath.h"

enum { LONGEST = PSR_SYMBOL_SAMPLES };

/* The noise of samples that were not recorded, in units of the frame's power. */
#define MISSING 1e4F

/* All powers here are in units of `unit`, the frame's own, which keeps floats in range. */
typedef struct {
    float unit;
    /* The share of a sample that belongs to the previous symbol, by its place in this one, and the
     * share that belongs to the next, by its place in a symbol of LONGEST samples. */
    float from_previous[LONGEST];
    float from_next[LONGEST];
} leakage;

static void measure_leakage(const psr_response *response, leakage *out)
{
    out->unit = response->power + 1e-30F;
    /* Transmit windows and filters smear a border beyond what the taps show. */
    float smear = 0.1F;
    for (int i = 0; i < LONGEST; i++) {
        const int late = response->main_tap + i;
        const int early = response->main_tap - 1 - i;
        const float shared =
            late < PSR_TAPS && late > 0
                ? 1 - 0.5F * (response->arrived[late] + response->arrived[late - 1])
                : 0;
        out->from_previous[i] = PSR_MAX(shared, 0.0F) + smear;
        out->from_next[LONGEST - 1 - i] = (early >= 0 ? response->arrived[early] : 0) + smear;
        smear = i < 12 ? 0.4F * smear : 0;
    }
}

PSR_INLINE float unknown_share(const psr_model *model, int symbol)
{
    if (symbol < 0)
        return 0;
    if (symbol >= model->n_built)
        return symbol < model->n_symbols || model->header != PSR_HEADER_READ ? 1 : 0;
    return model->variance[symbol];
}

PSR_INLINE float mean_of(const float *values, int n)
{
    return psr_sum(values, n) / (float)n;
}

static void level_out(float *values, int n)
{
    const float mean = mean_of(values, n);
    for (int i = 0; i < n; i++)
        values[i] = mean;
}

/* The power by which each symbol's residual exceeds what the models expect, where that is beyond
 * chance: frames that were not found, and estimates that are wrong or too sure. */
PSR_VECTORISED
static void measure_excess(const psr_scene *scene, const psr_model *model, int first, int last,
                           float *excess)
{
    float expected[PSR_MAX_SYMBOLS];
    float measured[PSR_MAX_SYMBOLS];
    float capped[PSR_MAX_SYMBOLS];
    for (int s = first; s < last; s++) {
        const int length = model->offset[s + 1] - model->offset[s];
        const float *power = scene->power + psr_model_arrival(model, s);
        const float others = length == LONGEST ? mean_of(power, LONGEST) : mean_of(power, length);
        expected[s] = others + unknown_share(model, s) * psr_model_response(model, s)->power;
        measured[s] = psr_scene_symbol_power(scene, model, s);
        capped[s] = PSR_MIN(measured[s] / expected[s], 2.0F);
    }
    for (int s = first; s < last; s++) {
        float ratio = 0;
        const int low = PSR_MAX(s - 2, first);
        const int high = PSR_MIN(s + 3, last);
        for (int near = low; near < high; near++)
            ratio += capped[near];
        ratio /= (float)(high - low);
        if (measured[s] > 1.7F * expected[s])
            excess[s] = measured[s] - expected[s];
        else
            excess[s] = ratio > 1.25F ? (ratio - 1) * expected[s] : 0;
    }
}

/* Fills scene->power, at the model's offsets, with all that is not this frame. */
PSR_VECTORISED
static void map_noise(psr_scene *scene, const psr_model *model, psr_noise_model noise, int from,
                      int to)
{
    float level = scene->noise_power + model->response[0].error;
    if (noise == PSR_NOISE_STEADY) {
        const int64_t training = model->origin + psr_model_arrival(model, PSR_SYMBOL_LTF);
        level = psr_scene_power(scene, training + 10, training + 150) + model->response[0].error;
    }
    level += 3e-4F * psr_model_power(model) + 1e-30F;
    for (int i = from; i < to; i++)
        scene->power[i] = level;
    for (int i = 0; i < scene->n_frames && noise != PSR_NOISE_STEADY; i++)
        if (scene->frames[i] != model)
            psr_model_add_uncancelled(scene->frames[i], model->origin + from, model->origin + to,
                                      scene->power + from);
}

static void mark_missing(psr_scene *scene, const psr_model *model, int from, int to)
{
    const float missing = MISSING * (psr_model_power(model) + scene->noise_power) + 1e-30F;
    for (int64_t i = from; i < PSR_MIN(to, scene->first - model->origin); i++)
        scene->power[i] = missing;
    for (int64_t i = PSR_MAX(from, scene->end - model->origin); i < to; i++)
        scene->power[i] = missing;
}

/* Folds a symbol's samples into one weighted DFT window and returns the window's noise power. */
PSR_INLINE float fold_guard(const psr_model *model, int symbol, int guard, const leakage *leaks,
                            const psr_cf *residual, const float *others, float excess,
                            psr_cf *window)
{
    const int length = guard + PSR_BINS;
    const float own = unknown_share(model, symbol);
    const float before = own + unknown_share(model, symbol - 1);
    const float after = own + unknown_share(model, symbol + 1);
    const float *from_next = leaks->from_next + (LONGEST - length);
    const float per_unit = 1 / leaks->unit;
    alignas(64) float noise[LONGEST];
    for (int i = 0; i < length; i++)
        noise[i] = PSR_MIN((others[i] + excess) * per_unit, 1e12F) +
                   before * leaks->from_previous[i] + after * from_next[i];

    /* A prefix sample and its twin at the symbol's end merge by inverse variance. */
    float share[PSR_GUARD];
#pragma omp simd
    for (int i = 0; i < guard; i++) {
        share[i] = noise[PSR_BINS + i] / (noise[PSR_BINS + i] + noise[i]);
        noise[PSR_BINS + i] = share[i] * noise[i];
    }
    alignas(64) float weight[PSR_BINS];
    alignas(64) float weighted[PSR_BINS];
    for (int i = 0; i < PSR_BINS; i++) {
        weight[i] = 1 / (noise[guard + i] + own);
        weighted[i] = weight[i] * noise[guard + i];
    }
    const float scale = 1 / mean_of(weight, PSR_BINS);
    const float *prefix = (const float *)residual;
    const float *body = (const float *)(residual + guard);
    float *out = (float *)window;
    const int n_single = PSR_BINS - guard;
#pragma omp simd
    for (int i = 0; i < n_single; i++) {
        out[2 * i] = body[2 * i] * (weight[i] * scale);
        out[2 * i + 1] = body[2 * i + 1] * (weight[i] * scale);
    }
    body += 2 * n_single;
    out += 2 * n_single;
#pragma omp simd
    for (int i = 0; i < guard; i++) {
        const float factor = weight[n_single + i] * scale;
        out[2 * i] = (body[2 * i] + share[i] * (prefix[2 * i] - body[2 * i])) * factor;
        out[2 * i + 1] =
            (body[2 * i + 1] + share[i] * (prefix[2 * i + 1] - body[2 * i + 1])) * factor;
    }
    /* Equal to 1 / mean(weight) - own, without that form's cancellation. */
    return mean_of(weighted, PSR_BINS) * scale * leaks->unit;
}

/* A constant guard unrolls every loop. */
PSR_VECTORISED
static float fold(const psr_model *model, int symbol, const leakage *leaks, const psr_cf *residual,
                  const float *others, float excess, psr_cf *window)
{
    if (psr_ofdm_guard(&model->vector, symbol) == PSR_GUARD)
        return fold_guard(model, symbol, PSR_GUARD, leaks, residual, others, excess, window);
    return fold_guard(model, symbol, PSR_SHORT_GUARD, leaks, residual, others, excess, window);
}

/* Spreads a window's noise power over its carriers: the other frames' share follows their spectra.
 */
PSR_VECTORISED
static void colour_noise(const psr_scene *scene, const psr_model *model, int symbol, float power,
                         float white, float *noise)
{
    const int64_t from = model->origin + psr_model_arrival(model, symbol);
    float colour[PSR_BINS];
    float total = white;
    for (int k = 0; k < PSR_BINS; k++)
        colour[k] = white;
    for (int i = 0; i < scene->n_frames; i++) {
        const psr_model *other = scene->frames[i];
        if (other == model)
            continue;
        const float share = 0.5F * (psr_model_uncancelled_at(other, from + 20) +
                                    psr_model_uncancelled_at(other, from + 70));
        total += share;
        for (int k = 0; k < PSR_BINS; k++)
            colour[k] += share * other->colour[k];
    }
    const float flat = PSR_MIN(white, power);
    const float per_total = 1 / total;
    for (int k = 0; k < PSR_BINS; k++)
        noise[k] = (52.0F / PSR_BINS) * (flat + (power - flat) * (colour[k] * per_total));
}

PSR_VECTORISED
static void add_own_estimate(const psr_model *model, int symbol, psr_cf *bins)
{
    psr_cf gain[PSR_BINS];
    psr_model_turn(model, symbol, psr_model_response(model, symbol)->gain, gain);
#pragma omp simd
    for (int k = 0; k < PSR_BINS; k++)
        bins[k] += gain[k] * model->mean[symbol][k];
}

void psr_observe(psr_scene *scene, const psr_model *model, psr_noise_model noise, int first,
                 int last)
{
    const int from = model->offset[first];
    const int to = model->offset[last] + PSR_TAPS + 1;
    float excess[PSR_MAX_SYMBOLS];
    map_noise(scene, model, noise, from, to);
    /* Any chip distrusts the short training, during which its gain is still settling. */
    const int judged = noise != PSR_NOISE_STEADY ? last : PSR_CLAMP(PSR_SYMBOL_LTF, first, last);
    measure_excess(scene, model, first, judged, excess);
    for (int s = first; s < last && noise == PSR_NOISE_BY_SYMBOL; s++)
        level_out(scene->power + psr_model_arrival(model, s),
                  model->offset[s + 1] - model->offset[s]);
    mark_missing(scene, model, from, to);
    const psr_cf *residual = psr_scene_derotate(scene, model, from, to);

    leakage leaks;
    for (int s = first; s < last; s++) {
        if (s == first || s == PSR_SYMBOL_HT_STF)
            measure_leakage(psr_model_response(model, s), &leaks);
        const int at = psr_model_arrival(model, s);
        const float extra = s < judged ? excess[s] : 0;
        alignas(64) psr_cf window[PSR_BINS];
        const float power = fold(model, s, &leaks, residual + at, scene->power + at, extra, window);
        psr_ofdm_analyse(scene->fft, window, scene->observation.bins[s]);
        if (s < model->n_built)
            add_own_estimate(model, s, scene->observation.bins[s]);
        const float white = noise != PSR_NOISE_STEADY ? scene->noise_power + extra : power;
        colour_noise(scene, model, s, power, white + 1e-30F, scene->observation.noise[s]);
    }
}

PSR_VECTORISED
void psr_equalise(const psr_scene *scene, const psr_model *model, int symbol, psr_equalised *out)
{
    const psr_response *response = psr_model_response(model, symbol);
    const float least = 1e-8F * response->power + 1e-30F;
    psr_cf gain[PSR_BINS];
    psr_model_turn(model, symbol, response->gain, gain);
    const psr_cf *bins = scene->observation.bins[symbol];
    const float *noise = scene->observation.noise[symbol];
#pragma omp simd
    for (int k = 0; k < PSR_BINS; k++) {
        const float strength = psr_norm(gain[k]) + least;
        out->value[k] = bins[k] * (conjf(gain[k]) * (1 / strength));
        out->precision[k] = strength / noise[k];
    }
}

PSR_VECTORISED
void psr_equalised_demap(const psr_equalised *in, const psr_mapping *mapping, float *code)
{
    float precision[2 * PSR_BINS];
    for (int k = 0; k < PSR_BINS; k++)
        precision[2 * k] = precision[2 * k + 1] = in->precision[k];
    float planes[PSR_PUNCTURED + 1];
    planes[PSR_PUNCTURED] = 0;
    psr_constellation_demap(&mapping->constellation, (const float *)in->value, precision, NULL,
                            2 * PSR_BINS, planes);
    const int n_steps = mapping->n_steps;
#pragma GCC unroll 4
    for (int t = 0; t < n_steps; t++) {
        code[2 * t] = planes[mapping->place[2 * t]];
        code[2 * t + 1] = planes[mapping->place[2 * t + 1]];
    }
}

void psr_equalised_axes(const psr_equalised *in, const psr_mapping *mapping, psr_axes *out)
{
    psr_mapping_to_axes(mapping, in->value, out->value);
    const int per_carrier = mapping->constellation.axes_per_carrier;
    for (int c = 0; c < mapping->n_carriers; c++) {
        const float precision = in->precision[mapping->bin[c]];
        out->precision[c * per_carrier] = precision;
        out->precision[(c + 1) * per_carrier - 1] = precision;
    }
}

void psr_axes_demap(const psr_axes *axes, const psr_mapping *mapping, const float *prior,
                    float *code)
{
    float planes[PSR_MAX_CODED_BITS];
    psr_constellation_demap(&mapping->constellation, axes->value, axes->precision, prior,
                            mapping->n_axes, planes);
    psr_mapping_to_code(mapping, planes, code);
}
