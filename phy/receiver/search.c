#include "phy/receiver/search.h"

#include <stdalign.h>
#include <string.h>

#include "phy/dsp/fastmath.h"
#include "phy/receiver/covariance.h"

enum {
    STRETCH = 20 * PSR_WINDOW_CORE,
    /* What a search needs to see before its first start and after its last. */
    BEFORE = 2 * PSR_WINDOW_CORE,
    AFTER = 4 * PSR_WINDOW_CORE,
    /* No frame is shorter than this plus a window. */
    PROBE_STEP = 2 * PSR_WINDOW_CORE
};

/* A window with less than this many times the expected power holds no further frame worth finding.
 */
#define LEAST_LOUDNESS 1.25F

bool psr_search_plain(const psr_scene *scene, int64_t from, int64_t to, psr_preamble *found)
{
    psr_sync_input input = {.samples.n_antennas = scene->n_antennas, .first = scene->first};
    for (int a = 0; a < scene->n_antennas; a++)
        input.samples.at[a] = psr_scene_residual(scene, a, scene->first);
    return psr_sync_find(scene->shop, &input, from, to, found);
}

/* Whitens the window whose core starts at `at`, into the second vector. Returns its power over what
 * is expected, and sets `changed` if the covariance did. */
static float whiten_window(psr_covariance *covariance, int64_t at, bool *changed)
{
    const psr_scene *scene = covariance->scene;
    const int n = scene->n_antennas;
    *changed |= psr_covariance_move(covariance, at, at + PSR_WINDOW_CORE);
    for (int a = 0; a < n; a++)
        psr_covariance_transform(covariance, psr_scene_residual(scene, a, at - PSR_WINDOW_RAMP),
                                 PSR_GRID, PSR_WINDOW_RAMP, covariance->unit,
                                 &covariance->vectors[1][a]);
    float energy[PSR_GRID];
    psr_spatial_whiten(covariance->factor, n, covariance->vectors[1], energy);
    return psr_sum(energy, PSR_GRID) / (float)(PSR_GRID * n * (PSR_GRID - PSR_WINDOW_RAMP));
}

/* 1 / sqrt(trace C^-1), which makes the filtered residual about white. */
static void measure_level(psr_covariance *covariance, float *level)
{
    const int n = covariance->scene->n_antennas;
    memset(level, 0, PSR_GRID * sizeof *level);
    for (int a = 0; a < n; a++) {
        psr_spatial_inverse_column(covariance->factor, n, a, covariance->vectors[0]);
        for (int f = 0; f < PSR_GRID; f++)
            level[f] += covariance->vectors[0][a].re[f];
    }
    for (int f = 0; f < PSR_GRID; f++)
        level[f] = 1 / sqrtf(level[f] + 1e-20F);
}

/* The residual through C^-1. That filter has no phase of its own, so a preamble keeps its timing,
 * and stays coherent where the covariance changes. */
static bool search_nulled(const psr_scene *scene, int64_t from, int64_t to, psr_preamble *found)
{
    psr_covariance *covariance = psr_covariance_begin(scene, NULL, PSR_OWN_WANTED);
    const int n = scene->n_antennas;
    psr_sync_input input = {.samples = scene->shop->samples,
                            .first = from - BEFORE - PSR_SYNC_READS_BEFORE};
    for (int a = 0; a < n; a++)
        memset(input.samples.at[a], 0,
               (size_t)(to + PSR_SYNC_READS_AFTER - input.first) * sizeof(psr_cf));
    input.samples.n_antennas = n;
    float level[PSR_GRID];
    for (int64_t at = from - BEFORE; at < to + AFTER; at += PSR_WINDOW_CORE) {
        bool changed = false;
        whiten_window(covariance, at, &changed);
        if (changed)
            measure_level(covariance, level);
        psr_spatial_unwhiten(covariance->factor, n, covariance->vectors[1]);
        for (int a = 0; a < n; a++) {
            psr_spectrum levelled = {0};
            alignas(64) psr_cf values[PSR_GRID];
            alignas(64) psr_cf filtered[PSR_GRID];
            psr_spectrum_add(&levelled, &covariance->vectors[1][a], level, 1.0F / PSR_GRID);
            psr_spectrum_get(&levelled, values);
            psr_fft_inverse(covariance->fft, values, filtered);
            memcpy(input.samples.at[a] + (at - input.first), filtered + PSR_WINDOW_RAMP,
                   PSR_WINDOW_CORE * sizeof(psr_cf));
        }
    }
    return psr_sync_find(scene->shop, &input, from, to, found);
}

/* The first sample from which a preamble may have caused more than is expected, or `to`. */
static int64_t skip_explained(const psr_scene *scene, int64_t from, int64_t to)
{
    psr_covariance *covariance = psr_covariance_begin(scene, NULL, PSR_OWN_WANTED);
    bool changed = false;
    while (from < to && whiten_window(covariance, from + PROBE_STEP, &changed) < LEAST_LOUDNESS)
        from += PROBE_STEP;
    return from;
}

bool psr_search(const psr_scene *scene, int64_t from, int64_t to, psr_preamble *found)
{
    if (!psr_covariance_matters(scene, NULL, from, to + PSR_PREAMBLE_SAMPLES))
        return psr_search_plain(scene, from, to, found);
    while (from < to) {
        const int64_t end = PSR_MIN(from + STRETCH, to);
        if (psr_covariance_matters(scene, NULL, from, end + PSR_PREAMBLE_SAMPLES)
                ? search_nulled(scene, from, end, found)
                : psr_search_plain(scene, from, end, found))
            return true;
        from = skip_explained(scene, end, to);
    }
    return false;
}
