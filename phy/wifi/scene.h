/* A stretch of received samples, the frames that are being fitted to it, and what is left over.
 *
 * The residual is always the samples less the image of every frame, open or retired. Positions are
 * indices into the stream. Outside `first` .. `end` the residual reads as zero, for a frame's
 * length after the end and PSR_SCENE_MARGIN before the start. */
#ifndef PSR_WIFI_SCENE_H
#define PSR_WIFI_SCENE_H

#include "phy/coding/bcjr.h"
#include "phy/coding/viterbi.h"
#include "phy/dsp/vector.h"
#include "phy/wifi/model.h"

enum {
    PSR_SCENE_MARGIN = 2048,
    PSR_SCENE_CAPACITY = 6 * PSR_MAX_IMAGE,
    PSR_SCENE_MAX_FRAMES = 12,
    PSR_TREND_SIZES = 5
};

/* The points of each transform in `trend_fft`. */
static inline int psr_trend_size(int index)
{
    return index == 0 ? 64 : 256 << index;
}

/* One frame's symbols as the DFT sees them; valid until the next frame is observed. */
typedef struct {
    psr_cf bins[PSR_MAX_SYMBOLS][PSR_BINS];
    float noise[PSR_MAX_SYMBOLS][PSR_BINS];
} psr_observation;

typedef struct {
    int64_t first, end;
    psr_cf *storage;
    float noise_power; /* what remains when every frame is cancelled */

    psr_model *frames[PSR_SCENE_MAX_FRAMES]; /* the open ones first, by origin */
    int n_frames, max_frames;

    const psr_vector_kernels *kernels;
    psr_fft *fft;
    psr_fft *trend_fft[PSR_TREND_SIZES];
    psr_viterbi *viterbi;
    psr_bcjr *bcjr;
    psr_mapping mappings[PSR_RATE_COUNT];
    psr_cf preamble[PSR_PREAMBLE_SAMPLES];

    /* Working space, which any call may overwrite. */
    psr_observation observation;
    psr_cf samples[PSR_MAX_IMAGE];
    float power[PSR_MAX_IMAGE];
    float llr[2 * PSR_MAX_STEPS];
    float extrinsic[2 * PSR_MAX_STEPS];
    uint8_t bits[PSR_MAX_STEPS];
} psr_scene;

psr_status psr_scene_create(int max_frames, psr_scene **out, psr_error *err);
void psr_scene_destroy(psr_scene *scene);

/* Empties the scene; the next sample is number 0. */
void psr_scene_clear(psr_scene *scene);

/* Takes as many samples as fit and returns their number. */
size_t psr_scene_append(psr_scene *scene, const psr_cf *samples, size_t n_samples);

/* Makes room by dropping the samples that lie well before `sample`. */
void psr_scene_discard_before(psr_scene *scene, int64_t sample);

static inline psr_cf *psr_scene_residual(const psr_scene *scene, int64_t sample)
{
    return scene->storage + PSR_SCENE_MARGIN + (sample - scene->first);
}

/* The residual's mean power over the part of from .. to that exists, or 0. */
float psr_scene_power(const psr_scene *scene, int64_t from, int64_t to);

/* The same over one symbol of a frame. */
float psr_scene_symbol_power(const psr_scene *scene, const psr_model *model, int symbol);

/* Opens a model with no channel yet, or gives NULL if all are in use. */
psr_model *psr_scene_open(psr_scene *scene, int64_t start, double cfo_rad);

/* Closes a model and leaves its image subtracted. */
void psr_scene_retire(psr_scene *scene, psr_model *model);

/* Marks the frames that overlap `model` as worth another attempt. */
void psr_scene_disturb(psr_scene *scene, const psr_model *model);

/* Subtracts the first n_symbols of the model in place of its present image. */
void psr_scene_rebuild(psr_scene *scene, psr_model *model, int n_symbols);

/* The same where only symbols first .. last - 1 changed, all of them built. */
void psr_scene_rebuild_symbols(psr_scene *scene, psr_model *model, int first, int last);

/* The same where only the taps changed. */
void psr_scene_refilter(psr_scene *scene, psr_model *model);

/* The residual at offsets from .. to of the model, less its carrier offset, at the same offsets of
 * the returned working space. */
const psr_cf *psr_scene_derotate(psr_scene *scene, const psr_model *model, int from, int to);

/* Sets noise_power from the quietest stretches in and before the open frames. */
void psr_scene_measure_noise(psr_scene *scene);

/* Removes a constant from the residual under a frame, if one stands out. */
void psr_scene_remove_dc(psr_scene *scene, const psr_model *model);

#endif
