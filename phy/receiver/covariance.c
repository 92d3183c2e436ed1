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

psr_status psr_covariance_create(int n_antennas, psr_covariance **out, psr_error *err)
{
    *out = NULL;
    psr_covariance *self = calloc(1, sizeof *self);
    if (!self)
        return PSR_FAIL_MEMORY(err);
    const int n_pairs = psr_pair(n_antennas, 0);
    const int n_spectra = 3 * n_pairs + (2 + PSR_SCENE_MAX_FRAMES) * n_antennas;
    self->factor = aligned_alloc(64, (size_t)n_spectra * sizeof *self->factor);
    const psr_status status =
        self->factor ? psr_fft_create(PSR_GRID, &self->fft, err) : PSR_FAIL_MEMORY(err);
    if (status != PSR_OK) {
        psr_covariance_destroy(self);
        return status;
    }
    for (int i = 0; i < 2; i++) {
        self->matrices[i] = self->factor + (1 + i) * n_pairs;
        self->vectors[i] = self->factor + 3 * n_pairs + i * n_antennas;
    }
    for (int i = 0; i < PSR_SCENE_MAX_FRAMES; i++)
        self->sources[i].gain = self->vectors[1] + (1 + i) * n_antennas;
    for (int i = 0; i < PSR_WINDOW_RAMP; i++)
        self->ramp[i] = (float)sin(M_PI_2 * (i + 0.5) / PSR_WINDOW_RAMP);
    *out = self;
    return PSR_OK;
}

void psr_covariance_destroy(psr_covariance *covariance)
{
    if (!covariance)
        return;
    psr_fft_destroy(covariance->fft);
    free(covariance->factor);
    free(covariance);
}

/* The largest uncancelled share of a frame on the samples, or -1 if it is not there. A frame whose
 * header is unread may go on for any time. */
static float share_on(const psr_model *model, int64_t from, int64_t to)
{
    const int first = PSR_MAX(psr_model_symbol_at(model, from), 0);
    const int last = psr_model_symbol_at(model, to - 1);
    float share = last == model->n_symbols && model->header == PSR_HEADER_UNREAD ? 1 : -1;
    for (int s = first; s <= PSR_MIN(last, model->n_symbols - 1); s++) {
        const float bent = s < PSR_SYMBOL_LTF ? model->settling : model->distortion;
        share = PSR_MAX(share, s < model->n_built ? model->variance[s] + bent : 1);
    }
    return share;
}

bool psr_covariance_matters(const psr_scene *scene, const psr_model *own, int64_t from, int64_t to)
{
    if (!psr_scene_can_null(scene))
        return false;
    float power = 0;
    for (int i = 0; i < scene->n_frames; i++) {
        const psr_model *model = scene->frames[i];
        const float share = model == own ? -1 : share_on(model, from, to);
        if (share >= 0)
            power += share * psr_model_power(model) + model->response[0].error;
    }
    return power > scene->noise_power;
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
    }
    return self;
}

/* Flat over the carriers, with the skirts that the symbols' edges cause. */
PSR_VECTORISED
static void draw_shape(const psr_tone_map *tones, double offset_rad, float *shape)
{
    const float n_bins = (float)psr_tones_bins(tones);
    const float level = n_bins / (float)psr_tones_used(tones);
    const float edge = (float)tones->edge + 0.5F;
    const float centre = (float)(offset_rad * (0.5 * M_1_PI));
#pragma omp simd
    for (int f = 0; f < PSR_GRID; f++) {
        const float turns = (float)(f < PSR_GRID / 2 ? f : f - PSR_GRID) / PSR_GRID - centre;
        const float beyond = fabsf(turns) * n_bins - edge;
        shape[f] = level * 0.08F / PSR_MAX(beyond + 0.08F, 0.08F);
    }
}

static void describe(const psr_covariance *self, psr_source *source, const psr_response *response)
{
    if (source->response == response)
        return;
    source->response = response;
    const double offset_rad = source->model->cfo_rad - self->cfo_rad;
    draw_shape(psr_model_field(source->model, source->model->n_symbols)->tones, offset_rad,
               source->shape);
    alignas(64) psr_cf centred[PSR_GRID] = {0};
    alignas(64) psr_cf gain[PSR_GRID];
    for (int a = 0; a < response->n_antennas; a++) {
        psr_cf taps[PSR_TAPS];
        self->scene->shop->kernels->rotate(response->taps[a], PSR_TAPS, 0, offset_rad, taps);
        for (int l = 0; l < PSR_TAPS; l++)
            centred[(l - response->main_tap) & (PSR_GRID - 1)] = taps[l];
        psr_fft_forward(self->fft, centred, gain);
        psr_spectrum_set(&source->gain[a], gain, self->unit);
    }
}

const psr_source *psr_covariance_own(psr_covariance *covariance, int symbol)
{
    psr_source *source = covariance->sources;
    while (source->model != covariance->own)
        source++;
    describe(covariance, source, psr_model_response(covariance->own, symbol));
    return source;
}

PSR_VECTORISED
static void add_source(psr_covariance *self, const psr_source *source)
{
    const int n = self->scene->n_antennas;
    const psr_response *response = source->response;
    const bool is_own = source->model == self->own;
    const float share = is_own && self->role == PSR_OWN_WANTED ? 0 : source->share;
    const bool errs = !is_own || self->role == PSR_OWN_WANTED;
    const bool shaped = errs && response->has_spread;
    const float per_noise = self->unit * self->unit;
    const float scattered =
        per_noise * (response->power * (self->window_error * share + LEAST_ERROR) +
                     (errs && !shaped ? response->error : 0));
    const psr_spectrum *spread = psr_model_spread(source->model, response);
    for (int i = 0; i < n; i++) {
        psr_spectrum weighted = {0};
        psr_spectrum_add(&weighted, &source->gain[i], source->shape, share);
        psr_spectrum *row = self->factor + psr_pair(i, 0);
        for (int j = 0; j <= i; j++) {
            if (share > 0)
                psr_spectrum_add_product(&row[j], &weighted, &source->gain[j], 1);
            if (shaped)
                psr_spectrum_add(&row[j], &spread[psr_pair(i, j)], source->shape, per_noise);
        }
        /* Beyond the carriers the channel is guessed, so the error does not fall with the spectrum.
         */
        for (int f = 0; f < PSR_GRID; f++)
            row[i].re[f] += scattered;
    }
}

static void build(psr_covariance *self)
{
    const psr_scene *scene = self->scene;
    const int n = scene->n_antennas;
    memset(self->factor, 0, (size_t)psr_pair(n, 0) * sizeof *self->factor);
    for (int a = 0; a < n; a++)
        for (int f = 0; f < PSR_GRID; f++)
            self->factor[psr_pair(a, a)].re[f] =
                scene->antennas[a].noise_power / scene->noise_power;
    for (int i = 0; i < scene->n_frames; i++)
        if (self->sources[i].share >= 0)
            add_source(self, &self->sources[i]);
    psr_spatial_factor(self->factor, n, 1e-2F);
    self->factored = true;
}

bool psr_covariance_move(psr_covariance *covariance, int64_t from, int64_t to)
{
    enum { REACH = PSR_GUARD / 2 };
    psr_covariance *self = covariance;
    const psr_scene *scene = self->scene;
    float shares[PSR_SCENE_MAX_FRAMES];
    const float window_error =
        to - from < PSR_SYMBOL_SAMPLES - REACH ? SHORT_WINDOW_ERROR : WINDOW_ERROR;
    bool changed = !self->factored || window_error != self->window_error;
    self->window_error = window_error;
    for (int i = 0; i < scene->n_frames; i++) {
        psr_source *source = &self->sources[i];
        const psr_model *model = source->model;
        shares[i] = share_on(model, from - REACH, to + REACH);
        if (shares[i] < 0) {
            changed = changed || source->share >= 0;
            continue;
        }
        const psr_response *response =
            psr_model_response(model, psr_model_symbol_at(model, (from + to) / 2));
        const float step = fabsf(shares[i] - source->share);
        const bool counts = model != self->own || self->role != PSR_OWN_WANTED;
        changed = changed || source->share < 0 || source->response != response ||
                  (counts && step > 0.2F * shares[i] &&
                   step * response->power > 0.1F * scene->noise_power);
        describe(self, source, response);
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
                              int n_samples, int ramp, float scale, psr_spectrum *out)
{
    alignas(64) psr_cf window[PSR_GRID];
    alignas(64) psr_cf spectrum[PSR_GRID];
    memcpy(window, samples, (size_t)n_samples * sizeof *window);
    memset(window + n_samples, 0, (size_t)(PSR_GRID - n_samples) * sizeof *window);
    const int stride = PSR_WINDOW_RAMP / ramp;
    for (int i = 0; i < ramp; i++) {
        const float weight = covariance->ramp[i * stride + stride / 2];
        window[i] *= weight;
        window[n_samples - 1 - i] *= weight;
    }
    psr_fft_forward(covariance->fft, window, spectrum);
    psr_spectrum_set(out, spectrum, scale);
}
