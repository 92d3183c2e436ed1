/* A linear estimate of least mean square error of what the frame's image still lacks, made in long
 * windows. Its symbols are then cut out and transformed as usual. */
#include "phy/receiver/nulling.h"

#include <assert.h>
#include <stdalign.h>
#include <string.h>

#include "phy/dsp/fastmath.h"
#include "phy/receiver/streams.h"

#define LEAST_OWN_SHARE 0.01F

void psr_nulling_begin(psr_nulling *nulling, psr_scene *scene, const psr_model *model)
{
    nulling->scene = scene;
    nulling->model = model;
    nulling->covariance = NULL;
    nulling->own_share = 0;
    nulling->field = NULL;
}

/* The filter echoes both ways, so a prefix sample counts the more the later it comes, and its copy
 * at the symbol's end counts for the rest. */
static float prefix_share(int i, int guard)
{
    return ((float)i + 0.5F) / (float)guard;
}

/* The autocorrelation of that window, which says how far a carrier hears its neighbours: that of a
 * rectangle, smoothed by a triangle as wide as the guard. */
static void measure_window(psr_nulling *self, const psr_frame_field *field)
{
    const int n = self->covariance->n_points;
    const float guard = (float)field->guard;
    const float length = (float)field->n_points;
    for (int i = 0; i < n; i++) {
        const float lag = (float)PSR_MIN(i, n - i);
        const float near = PSR_MAX(guard - lag, 0.0F);
        const float far = PSR_MAX(guard - fabsf(lag - length), 0.0F);
        const float overlap = PSR_MAX(length - lag, 0.0F) +
                              (far * far * far - 2 * near * near * near) / (6 * guard * guard);
        self->lag_window[i] = overlap / ((length - guard / 3) * (float)n);
    }
    self->field = field;
}

/* What each carrier hears of two real spectra, given as the parts of one. */
PSR_VECTORISED
static void smear(const psr_nulling *self, const psr_cf *spectra, psr_cf *carriers)
{
    const int size = self->field->n_points & -PSR_LEGACY_BINS;
    alignas(64) psr_cf lags[PSR_MAX_GRID];
    alignas(64) psr_cf folded[PSR_MAX_BINS];
    memset(folded, 0, (size_t)size * sizeof *folded);
    psr_fft_inverse(self->covariance->fft, spectra, lags);
    for (int at = 0; at < self->covariance->n_points; at += size)
        for (int i = 0; i < size; i++)
            folded[i] += lags[at + i] * (self->lag_window[at + i] * (float)size * PSR_TONE_SCALE);
    psr_ofdm_analyse(psr_tables_fft(&self->scene->shop->tables, size), folded,
                     self->field->tones.n_bins, carriers);
}

/* With H the whitened channels of the columns and A = H^H H + I / prior, makes them H A^-1 and
 * gives A^-1's diagonal, which is the error. */
PSR_VECTORISED
static void avoid_columns(const psr_nulling *self, int n_points, const float *prior,
                          float error[][PSR_MAX_GRID])
{
    const psr_covariance *covariance = self->covariance;
    const int n = self->scene->n_antennas;
    const int n_columns = self->field->n_columns;
    const psr_spectra gram = covariance->matrices[0];
    alignas(64) float memory[2 * PSR_MAX_GRID * PSR_MAX_COLUMNS];
    const psr_spectra mix = psr_spectra_over(memory, n_points);
    psr_spectra_clear(gram, psr_pair(n_columns, 0));
    for (int i = 0; i < n_columns; i++) {
        for (int j = 0; j <= i; j++)
            for (int a = 0; a < n; a++)
                psr_spectrum_add_product(psr_spectra_from(gram, psr_pair(i, j)),
                                         psr_spectra_from(covariance->filters, j * n + a),
                                         psr_spectra_from(covariance->filters, i * n + a), 1);
        float *diagonal = psr_spectra_from(gram, psr_pair(i, i)).at;
        for (int f = 0; f < n_points; f++)
            diagonal[f] += 1 / prior[f];
    }
    psr_spatial_factor(gram, n_columns, 1e-3F);
    for (int a = 0; a < n; a++) {
        /* An antenna's row of the filters is its row of the channels times the inverse. */
        for (int c = 0; c < n_columns; c++) {
            const float *from = psr_spectra_from(covariance->filters, c * n + a).at;
            float *to = psr_spectra_from(mix, c).at;
            for (int f = 0; f < 2 * n_points; f++)
                to[f] = f < n_points ? from[f] : -from[f];
        }
        psr_spatial_whiten(gram, n_columns, mix, error[0]);
        psr_spatial_unwhiten(gram, n_columns, mix);
        for (int c = 0; c < n_columns; c++) {
            const float *from = psr_spectra_from(mix, c).at;
            float *to = psr_spectra_from(covariance->filters, c * n + a).at;
            for (int f = 0; f < 2 * n_points; f++)
                to[f] = f < n_points ? from[f] : -from[f];
        }
    }
    for (int c = 0; c < n_columns; c++)
        psr_spatial_whiten_unit(gram, n_columns, c, mix, error[c]);
}

/* Leaves a filter for each column in the covariance. A lone stream and its mirror share one
 * equaliser, so that they still cancel in each other's symbols, and each gives half of the carrier.
 */
PSR_VECTORISED
static void design(psr_nulling *self, int symbol)
{
    psr_covariance *covariance = self->covariance;
    const psr_frame_field *field = self->field;
    const int n = self->scene->n_antennas;
    const int n_columns = field->n_columns;
    const int n_points = covariance->n_points & -PSR_GRID;
    const bool interfere = psr_streams_interfere(&self->model->layout, field);
    const psr_source *own = psr_covariance_own(covariance, symbol);
    assert(n_columns > 0);
    float prior[PSR_MAX_GRID];
    float error[PSR_MAX_COLUMNS][PSR_MAX_GRID];
    for (int f = 0; f < n_points; f++)
        prior[f] = self->own_share * own->shape[f] / (float)n_columns;
    psr_spectra_copy(covariance->filters, own->gain, n_columns * n);
    for (int c = 0; c < n_columns; c++)
        psr_spatial_whiten(covariance->factor, n, psr_spectra_from(covariance->filters, c * n),
                           error[c]);
    if (interfere) {
        avoid_columns(self, n_points, prior, error);
    } else {
        for (int f = 0; f < n_points; f++)
            error[0][f] = error[1][f] =
                prior[f] / (1 + prior[f] * (error[0][f] + (n_columns > 1 ? error[1][f] : 0)));
        for (int path = 0; path < n_columns * n; path++)
            psr_spectrum_scale(psr_spectra_from(covariance->filters, path), error[0]);
    }
    const float parts = interfere ? 1 : (float)n_columns;
    for (int c = 0; c < n_columns; c++) {
        alignas(64) float error_and_gain[2 * PSR_MAX_GRID];
        alignas(64) psr_cf carriers[PSR_MAX_BINS];
        psr_spatial_unwhiten(covariance->factor, n, psr_spectra_from(covariance->filters, c * n));
        for (int f = 0; f < n_points; f++) {
            error_and_gain[2 * f] = error[c][f];
            error_and_gain[2 * f + 1] = 1 - error[c][f] / prior[f];
        }
        smear(self, (const psr_cf *)error_and_gain, carriers);
        const float per_bin = parts * (float)PSR_LEGACY_TONES / (float)field->n_points;
        for (int k = 0; k < field->tones.n_bins; k++) {
            const float kept = PSR_MAX(cimagf(carriers[k]), 1e-5F);
            self->kept[c][k] = kept / parts;
            self->noise[c][k] = PSR_MAX(crealf(carriers[k]), 1e-7F) * per_bin / kept;
        }
    }
}

static float own_share(const psr_model *model, int symbol)
{
    return symbol < model->n_built ? model->variance[symbol] : 1;
}

/* Writes each column's filtered samples at offsets from .. to of the model, which fit in one
 * window's core. */
static void filter_window(const psr_nulling *self, int from, int to, psr_cf *const *filtered)
{
    const psr_covariance *covariance = self->covariance;
    const psr_model *model = self->model;
    const int n = self->scene->n_antennas;
    const int n_points = covariance->n_points;
    const int start = (from + to - n_points) / 2;
    alignas(64) psr_cf samples[PSR_MAX_GRID];
    alignas(64) psr_cf window[PSR_MAX_GRID];
    for (int a = 0; a < n; a++) {
        self->scene->shop->kernels->rotate(
            psr_scene_residual(self->scene, a, model->origin + start), (size_t)n_points,
            -model->cfo_rad * start, -model->cfo_rad, samples);
        psr_covariance_transform(covariance, samples, n_points, PSR_WINDOW_RAMP * covariance->pace,
                                 covariance->unit, psr_spectra_from(covariance->vectors[0], a));
    }
    for (int c = 0; c < self->field->n_columns; c++) {
        psr_spectra_clear(covariance->spectrum, 1);
        for (int a = 0; a < n; a++)
            psr_spectrum_add_product(
                covariance->spectrum, psr_spectra_from(covariance->vectors[0], a),
                psr_spectra_from(covariance->filters, c * n + a), 1 / (float)n_points);
        psr_spectrum_get(covariance->spectrum, samples);
        psr_fft_inverse(covariance->fft, samples, window);
        memcpy(filtered[c], window + (from - start), (size_t)(to - from) * sizeof *window);
    }
}

/* A symbol that comes out well above what is expected holds a frame that was not found, or
 * estimates that are too sure. The excess counts as noise. */
PSR_VECTORISED
static void read_symbol(const psr_nulling *self, int symbol, int column, const psr_cf *samples)
{
    const psr_model *model = self->model;
    const psr_frame_field *field = self->field;
    const int guard = field->guard;
    const int size = field->n_points;
    const int n_bins = field->tones.n_bins & -PSR_LEGACY_BINS;
    alignas(64) psr_cf body[PSR_MAX_BINS];
    alignas(64) psr_cf bins[PSR_MAX_BINS];
    memcpy(body, samples + guard, (size_t)size * sizeof *body);
    for (int i = 0; i < guard; i++)
        body[size - guard + i] += prefix_share(i, guard) * (samples[i] - samples[size + i]);
    psr_ofdm_analyse(psr_tables_fft(&self->scene->shop->tables, size), body, n_bins, bins);

    psr_observation *seen = &self->scene->shop->observation;
    const int first = psr_layout_first_bin(&model->layout, symbol) + column * n_bins;
    const float power = field->amplitude * field->amplitude;
    const float bent = model->distortion * power;
    const bool mirrored = field->n_columns > 1 && !psr_streams_interfere(&model->layout, field);
    const float own = own_share(model, symbol) * power * (mirrored ? 2.0F : 1.0F) + bent;
    float *value = (float *)(seen->value + first);
    float *precision = seen->precision + first;
    const float *parts = (const float *)bins;
    const float *kept = self->kept[column];
    const float *noise = self->noise[column];
    float surprise[PSR_MAX_BINS];
#pragma omp simd
    for (int k = 0; k < n_bins; k++) {
        value[2 * k] = parts[2 * k] / kept[k];
        value[2 * k + 1] = parts[2 * k + 1] / kept[k];
        surprise[k] =
            (value[2 * k] * value[2 * k] + value[2 * k + 1] * value[2 * k + 1]) / (own + noise[k]);
    }
    const int n_spanned = field->tones.highest - field->tones.lowest + 1;
    const float ratio =
        psr_sum(surprise + field->tones.lowest, n_spanned) / (float)PSR_MAX(n_spanned - 1, 1);
    const float excess = ratio > 1.6F ? ratio - 1 : 0;
#pragma omp simd
    for (int k = 0; k < n_bins; k++)
        precision[k] = 1 / (noise[k] + bent + excess * (own + noise[k]));
}

static void adapt(psr_nulling *self, psr_symbols symbols, int from, int to)
{
    const psr_model *model = self->model;
    const psr_frame_field *field = psr_model_field(model, symbols.first);
    if (!self->covariance)
        self->covariance = psr_covariance_begin(self->scene, model, PSR_OWN_WANTED);
    bool changed = psr_covariance_move(self->covariance, model->origin + from, model->origin + to);
    if (self->field != field) {
        measure_window(self, field);
        changed = true;
    }
    const float share =
        PSR_MAX(PSR_MAX(own_share(model, symbols.first), own_share(model, symbols.last - 1)),
                LEAST_OWN_SHARE);
    if (changed || fabsf(share - self->own_share) > 0.3F * share) {
        self->own_share = share;
        design(self, symbols.first);
    }
}

int psr_nulling_observe(psr_nulling *nulling, int first, int last)
{
    psr_nulling *self = nulling;
    const psr_model *model = self->model;
    const psr_frame_field *field = psr_model_field(model, first);
    const int core = PSR_WINDOW_CORE * model->pace;
    const bool in_pair = first + 1 < last && psr_model_field(model, first + 1) == field &&
                         2 * field->symbol_samples <= core;
    const psr_symbols symbols = {first, first + 1 + in_pair};
    const int from = psr_model_arrival(model, first);
    const int to =
        from + model->offset[symbols.last - 1] - model->offset[first] + field->symbol_samples;
    const int reach = 4 * model->pace;
    if (model->origin + from < self->scene->first || model->origin + to > self->scene->end ||
        field->n_columns > self->scene->n_antennas ||
        !psr_covariance_matters(self->scene, model, model->origin + from - reach,
                                model->origin + to + reach))
        return 0;
    adapt(self, symbols, from, to);

    alignas(64) psr_cf filtered[PSR_MAX_COLUMNS][PSR_MAX_SYMBOL_SAMPLES];
    const int n_windows = in_pair ? 1 : (to - from + core - 1) / core;
    for (int i = 0; i < n_windows; i++) {
        const int done = (to - from) * i / n_windows;
        psr_cf *const at[PSR_MAX_COLUMNS] = {filtered[0] + done, filtered[1] + done,
                                             filtered[2] + done, filtered[3] + done};
        filter_window(self, from + done, from + (to - from) * (i + 1) / n_windows, at);
    }
    for (int s = first; s < symbols.last; s++)
        for (int c = 0; c < field->n_columns; c++)
            read_symbol(self, s, c, filtered[c] + model->offset[s] - model->offset[first]);
    return symbols.last - first;
}
