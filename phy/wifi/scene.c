#include "phy/wifi/scene.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"

static void build_tables(psr_scene *scene)
{
    for (psr_rate rate = 0; rate < PSR_RATE_COUNT; rate++)
        psr_mapping_init(&scene->mappings[rate], rate);
    const psr_txvector any = {.rate = PSR_RATE_6, .length_bytes = 1};
    psr_cf overhang = 0;
    for (int s = 0; s < PSR_SYMBOL_SIGNAL; s++) {
        psr_cf bins[PSR_BINS];
        psr_ofdm_known(&any, s, bins);
        overhang =
            psr_ofdm_synthesise(scene->fft, bins, PSR_TONE_SCALE, PSR_GUARD, PSR_SYMBOL_SAMPLES,
                                overhang, scene->preamble + s * PSR_SYMBOL_SAMPLES);
    }
}

psr_status psr_scene_create(int max_frames, psr_scene **out, psr_error *err)
{
    *out = NULL;
    psr_scene *scene = calloc(1, sizeof *scene);
    if (!scene)
        return PSR_FAIL_MEMORY(err);
    scene->kernels = psr_vector_kernels_for(PSR_CPU_ANY);
    scene->max_frames = max_frames;
    scene->storage =
        calloc(2 * PSR_SCENE_MARGIN + PSR_SCENE_CAPACITY + PSR_MAX_IMAGE, sizeof *scene->storage);
    bool allocated = scene->storage;
    for (int i = 0; i < max_frames; i++) {
        scene->frames[i] = calloc(1, sizeof *scene->frames[i]);
        allocated = allocated && scene->frames[i];
    }
    psr_status status =
        allocated ? psr_fft_create(PSR_BINS, &scene->fft, err) : PSR_FAIL_MEMORY(err);
    for (int i = 0; i < PSR_TREND_SIZES && status == PSR_OK; i++)
        status = psr_fft_create((size_t)psr_trend_size(i), &scene->trend_fft[i], err);
    if (status == PSR_OK)
        status = psr_viterbi_create(PSR_MAX_STEPS, PSR_CPU_ANY, &scene->viterbi, err);
    if (status == PSR_OK)
        status = psr_bcjr_create(PSR_MAX_STEPS, PSR_CPU_ANY, &scene->bcjr, err);
    if (status != PSR_OK) {
        psr_scene_destroy(scene);
        return status;
    }
    build_tables(scene);
    *out = scene;
    return PSR_OK;
}

void psr_scene_destroy(psr_scene *scene)
{
    if (!scene)
        return;
    psr_bcjr_destroy(scene->bcjr);
    psr_viterbi_destroy(scene->viterbi);
    for (int i = 0; i < PSR_TREND_SIZES; i++)
        psr_fft_destroy(scene->trend_fft[i]);
    psr_fft_destroy(scene->fft);
    for (int i = 0; i < scene->max_frames; i++)
        free(scene->frames[i]);
    free(scene->storage);
    free(scene);
}

void psr_scene_clear(psr_scene *scene)
{
    memset(psr_scene_residual(scene, scene->first), 0,
           (size_t)(scene->end - scene->first) * sizeof(psr_cf));
    scene->first = 0;
    scene->end = 0;
    scene->n_frames = 0;
}

size_t psr_scene_append(psr_scene *scene, const psr_cf *samples, size_t n_samples)
{
    const size_t n = PSR_MIN(n_samples, (size_t)(PSR_SCENE_CAPACITY - (scene->end - scene->first)));
    memcpy(psr_scene_residual(scene, scene->end), samples, n * sizeof *samples);
    scene->end += (int64_t)n;
    return n;
}

void psr_scene_discard_before(psr_scene *scene, int64_t sample)
{
    const int64_t first = PSR_MAX(sample - PSR_SCENE_MARGIN, scene->first);
    const size_t kept = (size_t)(scene->end - first);
    psr_cf *front = psr_scene_residual(scene, scene->first);
    memmove(front, psr_scene_residual(scene, first), kept * sizeof *front);
    memset(front + kept, 0, (size_t)(first - scene->first) * sizeof *front);
    scene->first = first;
}

float psr_scene_power(const psr_scene *scene, int64_t from, int64_t to)
{
    from = PSR_MAX(from, scene->first);
    to = PSR_MIN(to, scene->end);
    if (to <= from)
        return 0;
    return (float)(scene->kernels->energy(psr_scene_residual(scene, from), (size_t)(to - from)) /
                   (double)(to - from));
}

float psr_scene_symbol_power(const psr_scene *scene, const psr_model *model, int symbol)
{
    const int64_t from = model->origin + psr_model_arrival(model, symbol);
    return psr_scene_power(scene, from, from + model->offset[symbol + 1] - model->offset[symbol]);
}

psr_model *psr_scene_open(psr_scene *scene, int64_t start, double cfo_rad)
{
    if (scene->n_frames == scene->max_frames)
        return NULL;
    int at = scene->n_frames++;
    psr_model *model = scene->frames[at];
    psr_model_reset(model, start, cfo_rad);
    for (; at > 0 && scene->frames[at - 1]->origin > model->origin; at--)
        scene->frames[at] = scene->frames[at - 1];
    scene->frames[at] = model;
    return model;
}

void psr_scene_retire(psr_scene *scene, psr_model *model)
{
    int at = 0;
    while (scene->frames[at] != model)
        at++;
    for (scene->n_frames--; at < scene->n_frames; at++)
        scene->frames[at] = scene->frames[at + 1];
    scene->frames[at] = model;
}

void psr_scene_disturb(psr_scene *scene, const psr_model *model)
{
    for (int i = 0; i < scene->n_frames; i++)
        if (scene->frames[i] != model && psr_model_overlaps(scene->frames[i], model))
            scene->frames[i]->stale = true;
}

const psr_cf *psr_scene_derotate(psr_scene *scene, const psr_model *model, int from, int to)
{
    scene->kernels->rotate(psr_scene_residual(scene, model->origin + from), (size_t)(to - from),
                           -model->cfo_rad * from, -model->cfo_rad, scene->samples + from);
    return scene->samples;
}

void psr_scene_measure_noise(psr_scene *scene)
{
    enum { WINDOW = 2 * PSR_SYMBOL_SAMPLES };
    int64_t to = scene->first;
    float strongest = 0;
    for (int i = 0; i < scene->n_frames; i++) {
        const psr_model *model = scene->frames[i];
        to = PSR_MAX(to, model->origin + model->offset[model->n_built]);
        strongest = PSR_MAX(strongest, psr_model_power(model));
    }
    /* Below this lies padding with zeros, or rounding. */
    const float least = 1e-7F * strongest + 1e-30F;
    int n_windows = 0;
    float quietest = INFINITY;
    for (int64_t from = PSR_MAX(scene->frames[0]->origin - WINDOW, scene->first);
         from + WINDOW <= PSR_MIN(to, scene->end); from += WINDOW) {
        const float power = psr_scene_power(scene, from, from + WINDOW);
        if (power > least) {
            scene->power[n_windows++] = power;
            quietest = PSR_MIN(quietest, power);
        }
    }
    /* The quietest of many windows is too quiet, so average all that are near it. */
    double sum = 0;
    int count = 0;
    for (int i = 0; i < n_windows; i++) {
        if (scene->power[i] < 1.6F * quietest) {
            sum += scene->power[i];
            count++;
        }
    }
    scene->noise_power = count > 0 ? (float)(sum / count) : least;
}

PSR_VECTORISED
void psr_scene_remove_dc(psr_scene *scene, const psr_model *model)
{
    const int64_t from = PSR_MAX(model->origin, scene->first);
    const int64_t n = PSR_MIN(psr_model_end(model) + PSR_TAPS, scene->end) - from;
    if (n <= 0)
        return;
    psr_cf *residual = psr_scene_residual(scene, from);
    float re = 0;
    float im = 0;
#pragma omp simd reduction(+ : re, im)
    for (int64_t i = 0; i < n; i++) {
        re += crealf(residual[i]);
        im += cimagf(residual[i]);
    }
    const psr_cf mean = psr_complex(re, im) / (float)n;
    if (psr_norm(mean) * (float)n > 10 * psr_scene_power(scene, from, from + n))
        for (int64_t i = 0; i < n; i++)
            residual[i] -= mean;
}
