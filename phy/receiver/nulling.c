/* A linear estimate of least mean square error of what the frame's image still lacks, made in a
 * long window. Its symbols are then cut out and transformed as usual. */
#include "phy/receiver/nulling.h"

#include <stdalign.h>
#include <string.h>

#include "phy/dsp/fastmath.h"

enum { BINS = PSR_LEGACY_BINS };

/* A filter for a symbol that is known would let nothing through. */
#define LEAST_OWN_SHARE 0.01F

void psr_nulling_begin(psr_nulling *nulling, psr_scene *scene, const psr_model *model)
{
    nulling->scene = scene;
    nulling->model = model;
    nulling->covariance = NULL;
    nulling->own_share = 0;
    nulling->guard = 0;
}

/* The filter echoes both ways, so a prefix sample counts the more the later it comes, and its copy
 * at the symbol's end counts for the rest. */
static float prefix_share(int i, int guard)
{
    return ((float)i + 0.5F) / (float)guard;
}

/* The autocorrelation of that window, which says how far a carrier hears its neighbours. */
static void measure_window(psr_nulling *self, int guard)
{
    alignas(64) psr_cf window[PSR_GRID] = {0};
    alignas(64) psr_cf spectrum[PSR_GRID];
    for (int i = 0; i < BINS + guard; i++)
        window[i] = i < guard  ? prefix_share(i, guard)
                    : i < BINS ? 1
                               : 1 - prefix_share(i - BINS, guard);
    psr_fft_forward(self->covariance->fft, window, spectrum);
    for (int f = 0; f < PSR_GRID; f++)
        spectrum[f] = psr_norm(spectrum[f]);
    psr_fft_inverse(self->covariance->fft, spectrum, window);
    for (int i = 0; i < PSR_GRID; i++)
        self->lag_window[i] = crealf(window[i]) / (crealf(window[0]) * PSR_GRID);
    self->guard = guard;
}

/* What each carrier hears of two real spectra, given as the parts of one. */
PSR_VECTORISED
static void smear(const psr_nulling *self, const psr_cf *spectra, psr_cf *carriers)
{
    alignas(64) psr_cf lags[PSR_GRID];
    alignas(64) psr_cf folded[BINS] = {0};
    psr_fft_inverse(self->covariance->fft, spectra, lags);
    for (int at = 0; at < PSR_GRID; at += BINS)
        for (int i = 0; i < BINS; i++)
            folded[i] += lags[at + i] * (self->lag_window[at + i] * BINS * PSR_TONE_SCALE);
    psr_ofdm_analyse(psr_scene_legacy_fft(self->scene), folded, carriers);
}

/* Leaves the filter in the covariance's first vector. */
PSR_VECTORISED
static void design(psr_nulling *self, int symbol)
{
    psr_covariance *covariance = self->covariance;
    const int n = self->scene->n_antennas;
    const psr_source *own = psr_covariance_own(covariance, symbol);
    psr_spectrum *filter = covariance->vectors[0];
    float ratio[PSR_GRID];
    memcpy(filter, own->gain, (size_t)n * sizeof *filter);
    psr_spatial_whiten(covariance->factor, n, filter, ratio);
    psr_spatial_unwhiten(covariance->factor, n, filter);

    alignas(64) float error_and_gain[2 * PSR_GRID];
    float error[PSR_GRID];
    for (int f = 0; f < PSR_GRID; f++) {
        const float prior = self->own_share * own->shape[f];
        error[f] = prior / (1 + prior * ratio[f]);
        error_and_gain[2 * f] = error[f];
        error_and_gain[2 * f + 1] = error[f] * ratio[f];
    }
    for (int a = 0; a < n; a++) {
        for (int f = 0; f < PSR_GRID; f++) {
            filter[a].re[f] *= error[f];
            filter[a].im[f] *= error[f];
        }
    }
    alignas(64) psr_cf carriers[BINS];
    smear(self, (const psr_cf *)error_and_gain, carriers);
    for (int k = 0; k < BINS; k++) {
        self->kept[k] = PSR_MAX(cimagf(carriers[k]), 1e-5F);
        self->noise[k] =
            PSR_MAX(crealf(carriers[k]), 1e-6F) * ((float)PSR_LEGACY_TONES / BINS) / self->kept[k];
    }
}

static float own_share(const psr_model *model, int symbol)
{
    return symbol < model->n_built ? model->variance[symbol] : 1;
}

/* The filtered window that starts at offset `from` of the model. */
static void filter_window(const psr_nulling *self, int from, psr_cf *filtered)
{
    const psr_covariance *covariance = self->covariance;
    const psr_model *model = self->model;
    psr_spectrum sum = {0};
    alignas(64) psr_cf samples[PSR_GRID];
    for (int a = 0; a < self->scene->n_antennas; a++) {
        psr_spectrum heard;
        self->scene->shop->kernels->rotate(psr_scene_residual(self->scene, a, model->origin + from),
                                           PSR_GRID, -model->cfo_rad * from, -model->cfo_rad,
                                           samples);
        psr_covariance_transform(covariance, samples, PSR_GRID, PSR_WINDOW_RAMP, covariance->unit,
                                 &heard);
        psr_spectrum_add_product(&sum, &heard, &covariance->vectors[0][a], 1.0F / PSR_GRID);
    }
    psr_spectrum_get(&sum, samples);
    psr_fft_inverse(covariance->fft, samples, filtered);
}

/* A symbol that comes out well above what is expected holds a frame that was not found, or
 * estimates that are too sure. The excess counts as noise. */
PSR_VECTORISED
static void read_symbol(const psr_nulling *self, int symbol, const psr_cf *samples)
{
    const psr_model *model = self->model;
    const int guard = self->guard;
    alignas(64) psr_cf body[BINS];
    alignas(64) psr_cf bins[BINS];
    memcpy(body, samples + guard, sizeof body);
    for (int i = 0; i < guard; i++)
        body[BINS - guard + i] += prefix_share(i, guard) * (samples[i] - samples[BINS + i]);
    psr_ofdm_analyse(psr_scene_legacy_fft(self->scene), body, bins);

    psr_observation *seen = &self->scene->shop->observation;
    const int first = psr_layout_first_bin(&model->layout, symbol);
    const float own = own_share(model, symbol) + model->distortion;
    float *value = (float *)(seen->value + first);
    const float *parts = (const float *)bins;
    float surprise[BINS];
#pragma omp simd
    for (int k = 0; k < BINS; k++) {
        value[2 * k] = parts[2 * k] / self->kept[k];
        value[2 * k + 1] = parts[2 * k + 1] / self->kept[k];
        surprise[k] = (value[2 * k] * value[2 * k] + value[2 * k + 1] * value[2 * k + 1]) /
                      (own + self->noise[k]);
    }
    const int edge = psr_model_field(model, symbol)->tones->edge;
    const float ratio = psr_sum(surprise + BINS / 2 - edge, 2 * edge + 1) / (float)(2 * edge);
    const float excess = ratio > 1.6F ? ratio - 1 : 0;
    for (int k = 0; k < BINS; k++)
        seen->precision[first + k] =
            1 / (self->noise[k] + model->distortion + excess * (own + self->noise[k]));
}

int psr_nulling_observe(psr_nulling *nulling, int first, int last)
{
    psr_nulling *self = nulling;
    const psr_model *model = self->model;
    const psr_frame_field *field = psr_model_field(model, first);
    const bool in_pair =
        first + 1 < last &&
        psr_model_field(model, first + 1)->symbol_samples == field->symbol_samples &&
        psr_model_response(model, first + 1) == psr_model_response(model, first);
    const int n_symbols = in_pair ? 2 : 1;
    const int from = psr_model_arrival(model, first);
    const int to = from + model->offset[first + n_symbols] - model->offset[first];
    if (field->tones->n_blocks > 1 || model->origin + from < self->scene->first ||
        model->origin + to > self->scene->end ||
        !psr_covariance_matters(self->scene, model, model->origin + from - 4,
                                model->origin + to + 4))
        return 0;

    if (!self->covariance)
        self->covariance = psr_covariance_begin(self->scene, model, PSR_OWN_WANTED);
    bool changed = psr_covariance_move(self->covariance, model->origin + from, model->origin + to);
    if (self->guard != field->guard) {
        measure_window(self, field->guard);
        changed = true;
    }
    float share = PSR_MAX(own_share(model, first), own_share(model, first + n_symbols - 1));
    share = PSR_MAX(share, LEAST_OWN_SHARE);
    if (changed || fabsf(share - self->own_share) > 0.3F * share) {
        self->own_share = share;
        design(self, first);
    }
    const int start = (from + to - PSR_GRID) / 2;
    alignas(64) psr_cf filtered[PSR_GRID];
    filter_window(self, start, filtered);
    for (int s = first; s < first + n_symbols; s++)
        read_symbol(self, s, filtered + psr_model_arrival(model, s) - start);
    return n_symbols;
}
