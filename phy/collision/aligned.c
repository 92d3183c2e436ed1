#include "phy/collision/aligned.h"

#include <stdalign.h>
#include <stdlib.h>

#include "phy/dsp/fastmath.h"
#include "phy/receiver/demodulator.h"

enum { MAX_POINTS = 64, MAX_PAIR_BITS = 8, LANES = 64 /* data carriers, rounded up for SIMD */ };
enum { MAX_MISALIGNMENT = 20 };

/* The carrier offsets may differ by this many radians across a window, which is 150 kHz. */
#define MAX_TURN_RAD 3.0
/* Taking the best pair for the sum over all pairs overstates an LLR. */
#define MAX_LOG_CORRECTION 0.8F
/* The share of both frames' power that a window fitted to neither exactly leaves unexplained. */
#define MODEL_ERROR 3e-3F

typedef struct {
    psr_model *model;
    int symbol;
} partner;

static int64_t arrival(const psr_model *model, int symbol)
{
    return model->origin + psr_model_arrival(model, symbol);
}

static int carrier_bits(const psr_model *model)
{
    return model->users->mapping.constellation.axes_per_carrier *
           model->users->mapping.constellation.axis_bits;
}

/* One column of 64 bins at 20 MS/s, of up to 64-QAM. */
static bool has_pairs(const psr_model *model)
{
    return model->pace == 1 && model->users->mapping.n_bins == PSR_LEGACY_BINS &&
           1 << carrier_bits(model) <= MAX_POINTS;
}

/* The symbol of the strongest other frame that is being decoded, if it lines up with this one. */
static partner find_partner(const psr_scene *scene, const psr_model *model, int symbol)
{
    const int64_t centre = arrival(model, symbol) + PSR_SYMBOL_SAMPLES / 2;
    partner best = {0};
    for (int i = 0; i < scene->n_frames && scene->n_antennas == 1; i++) {
        psr_model *other = scene->frames[i];
        if (other == model || other->header != PSR_HEADER_READ || other->verified)
            continue;
        const int s = psr_model_symbol_at(other, centre);
        if (has_pairs(model) && has_pairs(other) && s >= other->layout.first_data &&
            s < other->n_built &&
            llabs(arrival(other, s) - arrival(model, symbol)) <= MAX_MISALIGNMENT &&
            fabs(other->cfo_rad - model->cfo_rad) * PSR_LEGACY_BINS <= MAX_TURN_RAD &&
            carrier_bits(other) + carrier_bits(model) <= MAX_PAIR_BITS &&
            (!best.model || psr_model_power(other) > psr_model_power(best.model)))
            best = (partner){other, s};
    }
    return best;
}

bool psr_aligned_anywhere(const psr_scene *scene, const psr_model *model)
{
    for (int s = model->layout.first_data; s < model->n_symbols; s++)
        if (find_partner(scene, model, s).model)
            return true;
    return false;
}

/* A symbol's channel as seen in the window at `start`, times `factor`. Returns the power by which
 * paths that overrun the window's edges disturb it. */
PSR_VECTORISED
static float window_gain(const psr_model *model, int symbol, int64_t start, psr_cf factor,
                         psr_cf *gain)
{
    const psr_response *response = psr_model_response(model, symbol);
    const int lead = (int)(start - arrival(model, symbol));
    const int guard = psr_model_field(model, symbol)->guard;
    psr_model_turn(model, symbol, 0, psr_response_gain(response, 0, 0), gain);
    float *parts = (float *)gain;
    const float slope_turns = (float)(lead - guard) / PSR_LEGACY_BINS;
    for (int k = 0; k < PSR_LEGACY_BINS; k++) {
        const psr_cf turned = psr_complex(parts[2 * k], parts[2 * k + 1]) * factor *
                              psr_fast_turn(slope_turns * ((float)k - PSR_LEGACY_BINS / 2.0F));
        parts[2 * k] = crealf(turned);
        parts[2 * k + 1] = cimagf(turned);
    }
    float overruns[PSR_TAPS];
    for (int l = 0; l < PSR_TAPS; l++) {
        const int late = l - response->main_tap - lead;
        overruns[l] = psr_response_tap_power(response, l) *
                      (float)(PSR_MAX(late + 1, 0) + PSR_MAX(-late - guard, 0));
    }
    const float overrun = psr_sum(overruns, PSR_TAPS);
    const float unknown = model->variance[symbol] + model->variance[symbol - 1];
    return (overrun + 0.1F * response->power) * unknown / PSR_LEGACY_BINS;
}

/* One frame's part of the carriers, a carrier to a lane. */
typedef struct {
    int n_points, n_levels; /* the latter of an axis */
    psr_cf point[MAX_POINTS];
    float gain_re[LANES], gain_im[LANES];
    float prior[MAX_POINTS][LANES]; /* log */
} sender;

/* Bit b of a point's label is bit b % axis_bits of axis b / axis_bits. */
static int plane_index(const psr_mapping *mapping, int carrier, int b)
{
    const psr_constellation *constellation = &mapping->constellation;
    return b % constellation->axis_bits * mapping->n_axes +
           carrier * constellation->axes_per_carrier + b / constellation->axis_bits;
}

/* Lane c is data carrier c of `lanes`. A carrier that this frame does not use gets no gain. */
PSR_VECTORISED
static void describe_sender(psr_model *model, int symbol, const psr_mapping *lanes,
                            const psr_cf *gain, sender *out)
{
    const psr_mapping *mapping = &model->users->mapping;
    const psr_constellation *constellation = &mapping->constellation;
    const int n_bits = carrier_bits(model);
    const float *prior = psr_model_prior(model, model->users, symbol);
    float llr[6][LANES] = {0};
    const int shift = (mapping->n_carriers - lanes->n_carriers) / 2;
    const int first = PSR_MAX(-shift, 0);
    const int last = lanes->n_carriers - first;
    for (int c = 0; c < LANES; c++) {
        const psr_cf own = c >= first && c < last ? gain[lanes->bin[c]] : 0;
        out->gain_re[c] = crealf(own);
        out->gain_im[c] = cimagf(own);
    }
    for (int b = 0; b < n_bits; b++) {
        const float *plane = prior + plane_index(mapping, 0, b);
        for (int c = first; c < last; c++)
            llr[b][c] = plane[(c + shift) * constellation->axes_per_carrier];
    }
    out->n_points = 1 << n_bits;
    out->n_levels = 1 << constellation->axis_bits;
    enum { MAX_LEVELS = 8 };
    uint8_t planes[3 * MAX_LEVELS];
    float levels[MAX_LEVELS];
    for (int b = 0; b < constellation->axis_bits; b++)
        for (int label = 0; label < out->n_levels; label++)
            planes[b * out->n_levels + label] = label >> b & 1;
    psr_constellation_map(constellation, planes, out->n_levels, levels);
    for (int label = 0; label < out->n_points; label++) {
        out->point[label] = psr_complex(levels[label & (out->n_levels - 1)],
                                        n_bits > 1 ? levels[label >> constellation->axis_bits] : 0);
        const int lowest = label ? __builtin_ctz((unsigned)label) : 0;
        const float *without = label ? out->prior[label & (label - 1)] : llr[0];
#pragma omp simd
        for (int c = 0; c < LANES; c++)
            out->prior[label][c] = without[c] - llr[lowest][c];
    }
}

typedef struct {
    float re[LANES], im[LANES], precision[LANES];
} observed;

/* The best that one axis of their points can add to a metric, given how what is left of the
 * carrier matches their gain. Their labels on that axis are `stride` apart. */
PSR_INLINE void add_best_level(const sender *theirs, int stride, const float *match,
                               const float *strength, float *metric)
{
    float best[LANES];
    for (int c = 0; c < LANES; c++)
        best[c] = -1e30F;
    for (int label = 0; label < theirs->n_levels * stride; label += stride) {
        const psr_cf point = theirs->point[label];
        const float level = stride == 1 ? crealf(point) : cimagf(point);
#pragma omp simd
        for (int c = 0; c < LANES; c++) {
            const float added = theirs->prior[label][c] + level * (match[c] - level * strength[c]);
            best[c] = PSR_MAX(best[c], added);
        }
    }
    for (int c = 0; c < LANES; c++)
        metric[c] += best[c];
}

/* The max-log posterior of each of our points. Given ours, their two axes are independent. */
PSR_VECTORISED
static void weigh_pairs(const observed *y, const sender *ours, const sender *theirs,
                        float metric[MAX_POINTS][LANES])
{
    float strength[LANES];
    for (int c = 0; c < LANES; c++)
        strength[c] =
            y->precision[c] * psr_norm(psr_complex(theirs->gain_re[c], theirs->gain_im[c]));
    for (int i = 0; i < ours->n_points; i++) {
        const psr_cf p = ours->point[i];
        float match[2][LANES];
#pragma omp simd
        for (int c = 0; c < LANES; c++) {
            const float a = y->re[c] - ours->gain_re[c] * crealf(p) + ours->gain_im[c] * cimagf(p);
            const float b = y->im[c] - ours->gain_re[c] * cimagf(p) - ours->gain_im[c] * crealf(p);
            metric[i][c] = ours->prior[i][c] - y->precision[c] * (a * a + b * b);
            match[0][c] = 2 * y->precision[c] * (a * theirs->gain_re[c] + b * theirs->gain_im[c]);
            match[1][c] = 2 * y->precision[c] * (b * theirs->gain_re[c] - a * theirs->gain_im[c]);
        }
        add_best_level(theirs, 1, match[0], strength, metric[i]);
        if (theirs->n_points > theirs->n_levels)
            add_best_level(theirs, theirs->n_levels, match[1], strength, metric[i]);
    }
}

PSR_VECTORISED
static void marginalise(const psr_mapping *mapping, int n_bits, float metric[MAX_POINTS][LANES],
                        const float *prior, float *planes)
{
    for (int b = 0; b < n_bits; b++) {
        float best[2][LANES];
        for (int c = 0; c < LANES; c++)
            best[0][c] = best[1][c] = -1e30F;
        for (int label = 0; label < 1 << n_bits; label++)
            for (int c = 0; c < LANES; c++)
                best[label >> b & 1][c] = PSR_MAX(best[label >> b & 1][c], metric[label][c]);
        const int first = plane_index(mapping, 0, b);
        for (int c = 0; c < mapping->n_carriers; c++) {
            const int index = first + c * mapping->constellation.axes_per_carrier;
            planes[index] = MAX_LOG_CORRECTION * (best[0][c] - best[1][c] - prior[index]);
        }
    }
}

/* The mean over a window of the other frame's carrier, once ours is removed. */
static psr_cf coupling(const psr_model *model, const psr_model *other, int64_t start)
{
    const double middle = (PSR_LEGACY_BINS - 1) / 2.0;
    const double half_turn = (other->cfo_rad - model->cfo_rad) * PSR_LEGACY_BINS / 2;
    return (float)(fabs(half_turn) > 1e-6 ? sin(half_turn) / half_turn : 1) *
           psr_phasor(other->cfo_rad * ((double)(start - other->origin) + middle) -
                      model->cfo_rad * ((double)(start - model->origin) + middle));
}

bool psr_aligned_demap(psr_scene *scene, psr_model *model, int symbol, float *code)
{
    const partner with = find_partner(scene, model, symbol);
    if (!with.model)
        return false;
    const int64_t start = PSR_MIN(arrival(model, symbol) + psr_model_field(model, symbol)->guard,
                                  arrival(with.model, with.symbol) +
                                      psr_model_field(with.model, with.symbol)->guard) -
                          1;
    if (start < scene->first || start + PSR_LEGACY_BINS > scene->end)
        return false;
    const int at = (int)(start - model->origin);
    alignas(64) psr_cf bins[PSR_LEGACY_BINS];
    psr_ofdm_analyse(psr_scene_legacy_fft(scene),
                     psr_scene_derotate(scene, model, at, at + PSR_LEGACY_BINS)->at[0] + at,
                     PSR_LEGACY_BINS, bins);

    psr_cf our_gain[PSR_LEGACY_BINS];
    psr_cf their_gain[PSR_LEGACY_BINS];
    const psr_cf kept = coupling(model, with.model, start);
    float noise = window_gain(model, symbol, start, 1, our_gain) +
                  window_gain(with.model, with.symbol, start, kept, their_gain) +
                  52.0F / PSR_LEGACY_BINS * scene->noise_power;
    for (int i = 0; i < scene->n_frames; i++) {
        const psr_model *other = scene->frames[i];
        noise += other == model || other == with.model
                     ? other->response[0].error + MODEL_ERROR * psr_model_power(other)
                     : psr_model_uncancelled_at(other, start + PSR_LEGACY_BINS / 2);
    }
    const float leaked =
        (1 - psr_norm(kept)) * psr_model_uncancelled_at(with.model, start + PSR_LEGACY_BINS / 2);

    const psr_mapping *mapping = &model->users->mapping;
    observed y = {0};
    for (int c = 0; c < mapping->n_carriers; c++) {
        const int k = mapping->bin[c];
        const psr_cf sum = bins[k] + our_gain[k] * psr_model_mean(model, symbol)[k] +
                           their_gain[k] * psr_model_mean(with.model, with.symbol)[k];
        y.re[c] = crealf(sum);
        y.im[c] = cimagf(sum);
        y.precision[c] = 1 / (noise + 52.0F / PSR_LEGACY_BINS * leaked * with.model->colour[k]);
    }
    sender ours;
    sender theirs;
    describe_sender(model, symbol, mapping, our_gain, &ours);
    describe_sender(with.model, with.symbol, mapping, their_gain, &theirs);
    float metric[MAX_POINTS][LANES];
    float planes[6 * LANES];
    weigh_pairs(&y, &ours, &theirs, metric);
    marginalise(mapping, carrier_bits(model), metric, psr_model_prior(model, model->users, symbol),
                planes);
    psr_mapping_to_code(mapping, planes, code);
    return true;
}
