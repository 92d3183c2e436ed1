#include "phy/channel/fading.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/error.h"
#include "phy/channel/tgn.h"
#include "phy/dsp/sinc.h"
#include "phy/wifi/rates.h"

/* A ray between two samples is spread over its neighbours, exact to -45 dB over the 56 carriers. */
enum { RAY_HALF_WIDTH = 12 };
#define RAY_BETA 4.5

struct psr_fading_profile {
    const char *name;
    /* Draws Gaussian taps that hold `energy` on average. NULL: nothing fades. */
    void (*draw)(const psr_fading *fading, double energy, psr_random *random, psr_path *path);
    const psr_tgn_model *tgn;
};

static void draw_exponential(const psr_fading *fading, double energy, psr_random *random,
                             psr_path *path)
{
    double powers[PSR_MAX_PATH_TAPS];
    double total = 0;
    for (int k = 0; k < fading->n_taps; k++) {
        powers[k] = exp(-k * PSR_SAMPLE_NS / fading->decay_ns);
        total += powers[k];
    }
    for (int k = 0; k < fading->n_taps; k++)
        path->taps[k] = (float)sqrt(energy * powers[k] / total) * psr_random_complex_normal(random);
    path->n_taps = (size_t)fading->n_taps;
    path->n_early_taps = 0;
}

static void draw_tgn(const psr_fading *fading, double energy, psr_random *random, psr_path *path)
{
    const psr_tgn_model *model = fading->profile->tgn;
    double total = 0;
    for (int ray = 0; ray < model->n_rays; ray++)
        total += psr_tgn_ray_power(model, ray);
    path->n_early_taps = RAY_HALF_WIDTH - 1;
    path->n_taps =
        (size_t)(model->delay_ns[model->n_rays - 1] / PSR_SAMPLE_NS) + (size_t)2 * RAY_HALF_WIDTH;
    memset(path->taps, 0, sizeof path->taps);
    for (int ray = 0; ray < model->n_rays; ray++) {
        const psr_cf gain = (float)sqrt(energy * psr_tgn_ray_power(model, ray) / total) *
                            psr_random_complex_normal(random);
        const double centre = (double)path->n_early_taps + model->delay_ns[ray] / PSR_SAMPLE_NS;
        for (size_t k = 0; k < path->n_taps; k++)
            path->taps[k] +=
                (float)psr_windowed_sinc((double)k - centre, RAY_HALF_WIDTH, RAY_BETA) * gain;
    }
}

static const psr_fading_profile profiles[] = {
    {"none", NULL, NULL},
    {"exponential", draw_exponential, NULL},
    {"tgn-b", draw_tgn, &psr_tgn_b},
    {"tgn-c", draw_tgn, &psr_tgn_c},
    {"tgn-d", draw_tgn, &psr_tgn_d},
    {"tgn-e", draw_tgn, &psr_tgn_e},
    {"tgn-f", draw_tgn, &psr_tgn_f},
};

const char *psr_fading_list(size_t index)
{
    return index < PSR_COUNT(profiles) ? profiles[index].name : NULL;
}

psr_status psr_fading_init(const char *profile, psr_fading *out, psr_error *err)
{
    char known[128] = "";
    for (size_t i = 0; i < PSR_COUNT(profiles); i++) {
        if (strcasecmp(profile, profiles[i].name) == 0) {
            *out = (psr_fading){.profile = &profiles[i], .n_taps = 8, .decay_ns = 50};
            return PSR_OK;
        }
        const size_t used = strlen(known);
        (void)snprintf(known + used, sizeof known - used, "%s%s", i ? ", " : "", profiles[i].name);
    }
    return PSR_FAIL(err, PSR_ERR_INPUT, "unknown fading '%s'; use one of %s", profile, known);
}

psr_status psr_fading_check(const psr_fading *fading, psr_error *err)
{
    if (fading->n_taps < 1 || fading->n_taps > PSR_MAX_PATH_TAPS)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a channel has 1 to %d taps, not %d", PSR_MAX_PATH_TAPS,
                        fading->n_taps);
    if (!(fading->decay_ns > 0))
        return PSR_FAIL(err, PSR_ERR_INPUT, "a channel's decay time must be above 0, not %g ns",
                        fading->decay_ns);
    if (!isfinite(fading->rician_k) || fading->rician_k < 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the Rician K factor must be 0 or more, not %g",
                        fading->rician_k);
    return PSR_OK;
}

static void set_flat(psr_cf gain, psr_path *path)
{
    path->taps[0] = gain;
    path->n_taps = 1;
    path->n_early_taps = 0;
}

void psr_fading_draw_scattered(const psr_fading *fading, psr_random *random, psr_path *path)
{
    if (fading && fading->profile->draw)
        fading->profile->draw(fading, 1, random, path);
    else
        set_flat(psr_random_complex_normal(random), path);
}

void psr_fading_draw(const psr_fading *fading, psr_random *random, psr_path *path)
{
    if (!fading->profile->draw) {
        set_flat(1, path);
        return;
    }
    const double scattered = 1 / (1 + fading->rician_k);
    fading->profile->draw(fading, scattered, random, path);
    path->taps[path->n_early_taps] +=
        (float)sqrt(1 - scattered) * psr_phasor(psr_random_uniform(random, -M_PI, M_PI));

    const size_t n = path->n_taps;
    double energy = 0;
    for (size_t k = 0; k < n; k++)
        energy += psr_norm(path->taps[k]);
    if (fading->unit_energy && energy > 0)
        for (size_t k = 0; k < n; k++)
            path->taps[k] /= (float)sqrt(energy);
}
