#include "phy/receiver/covariance.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"

/* Shares of a frame's power that come from no one direction. The first two are of what is
 * uncancelled, since the window's ramps cut through its echoes. The last is of all of it. */
#define WINDOW_ERROR 1e-4F
#define SHORT_WINDOW_ERROR 4e-3F
#define LEAST_ERROR 2e-5F

/* A decoded frame is fitted to be subtracted, and then its error along the others' directions
 * counts most. A fit that nulls them sharply leaves about -15 dB there however long the frame is.
 */
#define DECODED_FIT_ERROR 0.5F

/* The next `count` spectra of the memory. */
static psr_spectra take(psr_spectra *memory, int count)
{
    const psr_spectra taken = *memory;
    *memory = psr_spectra_from(taken, count);
    return taken;
}

psr_status psr_covariance_create(int n_antennas, int pace, psr_covariance **out, psr_error *err)
{
    *out = NULL;
    psr_covariance *self = calloc(1, sizeof *self);
    if (!self)
        return PSR_FAIL_MEMORY(err);
    self->pace = pace;
    self->n_points = PSR_GRID * pace;
    const int n_pairs = psr_pair(n_antennas, 0);
    const int n_paths = PSR_MAX_COLUMNS * n_antennas;
    const int n_spectra =
        3 * n_pairs + 2 * n_antennas + 1 + n_paths + PSR_SCENE_MAX_FRAMES * (n_paths + 1);
    psr_spectra memory = psr_spectra_over(
        aligned_alloc(64, (size_t)n_spectra * (size_t)self->n_points * sizeof(psr_cf)),
        self->n_points);
    self->factor = memory;
    const psr_status status =
        memory.at ? psr_fft_create((size_t)self->n_points, &self->fft, err) : PSR_FAIL_MEMORY(err);
    if (status != PSR_OK) {
        psr_covariance_destroy(self);
        return status;
    }
    take(&memory, n_pairs);
    for (int i = 0; i < 2; i++) {
        self->matrices[i] = take(&memory, n_pairs);
        self->vectors[i] = take(&memory, n_antennas);
    }
    self->spectrum = take(&memory, 1);
    self->filters = take(&memory, n_paths);
    for (int i = 0; i < PSR_SCENE_MAX_FRAMES; i++) {
        self->sources[i].gain = take(&memory, n_paths);
        self->sources[i].shape = take(&memory, 1).at;
    }
    for (int i = 0; i < PSR_WINDOW_RAMP * pace; i++)
        self->ramp[i] = (float)sin(M_PI_2 * (i + 0.5) / (PSR_WINDOW_RAMP * pace));
    *out = self;
    return PSR_OK;
}

void psr_covariance_destroy(psr_covariance *covariance)
{
    if (!covariance)
        return;
    psr_fft_destroy(covariance->fft);
    free(covariance->factor.at);
    free(covariance);
}

/* The largest uncancelled share of a frame on the samples, or -1 if it is not there. A frame whose
 * header is unread may go on for any time. */
static float share_on(const psr_model *model, int64_t from, int64_t to)
{
    const int first =
        PSR_MAX(psr_model_symbol_at(model, from), model->headless ? model->layout.second_part : 0);
    const int last = psr_model_symbol_at(model, to - 1);
    const bool goes_on = model->header == PSR_HEADER_UNREAD ||
                         (model->layout.extension_samples > 0 &&
                          from < psr_model_end(model) + model->layout.extension_samples);
    float share = last == model->n_symbols && goes_on ? 1 : -1;
    for (int s = first; s <= PSR_MIN(last, model->n_symbols - 1); s++) {
        const float bent = s < PSR_SYMBOL_LTF ? model->settling : model->distortion;
        share = PSR_MAX(share, s < model->n_built ? model->variance[s] + bent : 1);
    }
    return share;
}

float psr_covariance_cover(const psr_scene *scene, const psr_model *own, int64_t from, int64_t to,
                           bool all)
{
    float power = 0;
    for (int i = 0; i < scene->n_frames; i++) {
        const psr_model *model = scene->frames[i];
        const bool counts = model != own && (all || !own || psr_model_disturbs(model, own));
        const float share = counts ? share_on(model, from, to) : -1;
        if (share >= 0)
            power += share * psr_model_power(model) +
                     psr_model_response(model, model->n_symbols - 1)->error;
    }
    return power;
}

psr_covariance *psr_covariance_begin(const psr_scene *scene, const psr_model *own,
                                     psr_own_role role)
{
    psr_covariance *self = scene->shop->covariance;
    self->scene = scene;
    self->own = own;
    self->role = role;
    self->cfo_rad = own ? own->cfo_rad : 0;
    self->unit = 1 / sqrtf(scene->noise_power);
    self->factored = false;
    for (int i = 0; i < scene->n_frames; i++) {
        self->sources[i].model = scene->frames[i];
        self->sources[i].response = NULL;
        self->sources[i].field = NULL;
    }
    return self;
}

/* Flat over the carriers, with the skirts that the symbols' edges cause. */
PSR_VECTORISED
void psr_covariance_shape(const psr_covariance *covariance, const psr_frame_field *field,
                          double offset_rad, float *shape)
{
    const psr_tone_map *tones = &field->tones;
    const int n = covariance->n_points & -PSR_GRID;
    const float spacing = (float)field->n_points;
    const float level = spacing / (float)PSR_MAX(tones->n_used, tones->highest - tones->lowest);
    const float edge = 0.5F * (float)(tones->highest - tones->lowest + 1);
    const float centre = (float)(offset_rad * (0.5 * M_1_PI)) +
                         0.5F * (float)(tones->highest + tones->lowest - tones->n_bins) / spacing;
#pragma omp simd
    for (int f = 0; f < n; f++) {
        const float turns = (float)f / (float)n - centre;
        const float beyond = fabsf(turns - rintf(turns)) * spacing - edge;
        shape[f] = level * 0.08F / PSR_MAX(beyond + 0.08F, 0.08F);
    }
}

/* Short training has the band of the symbols that follow it. Returns whether anything changed. */
static bool describe(const psr_covariance *self, psr_source *source, int symbol)
{
    const psr_model *model = source->model;
    const psr_response *response = psr_model_response(
        model, model->headless || (model->chained && model != self->own) ? model->n_symbols
                                                                         : PSR_MAX(symbol, 0));
    const psr_frame_field *field = psr_model_field(
        model, model->team && response == model->response ? PSR_SYMBOL_LTF : model->n_symbols);
    const double offset_rad = model->cfo_rad - self->cfo_rad;
    if (source->field != field)
        psr_covariance_shape(self, field, offset_rad, source->shape);
    source->field = field;
    if (source->response == response)
        return false;
    source->response = response;
    const psr_response_shape shape = response->shape;
    alignas(64) psr_cf centred[PSR_MAX_GRID];
    alignas(64) psr_cf gain[PSR_MAX_GRID];
    memset(centred, 0, (size_t)self->n_points * sizeof *centred);
    for (int path = 0; path < shape.n_columns * shape.n_antennas; path++) {
        psr_cf taps[PSR_MAX_TAPS];
        self->scene->shop->kernels->rotate(psr_response_taps(response, 0, path),
                                           (size_t)shape.n_taps, 0, offset_rad, taps);
        for (int l = 0; l < shape.n_taps; l++)
            centred[(l - response->main_tap) & (self->n_points - 1)] = taps[l];
        psr_fft_forward(self->fft, centred, gain);
        psr_spectrum_set(psr_spectra_from(source->gain, path), gain, self->unit);
    }
    return true;
}

const psr_source *psr_covariance_own(psr_covariance *covariance, int symbol)
{
    psr_source *source = covariance->sources;
    while (source->model != covariance->own)
        source++;
    describe(covariance, source, symbol);
    return source;
}

/* The error's covariance lies around the frame's own carrier. */
static void add_spread(const psr_covariance *self, const psr_source *source)
{
    const int n_points = self->n_points;
    const int shift =
        (int)lrint((source->model->cfo_rad - self->cfo_rad) * (0.5 * M_1_PI) * n_points) &
        (n_points - 1);
    const psr_spectra spread = psr_response_spread(source->response);
    alignas(64) float memory[2 * PSR_MAX_GRID];
    for (int p = 0; p < psr_pair(self->scene->n_antennas, 0); p++) {
        const psr_spectra from = psr_spectra_from(spread, p);
        for (int at = 0; at < 2 * n_points && shift != 0; at += n_points) {
            memcpy(memory + at + shift, from.at + at, (size_t)(n_points - shift) * sizeof *memory);
            memcpy(memory + at, from.at + at + n_points - shift, (size_t)shift * sizeof *memory);
        }
        psr_spectrum_add(psr_spectra_from(self->factor, p),
                         shift != 0 ? psr_spectra_over(memory, n_points) : from, source->shape,
                         self->unit * self->unit);
    }
}

PSR_VECTORISED
static void add_source(psr_covariance *self, const psr_source *source)
{
    const int n = self->scene->n_antennas;
    const int n_points = self->n_points & -PSR_GRID;
    const psr_response *response = source->response;
    const bool is_own = source->model == self->own;
    const float share = is_own && self->role == PSR_OWN_WANTED ? 0 : source->share;
    const bool errs = !is_own || self->role == PSR_OWN_WANTED;
    if (errs && response->has_spread)
        add_spread(self, source);
    const float scattered = self->unit * self->unit *
                            (response->power * (self->window_error * share + LEAST_ERROR) +
                             (errs && !response->has_spread ? response->error : 0));
    /* A frame that fills the band is guessed beyond its carriers, so the error does not fall there.
     */
    const float flat = source->model->layout.oversampling == 1 && !source->model->team ? 1 : 0.01F;
    alignas(64) float memory[2 * PSR_MAX_GRID];
    const psr_spectra weighted = psr_spectra_over(memory, n_points);
    for (int i = 0; i < n; i++) {
        for (int c = 0; c < response->shape.n_columns && share > 0; c++) {
            const psr_spectra gain = psr_spectra_from(source->gain, c * n);
            psr_spectra_clear(weighted, 1);
            psr_spectrum_add(weighted, psr_spectra_from(gain, i), source->shape,
                             share / (float)response->shape.n_columns);
            for (int j = 0; j <= i; j++)
                psr_spectrum_add_product(psr_spectra_from(self->factor, psr_pair(i, j)), weighted,
                                         psr_spectra_from(gain, j), 1);
        }
        float *diagonal = psr_spectra_from(self->factor, psr_pair(i, i)).at;
        const float *shape = source->shape;
#pragma omp simd
        for (int f = 0; f < n_points; f++)
            diagonal[f] += scattered * (flat + (1 - flat) * shape[f]);
    }
}

static void build(psr_covariance *self)
{
    const psr_scene *scene = self->scene;
    const int n = scene->n_antennas;
    psr_spectra_clear(self->factor, psr_pair(n, 0));
    for (int a = 0; a < n; a++) {
        float *diagonal = psr_spectra_from(self->factor, psr_pair(a, a)).at;
        const float noise = scene->antennas[a].noise_power / scene->noise_power;
        for (int f = 0; f < (self->n_points & -PSR_GRID); f++)
            diagonal[f] = noise;
    }
    for (int i = 0; i < scene->n_frames; i++)
        if (self->sources[i].share >= 0)
            add_source(self, &self->sources[i]);
    psr_spatial_factor(self->factor, n, 1e-2F);
    self->factored = true;
}

bool psr_covariance_move(psr_covariance *covariance, int64_t from, int64_t to)
{
    psr_covariance *self = covariance;
    const psr_scene *scene = self->scene;
    const int reach = PSR_GUARD / 2 * self->pace;
    float shares[PSR_SCENE_MAX_FRAMES];
    const bool is_short = to - from < PSR_SYMBOL_SAMPLES * self->pace - reach;
    const float window_error = self->role == PSR_OWN_FITTED && self->own->verified
                                   ? DECODED_FIT_ERROR
                               : is_short ? SHORT_WINDOW_ERROR
                                          : WINDOW_ERROR;
    bool changed = !self->factored || window_error != self->window_error;
    self->window_error = window_error;
    for (int i = 0; i < scene->n_frames; i++) {
        psr_source *source = &self->sources[i];
        const psr_model *model = source->model;
        shares[i] = share_on(model, from - reach, to + reach);
        if (shares[i] < 0) {
            changed = changed || source->share >= 0;
            continue;
        }
        changed |= describe(self, source, psr_model_symbol_at(model, (from + to) / 2));
        const float step = fabsf(shares[i] - source->share);
        const bool counts = model != self->own || self->role != PSR_OWN_WANTED;
        changed = changed || source->share < 0 ||
                  (counts && step > 0.2F * shares[i] &&
                   step * source->response->power > 0.1F * scene->noise_power);
    }
    if (!changed)
        return false;
    for (int i = 0; i < scene->n_frames; i++)
        self->sources[i].share = shares[i];
    build(self);
    return true;
}

PSR_VECTORISED
void psr_covariance_transform(const psr_covariance *covariance, const psr_cf *samples,
                              int n_samples, int ramp, float scale, psr_spectra out)
{
    alignas(64) psr_cf window[PSR_MAX_GRID];
    alignas(64) psr_cf spectrum[PSR_MAX_GRID];
    memcpy(window, samples, (size_t)n_samples * sizeof *window);
    memset(window + n_samples, 0, (size_t)(covariance->n_points - n_samples) * sizeof *window);
    const int stride = PSR_WINDOW_RAMP * covariance->pace / ramp;
    for (int i = 0; i < ramp; i++) {
        const float weight = covariance->ramp[i * stride + stride / 2];
        window[i] *= weight;
        window[n_samples - 1 - i] *= weight;
    }
    psr_fft_forward(covariance->fft, window, spectrum);
    psr_spectrum_set(out, spectrum, scale);
}
