#include "phy/receiver/observe.h"

#include <stdalign.h>
#include <string.h>

#include "phy/dsp/fastmath.h"
#include "phy/receiver/nulling.h"

/* The noise of samples that were not recorded, in units of the frame's power. */
#define MISSING 1e4F

/* All powers here are in units of `unit`, the frame's own, which keeps floats in range. */
typedef struct {
    float unit;
    /* By its place in a symbol, the share of a sample that belongs to the previous and the next. */
    float from_previous[PSR_MAX_SYMBOL_SAMPLES];
    float from_next[PSR_MAX_SYMBOL_SAMPLES];
} leakage;

static void measure_leakage(const psr_response *response, int length, leakage *out)
{
    out->unit = response->power + 1e-30F;
    /* Transmit windows and filters smear a border beyond what the taps show. */
    float smear = 0.1F;
    for (int i = 0; i < length; i++) {
        const int late = response->main_tap + i;
        const int early = response->main_tap - 1 - i;
        const float shared =
            late < PSR_TAPS && late > 0
                ? 1 - 0.5F * (response->arrived[late] + response->arrived[late - 1])
                : 0;
        out->from_previous[i] = PSR_MAX(shared, 0.0F) + smear;
        out->from_next[length - 1 - i] = (early >= 0 ? response->arrived[early] : 0) + smear;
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
        const float *power = scene->shop->power + psr_model_arrival(model, s);
        const float others = length == PSR_SYMBOL_SAMPLES ? mean_of(power, PSR_SYMBOL_SAMPLES)
                                                          : mean_of(power, length);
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

/* One call's work. */
typedef struct {
    const psr_scene *scene;
    const psr_model *model;
    const psr_planes *residual;
    leakage leaks;
    float white[PSR_MAX_ANTENNAS]; /* each antenna's own noise */
    float mean_white;
    float colours[PSR_SCENE_MAX_FRAMES][PSR_LEGACY_BINS]; /* of the other frames, once combined */
} sitting;

static void measure_white(sitting *work, psr_noise_model noise)
{
    const psr_scene *scene = work->scene;
    const int64_t training = work->model->origin + psr_model_arrival(work->model, PSR_SYMBOL_LTF);
    work->mean_white = 0;
    for (int a = 0; a < scene->n_antennas; a++) {
        work->white[a] = noise == PSR_NOISE_STEADY
                             ? psr_scene_antenna_power(scene, a, training + 10, training + 150)
                             : scene->antennas[a].noise_power;
        work->mean_white += work->white[a] / (float)scene->n_antennas;
    }
}

/* Combining raises another frame where it comes from this one's direction. A part of it leaks in
 * from other carriers, and so from anywhere. */
static void measure_colours(sitting *work)
{
    const psr_scene *scene = work->scene;
    const psr_response *own = &work->model->response[0];
    const int n = scene->n_antennas;
    for (int i = 0; i < scene->n_frames; i++) {
        const psr_response *other = &scene->frames[i]->response[0];
        memcpy(work->colours[i], scene->frames[i]->colour, sizeof work->colours[i]);
        for (int k = 0; k < PSR_LEGACY_BINS && n > 1 && other != own; k++) {
            psr_cd overlap = 0;
            for (int a = 0; a < n; a++)
                overlap += conjf(own->gain[a][k]) * (psr_cd)other->gain[a][k];
            const double alike =
                psr_square(overlap) / (n * (double)own->strength[k] * other->strength[k] + 1e-60);
            work->colours[i][k] *= (float)(0.25 + 0.75 * alike);
        }
    }
}

/* Fills the workshop's `power`, at the model's offsets, with all that is not this frame. */
PSR_VECTORISED
static void map_noise(psr_scene *scene, const psr_model *model, psr_noise_model noise, float white,
                      int from, int to)
{
    float level = white + model->response[0].error;
    level += 3e-4F * psr_model_power(model) + 1e-30F;
    float *power = scene->shop->power;
    for (int i = from; i < to; i++)
        power[i] = level;
    for (int i = 0; i < scene->n_frames && noise != PSR_NOISE_STEADY; i++)
        if (scene->frames[i] != model)
            psr_model_add_uncancelled(scene->frames[i], model->origin + from, model->origin + to,
                                      power + from);
}

static void mark_missing(psr_scene *scene, const psr_model *model, int from, int to)
{
    const float missing = MISSING * (psr_model_power(model) + scene->noise_power) + 1e-30F;
    for (int64_t i = from; i < PSR_MIN(to, scene->first - model->origin); i++)
        scene->shop->power[i] = missing;
    for (int64_t i = PSR_MAX(from, scene->end - model->origin); i < to; i++)
        scene->shop->power[i] = missing;
}

/* How a symbol's samples fold into one weighted DFT window. */
typedef struct {
    alignas(64) float factor[PSR_MAX_BINS];
    float share[PSR_MAX_GUARD]; /* of a prefix sample, against its copy at the symbol's end */
} folding;

/* Returns the window's noise power. */
PSR_INLINE float plan_folding(const sitting *work, int symbol, int n_bins, int guard, float excess,
                              folding *out)
{
    const psr_model *model = work->model;
    const leakage *leaks = &work->leaks;
    const float *others = work->scene->shop->power + psr_model_arrival(model, symbol);
    const float own = unknown_share(model, symbol);
    const float before = own + unknown_share(model, symbol - 1);
    const float after = own + unknown_share(model, symbol + 1);
    const float per_unit = 1 / leaks->unit;
    alignas(64) float noise[PSR_MAX_SYMBOL_SAMPLES];
    for (int i = 0; i < guard + n_bins; i++)
        noise[i] = PSR_MIN((others[i] + excess) * per_unit, 1e12F) +
                   before * leaks->from_previous[i] + after * leaks->from_next[i];

        /* A prefix sample and its copy merge by inverse variance. */
#pragma omp simd
    for (int i = 0; i < guard; i++) {
        out->share[i] = noise[n_bins + i] / (noise[n_bins + i] + noise[i]);
        noise[n_bins + i] = out->share[i] * noise[i];
    }
    alignas(64) float weighted[PSR_MAX_BINS];
    for (int i = 0; i < n_bins; i++) {
        out->factor[i] = 1 / (noise[guard + i] + own);
        weighted[i] = out->factor[i] * noise[guard + i];
    }
    const float scale = 1 / mean_of(out->factor, n_bins);
    for (int i = 0; i < n_bins; i++)
        out->factor[i] *= scale;
    /* Equal to 1 / mean(weight) - own, without that form's cancellation. */
    return mean_of(weighted, n_bins) * scale * leaks->unit;
}

PSR_INLINE void fold(const folding *plan, int n_bins, int guard, const psr_cf *residual,
                     psr_cf *window)
{
    const float *prefix = (const float *)residual;
    const float *body = (const float *)(residual + guard);
    float *out = (float *)window;
    const int n_single = n_bins - guard;
#pragma omp simd
    for (int i = 0; i < n_single; i++) {
        out[2 * i] = body[2 * i] * plan->factor[i];
        out[2 * i + 1] = body[2 * i + 1] * plan->factor[i];
    }
    body += 2 * n_single;
    out += 2 * n_single;
#pragma omp simd
    for (int i = 0; i < guard; i++) {
        const float factor = plan->factor[n_single + i];
        out[2 * i] = (body[2 * i] + plan->share[i] * (prefix[2 * i] - body[2 * i])) * factor;
        out[2 * i + 1] =
            (body[2 * i + 1] + plan->share[i] * (prefix[2 * i + 1] - body[2 * i + 1])) * factor;
    }
}

/* Spreads a window's noise power over its carriers: the other frames' share follows their spectra.
 */
PSR_INLINE void colour_noise(const sitting *work, int symbol, int n_bins, float power, float white,
                             float *noise)
{
    const psr_scene *scene = work->scene;
    const int64_t from = work->model->origin + psr_model_arrival(work->model, symbol);
    const int n_blocks = n_bins / PSR_LEGACY_BINS;
    float colour[PSR_LEGACY_BINS];
    float total = white;
    for (int k = 0; k < PSR_LEGACY_BINS; k++)
        colour[k] = white;
    for (int i = 0; i < scene->n_frames; i++) {
        const psr_model *other = scene->frames[i];
        if (other == work->model)
            continue;
        const float share = 0.5F * (psr_model_uncancelled_at(other, from + 20 * n_blocks) +
                                    psr_model_uncancelled_at(other, from + 70 * n_blocks));
        total += share;
        for (int k = 0; k < PSR_LEGACY_BINS; k++)
            colour[k] += share * work->colours[i][k];
    }
    const float flat = PSR_MIN(white, power);
    const float per_total = 1 / total;
    for (int k = 0; k < n_bins; k++)
        noise[k] = ((float)PSR_LEGACY_TONES / (float)n_bins) *
                   (flat + (power - flat) * (colour[k / n_blocks] * per_total));
}

PSR_INLINE float least_strength(const psr_response *response)
{
    return 1e-8F * response->power + 1e-30F;
}

/* Adds up each antenna's bins by its gain and its weight, and the powers of those gains. */
PSR_INLINE void match_antennas(const sitting *work, int symbol, int n_bins, int guard,
                               const folding *plan, float power, psr_cf *matched, float *strength)
{
    const psr_response *response = psr_model_response(work->model, symbol);
    psr_fft *fft =
        psr_tables_fft(&work->scene->shop->tables, psr_model_field(work->model, symbol)->tones);
    const float common = PSR_MAX(power, work->mean_white) + 1e-30F;
    for (int k = 0; k < n_bins; k++) {
        matched[k] = 0;
        strength[k] = least_strength(response);
    }
    for (int a = 0; a < work->scene->n_antennas; a++) {
        alignas(64) psr_cf window[PSR_MAX_BINS];
        alignas(64) psr_cf bins[PSR_MAX_BINS];
        fold(plan, n_bins, guard, work->residual->at[a] + psr_model_arrival(work->model, symbol),
             window);
        psr_ofdm_analyse(fft, window, bins);
        const float weight = 1 / PSR_MAX(1 + (work->white[a] - work->mean_white) / common, 1e-3F);
        const float *gain = (const float *)response->gain[a];
        const float *seen = (const float *)bins;
        float *sum = (float *)matched;
#pragma omp simd
        for (int k = 0; k < n_bins; k++) {
            const float re = weight * gain[2 * k];
            const float im = weight * gain[2 * k + 1];
            sum[2 * k] += re * seen[2 * k] + im * seen[2 * k + 1];
            sum[2 * k + 1] += re * seen[2 * k + 1] - im * seen[2 * k];
            strength[k] += re * gain[2 * k] + im * gain[2 * k + 1];
        }
    }
}

/* `white` is the part of the noise that has no colour, or negative if that is all of it. */
PSR_INLINE void combine_sized(const sitting *work, int symbol, int n_bins, int guard, float excess,
                              float white)
{
    psr_observation *seen = &work->scene->shop->observation;
    const int first = psr_layout_first_bin(&work->model->layout, symbol);
    folding plan;
    const float power = plan_folding(work, symbol, n_bins, guard, excess, &plan);
    alignas(64) psr_cf matched[PSR_MAX_BINS];
    alignas(64) float strength[PSR_MAX_BINS];
    alignas(64) float noise[PSR_MAX_BINS];
    match_antennas(work, symbol, n_bins, guard, &plan, power, matched, strength);
    colour_noise(work, symbol, n_bins, power, (white < 0 ? power : white) + 1e-30F, noise);
    const float *sum = (const float *)matched;
    float *value = (float *)(seen->value + first);
    float *precision = seen->precision + first;
#pragma omp simd
    for (int k = 0; k < n_bins; k++) {
        const float scale = 1 / strength[k];
        value[2 * k] = scale * sum[2 * k];
        value[2 * k + 1] = scale * sum[2 * k + 1];
        precision[k] = strength[k] / noise[k];
    }
}

/* Constant sizes unroll every loop. */
PSR_VECTORISED
static void combine(const sitting *work, int symbol, float excess, float white)
{
    const psr_frame_field *field = psr_model_field(work->model, symbol);
    const int n_bins = psr_tones_bins(field->tones);
    if (n_bins == PSR_LEGACY_BINS && field->guard == PSR_GUARD)
        combine_sized(work, symbol, PSR_LEGACY_BINS, PSR_GUARD, excess, white);
    else if (n_bins == PSR_LEGACY_BINS && field->guard == PSR_SHORT_GUARD)
        combine_sized(work, symbol, PSR_LEGACY_BINS, PSR_SHORT_GUARD, excess, white);
    else
        combine_sized(work, symbol, n_bins, field->guard, excess, white);
}

PSR_VECTORISED
static void add_own_estimate(psr_scene *scene, const psr_model *model, int symbol)
{
    psr_cf turned[PSR_MAX_BINS];
    psr_model_turn(model, symbol, psr_model_mean(model, symbol), turned);
    const int n_bins = psr_tones_bins(psr_model_field(model, symbol)->tones);
    float *value =
        (float *)(scene->shop->observation.value + psr_layout_first_bin(&model->layout, symbol));
#pragma omp simd
    for (int i = 0; i < 2 * n_bins; i++)
        value[i] += ((const float *)turned)[i];
}

static void observe_combined(psr_scene *scene, const psr_model *model, psr_noise_model noise,
                             int first, int last)
{
    const int from = model->offset[first];
    const int to = model->offset[last] + PSR_TAPS + 1;
    sitting work;
    work.scene = scene;
    work.model = model;
    measure_white(&work, noise);
    measure_colours(&work);
    map_noise(scene, model, noise, work.mean_white, from, to);
    /* Any chip distrusts the short training, during which its gain is still settling. */
    const int judged = noise != PSR_NOISE_STEADY ? last : PSR_CLAMP(PSR_SYMBOL_LTF, first, last);
    float excess[PSR_MAX_SYMBOLS];
    measure_excess(scene, model, first, judged, excess);
    for (int s = first; s < last && noise == PSR_NOISE_BY_SYMBOL; s++)
        level_out(scene->shop->power + psr_model_arrival(model, s),
                  model->offset[s + 1] - model->offset[s]);
    mark_missing(scene, model, from, to);
    work.residual = psr_scene_derotate(scene, model, from, to);

    for (int s = first; s < last; s++) {
        const int length = psr_model_field(model, s)->symbol_samples;
        if (s == first || s == model->layout.second_part ||
            length != psr_model_field(model, s - 1)->symbol_samples)
            measure_leakage(psr_model_response(model, s), length, &work.leaks);
        const float extra = s < judged ? excess[s] : 0;
        combine(&work, s, extra, noise != PSR_NOISE_STEADY ? scene->noise_power + extra : -1);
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
            observe_combined(scene, model, noise, combined, s);
        s += PSR_MAX(n_nulled, 1);
        combined = n_nulled > 0 ? s : combined;
    }
    if (combined < last)
        observe_combined(scene, model, noise, combined, last);
    for (int s = first; s < PSR_MIN(last, model->n_built); s++)
        add_own_estimate(scene, model, s);
}

PSR_VECTORISED
static void retune_part(psr_observation *seen, const psr_layout *layout, psr_symbols symbols,
                        const psr_response *old, const psr_response *fresh)
{
    const int n_bins = psr_tones_bins(fresh->tones);
    psr_cf factor[PSR_MAX_BINS];
    float ratio[PSR_MAX_BINS];
    for (int k = 0; k < n_bins; k++) {
        psr_cf overlap = 0;
        for (int a = 0; a < fresh->n_antennas; a++)
            overlap += conjf(fresh->gain[a][k]) * old->gain[a][k];
        const float strength = fresh->strength[k] + least_strength(fresh);
        factor[k] = overlap / ((float)fresh->n_antennas * strength);
        ratio[k] = strength / (old->strength[k] + least_strength(old));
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
