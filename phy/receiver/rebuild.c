/* Keeps a frame's image, and with it the scene's residual, in step with its model. */
#include "phy/receiver/scene.h"

#include <stdalign.h>
#include <string.h>

/* One past the image's last sample. */
static int image_length(const psr_model *model)
{
    return model->n_built > 0 ? model->offset[model->n_built] + PSR_TAPS : 0;
}

/* Makes `fresh` the image at offsets from .. to. */
PSR_VECTORISED
static void replace_image(psr_scene *scene, psr_model *model, int antenna, const psr_cf *fresh,
                          int from, int to)
{
    const int low = (int)PSR_CLAMP(scene->first - model->origin, from, to);
    const int high = (int)PSR_CLAMP(scene->end - model->origin, low, to);
    float *residual = (float *)psr_scene_residual(scene, antenna, model->origin + low);
    float *image = (float *)(model->image[antenna] + low);
    const float *parts = (const float *)(fresh + (low - from));
#pragma omp simd
    for (int i = 0; i < 2 * (high - low); i++) {
        residual[i] += image[i] - parts[i];
        image[i] = parts[i];
    }
    memcpy(model->image[antenna] + from, fresh, (size_t)(low - from) * sizeof *fresh);
    memcpy(model->image[antenna] + high, fresh + (high - from),
           (size_t)(to - high) * sizeof *fresh);
}

typedef struct {
    int first, count;
} tap_range;

/* For a long frame, leaves out the outer taps whose part is lost in the noise. */
static tap_range taps_that_matter(const psr_scene *scene, const psr_model *model,
                                  const psr_response *response)
{
    const float negligible =
        PSR_MIN(0.01F * scene->noise_power / (response->power + 1e-30F), 2e-4F);
    for (int count = 16; count < PSR_TAPS && psr_model_is_long(model); count += 8) {
        tap_range best = {0, count};
        float most = 0;
        for (int first = 0; first + count <= PSR_TAPS; first++) {
            const float kept = response->arrived[first + count - 1] -
                               (first > 0 ? response->arrived[first - 1] : 0);
            best.first = kept > most ? first : best.first;
            most = PSR_MAX(most, kept);
        }
        if (1 - most < negligible)
            return best;
    }
    return (tap_range){0, PSR_TAPS};
}

/* A stretch at a time, so that it stays in the cache from one step to the next. */
static void filter_span(psr_scene *scene, psr_model *model, int from, int to)
{
    enum { STRETCH = 1536 };
    const int border = model->split ? psr_model_arrival(model, model->layout.second_part) : to;
    const psr_vector_kernels *kernels = scene->shop->kernels;
    alignas(64) psr_cf fresh[STRETCH];
    while (from < to) {
        const int n = PSR_MIN((from < border ? PSR_MIN(border, to) : to) - from, STRETCH);
        const psr_response *response = &model->response[from >= border];
        const tap_range taps = taps_that_matter(scene, model, response);
        for (int a = 0; a < scene->n_antennas; a++) {
            kernels->filter(model->sent + from - taps.first, (size_t)n,
                            response->taps[a] + taps.first, (size_t)taps.count, fresh);
            kernels->rotate(fresh, (size_t)n, model->cfo_rad * from, model->cfo_rad, fresh);
            replace_image(scene, model, a, fresh, from, from + n);
        }
        from += n;
    }
}

static void modulate(psr_scene *scene, psr_model *model, int first, int last)
{
    psr_cf *sent = model->sent;
    for (int s = first; s < last; s++) {
        const psr_frame_field *field = psr_model_field(model, s);
        psr_cf bins[PSR_MAX_BINS];
        psr_model_turn(model, s, psr_model_mean(model, s), bins);
        model->overhang[s] = psr_ofdm_synthesise(
            psr_tables_fft(&scene->shop->tables, field->tones), bins, PSR_TONE_SCALE, field->guard,
            model->offset[s + 1] - model->offset[s], s > 0 ? model->overhang[s - 1] : 0,
            sent + model->offset[s]);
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
    psr_cf *zeros = scene->shop->samples.at[0];
    for (int a = 0; a < scene->n_antennas; a++) {
        if (length > old_length) {
            memset(model->image[a] + old_length, 0, (size_t)(length - old_length) * sizeof(psr_cf));
        } else {
            memset(zeros, 0, (size_t)(old_length - length) * sizeof *zeros);
            replace_image(scene, model, a, zeros, length, old_length);
        }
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
        model->sent[next] += 0.5F * (model->overhang[last - 1] - old_overhang);
    filter_span(scene, model, model->offset[first], next + PSR_TAPS);
}

void psr_scene_refilter(psr_scene *scene, psr_model *model)
{
    filter_span(scene, model, 0, image_length(model));
}
