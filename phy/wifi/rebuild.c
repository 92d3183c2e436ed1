/* Keeps a frame's image, and with it the scene's residual, in step with its model. */
#include "phy/wifi/scene.h"

#include <string.h>

/* One past the image's last sample. */
static int image_length(const psr_model *model)
{
    return model->n_built > 0 ? model->offset[model->n_built] + PSR_TAPS : 0;
}

/* Makes `fresh` the image at offsets from .. to. */
PSR_VECTORISED
static void replace_image(psr_scene *scene, psr_model *model, const psr_cf *fresh, int from, int to)
{
    const int64_t low = PSR_MAX(from, scene->first - model->origin);
    const int64_t high = PSR_MIN(to, scene->end - model->origin);
    psr_cf *residual = psr_scene_residual(scene, model->origin);
#pragma omp simd
    for (int64_t i = low; i < high; i++)
        residual[i] += model->image[i] - fresh[i];
    memcpy(model->image + from, fresh + from, (size_t)(to - from) * sizeof *fresh);
}

static void filter_span(psr_scene *scene, psr_model *model, int from, int to)
{
    const int border =
        model->split ? PSR_CLAMP(psr_model_arrival(model, PSR_SYMBOL_HT_STF), from, to) : to;
    const psr_cf *sent = psr_model_sent(model);
    psr_cf *fresh = scene->samples;
    scene->kernels->filter(sent + from, (size_t)(border - from), model->response[0].taps, PSR_TAPS,
                           fresh + from);
    if (border < to)
        scene->kernels->filter(sent + border, (size_t)(to - border), model->response[1].taps,
                               PSR_TAPS, fresh + border);
    scene->kernels->rotate(fresh + from, (size_t)(to - from), model->cfo_rad * from, model->cfo_rad,
                           fresh + from);
    replace_image(scene, model, fresh, from, to);
}

static void modulate(psr_scene *scene, psr_model *model, int first, int last)
{
    psr_cf *sent = psr_model_sent(model);
    for (int s = first; s < last; s++) {
        psr_cf bins[PSR_BINS];
        psr_model_turn(model, s, model->mean[s], bins);
        model->overhang[s] =
            psr_ofdm_synthesise(scene->fft, bins, PSR_TONE_SCALE, psr_ofdm_guard(&model->vector, s),
                                model->offset[s + 1] - model->offset[s],
                                s > 0 ? model->overhang[s - 1] : 0, sent + model->offset[s]);
    }
    if (last == model->n_built) {
        memset(sent + model->offset[last], 0, PSR_TAPS * sizeof *sent);
        sent[model->offset[last]] = 0.5F * model->overhang[last - 1];
    }
}

void psr_scene_rebuild(psr_scene *scene, psr_model *model, int n_symbols)
{
    const int old_length = image_length(model);
    psr_model_settle(model);
    model->n_built = n_symbols;
    const int length = image_length(model);
    if (length > old_length) {
        memset(model->image + old_length, 0, (size_t)(length - old_length) * sizeof(psr_cf));
    } else {
        memset(scene->samples + length, 0, (size_t)(old_length - length) * sizeof(psr_cf));
        replace_image(scene, model, scene->samples, length, old_length);
    }
    if (n_symbols > 0) {
        modulate(scene, model, 0, n_symbols);
        filter_span(scene, model, 0, length);
    }
}

void psr_scene_rebuild_symbols(psr_scene *scene, psr_model *model, int first, int last)
{
    /* The next symbol changes only in the sample that it shares with the last of these. */
    const int next = model->offset[last];
    const psr_cf old_overhang = model->overhang[last - 1];
    modulate(scene, model, first, last);
    if (last < model->n_built)
        psr_model_sent(model)[next] += 0.5F * (model->overhang[last - 1] - old_overhang);
    filter_span(scene, model, model->offset[first], next + PSR_TAPS);
}

void psr_scene_refilter(psr_scene *scene, psr_model *model)
{
    filter_span(scene, model, 0, image_length(model));
}
