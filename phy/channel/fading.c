#include "phy/channel/fading.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/error.h"
#include "phy/channel/tgn.h"
#include "phy/dsp/sinc.h"

/* A ray between two samples is spread over its neighbours, exact to -45 dB over the 56 carriers. */
enum { RAY_HALF_WIDTH = 12 };
#define RAY_BETA 4.5

/* The rays of a model, each of which is Gaussian. */
typedef struct {
    size_t count;
    double power[PSR_MAX_PATH_TAPS]; /* relative */
    double place[PSR_TGN_MAX_RAYS];  /* among the taps; only if some of those are early */
    size_t n_taps;
    size_t n_early_taps;
} ray_list;

struct psr_fading_profile {
    const char *name;
    void (*list_rays)(const psr_fading *fading, ray_list *out); /* NULL: nothing fades */
    const psr_tgn_model *tgn;
};

static double sample_ns(const psr_fading *fading)
{
    return 1e9 / psr_sample_rate_or_default(fading->sample_rate_hz);
}

static void list_exponential(const psr_fading *fading, ray_list *out)
{
    out->count = out->n_taps = (size_t)fading->n_taps;
    for (int k = 0; k < fading->n_taps; k++)
        out->power[k] = exp(-k * sample_ns(fading) / fading->decay_ns);
}

static void list_tgn(const psr_fading *fading, ray_list *out)
{
    const psr_tgn_model *model = fading->profile->tgn;
    out->count = (size_t)model->n_rays;
    out->n_early_taps = RAY_HALF_WIDTH - 1;
    out->n_taps = (size_t)(model->delay_ns[model->n_rays - 1] / sample_ns(fading)) +
                  (size_t)2 * RAY_HALF_WIDTH;
    for (int ray = 0; ray < model->n_rays; ray++) {
        out->power[ray] = psr_tgn_ray_power(model, ray);
        out->place[ray] = (double)out->n_early_taps + model->delay_ns[ray] / sample_ns(fading);
    }
}

static const psr_fading_profile profiles[] = {
    {"none", NULL, NULL},
    {"exponential", list_exponential, NULL},
    {"tgn-b", list_tgn, &psr_tgn_b},
    {"tgn-c", list_tgn, &psr_tgn_c},
    {"tgn-d", list_tgn, &psr_tgn_d},
    {"tgn-e", list_tgn, &psr_tgn_e},
    {"tgn-f", list_tgn, &psr_tgn_f},
};

bool psr_fading_fades(const psr_fading *fading)
{
    return fading->profile && fading->profile->list_rays;
}

static ray_list rays_of(const psr_fading *fading)
{
    ray_list rays = {.count = 1, .power = {1}, .n_taps = 1};
    if (psr_fading_fades(fading))
        fading->profile->list_rays(fading, &rays);
    return rays;
}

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
    if (!(fading->sample_rate_hz >= 0 && fading->sample_rate_hz <= 1e12))
        return PSR_FAIL(err, PSR_ERR_INPUT, "a channel cannot be sampled at %g Hz",
                        fading->sample_rate_hz);
    const size_t n_taps = rays_of(fading).n_taps;
    if (n_taps > PSR_MAX_PATH_TAPS)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "%s takes %zu taps at %g MS/s, but a channel has up to %d",
                        fading->profile->name, n_taps, 1e3 / sample_ns(fading), PSR_MAX_PATH_TAPS);
    return PSR_OK;
}

/* The model whose angles set the correlation, or NULL if one coefficient does. */
static const psr_tgn_model *angles_of(const psr_channel *channel)
{
    return psr_fading_fades(&channel->fading) && channel->antennas.correlation < 0
               ? channel->fading.profile->tgn
               : NULL;
}

psr_line_of_sight psr_fading_line_of_sight(const psr_fading *fading)
{
    const psr_tgn_model *model = fading->profile ? fading->profile->tgn : NULL;
    if (!model)
        return (psr_line_of_sight){0};
    double total = 0;
    for (int ray = 0; ray < model->n_rays; ray++)
        total += psr_tgn_ray_power(model, ray);
    return (psr_line_of_sight){model->breakpoint_m, psr_db_to_ratio(model->first_ray_k_db) *
                                                        psr_tgn_ray_power(model, 0) / total};
}

void psr_channel_size(psr_channel *channel)
{
    const ray_list rays = rays_of(&channel->fading);
    channel->n_taps = rays.n_taps;
    channel->n_early_taps = rays.n_early_taps;
}

double psr_channel_direct_step_rad(const psr_channel *channel)
{
    return angles_of(channel)
               ? 2 * M_PI * channel->antennas.spacing_wavelengths * sin(channel->bearing_rad)
               : channel->bearing_rad;
}

/* Each cluster's correlation, by distance in antennas. */
typedef struct {
    psr_cd at[PSR_TGN_MAX_CLUSTERS][PSR_MAX_ANTENNAS];
} cluster_correlations;

static void correlate_clusters(const psr_channel *channel, cluster_correlations *out)
{
    const psr_tgn_model *model = angles_of(channel);
    for (int c = 0; model && c < PSR_TGN_MAX_CLUSTERS && model->clusters[c].n_rays > 0; c++)
        for (int d = 1; d < channel->antennas.count; d++)
            out->at[c][d] = psr_laplacian_correlation(d * channel->antennas.spacing_wavelengths,
                                                      model->clusters[c].arrival_deg * M_PI / 180 +
                                                          channel->bearing_rad,
                                                      model->clusters[c].spread_deg * M_PI / 180);
}

static void factor_ray(const psr_channel *channel, const cluster_correlations *clusters, int ray,
                       psr_colouring *out)
{
    const psr_tgn_model *model = angles_of(channel);
    psr_cd by_distance[PSR_MAX_ANTENNAS] = {1};
    for (int d = 1; d < channel->antennas.count; d++) {
        if (!model)
            by_distance[d] = by_distance[d - 1] * fmax(channel->antennas.correlation, 0) *
                             psr_turn(channel->bearing_rad / (2 * M_PI));
        for (int c = 0; model && c < PSR_TGN_MAX_CLUSTERS; c++)
            by_distance[d] += clusters->at[c][d] * psr_tgn_cluster_power(&model->clusters[c], ray) /
                              psr_tgn_ray_power(model, ray);
    }
    psr_colouring_factor(by_distance, channel->antennas.count, out);
}

static void draw_independent(const ray_list *rays, int antenna, psr_random *random,
                             psr_array_taps *gains)
{
    for (size_t ray = 0; ray < rays->count; ray++)
        gains->at[antenna][ray] = psr_random_complex_normal(random);
}

/* Gives independent gains of the rays their powers, which add up to `energy`, and correlation. */
static void colour(const psr_channel *channel, const ray_list *rays, double energy,
                   psr_array_taps *sets, size_t n_sets)
{
    double total = 0;
    for (size_t ray = 0; ray < rays->count; ray++)
        total += rays->power[ray];
    cluster_correlations clusters = {0};
    correlate_clusters(channel, &clusters);
    psr_colouring root;
    for (size_t ray = 0; ray < rays->count; ray++) {
        if (ray == 0 || angles_of(channel))
            factor_ray(channel, &clusters, (int)ray, &root);
        const float amplitude = (float)sqrt(energy * rays->power[ray] / total);
        for (psr_array_taps *set = sets; set < sets + n_sets; set++) {
            for (int a = channel->antennas.count; a-- > 0;) {
                psr_cd gain = 0;
                for (int b = 0; b <= a; b++)
                    gain += root.at[a][b] * set->at[b][ray];
                set->at[a][ray] = amplitude * (psr_cf)gain;
            }
        }
    }
}

/* Turns the gains of rays that lie between the samples into taps. */
static void spread(const ray_list *rays, int n_antennas, psr_array_taps *sets, size_t n_sets)
{
    if (rays->n_early_taps == 0)
        return;
    float shares[PSR_TGN_MAX_RAYS][PSR_MAX_PATH_TAPS];
    for (size_t ray = 0; ray < rays->count; ray++)
        for (size_t k = 0; k < rays->n_taps; k++)
            shares[ray][k] =
                (float)psr_windowed_sinc((double)k - rays->place[ray], RAY_HALF_WIDTH, RAY_BETA);
    for (psr_array_taps *set = sets; set < sets + n_sets; set++) {
        for (int a = 0; a < n_antennas; a++) {
            psr_cf taps[PSR_MAX_PATH_TAPS] = {0};
            for (size_t ray = 0; ray < rays->count; ray++)
                for (size_t k = 0; k < rays->n_taps; k++)
                    taps[k] += shares[ray][k] * set->at[a][ray];
            memcpy(set->at[a], taps, sizeof taps);
        }
    }
}

void psr_channel_scatter(const psr_channel *channel, psr_random *random, psr_array_taps *sets,
                         size_t n_sets)
{
    const ray_list rays = rays_of(&channel->fading);
    for (int a = 0; a < channel->antennas.count; a++)
        for (size_t i = 0; i < n_sets; i++)
            draw_independent(&rays, a, random, &sets[i]);
    colour(channel, &rays, 1, sets, n_sets);
    spread(&rays, channel->antennas.count, sets, n_sets);
}

static double draw_angle(psr_random *random)
{
    return psr_random_uniform(random, -M_PI, M_PI);
}

/* A Gaussian step of variance -2 ln r has a mean phasor of r. */
static void draw_phases(psr_channel *channel, psr_random *random)
{
    const double correlation = channel->antennas.correlation;
    channel->taps.at[0][0] = 1;
    if (channel->antennas.count > 1)
        channel->bearing_rad = draw_angle(random);
    double phase_rad = 0;
    for (int a = 1; a < channel->antennas.count; a++) {
        phase_rad += correlation > 0 ? channel->bearing_rad +
                                           sqrt(-2 * log(correlation)) * psr_random_normal(random)
                                     : draw_angle(random);
        channel->taps.at[a][0] = psr_phasor(phase_rad);
    }
}

static void scale_to_unit_energy(psr_channel *channel)
{
    const int n_antennas = channel->antennas.count;
    double energy = 0;
    for (int a = 0; a < n_antennas; a++)
        for (size_t k = 0; k < channel->n_taps; k++)
            energy += psr_norm(channel->taps.at[a][k]);
    for (int a = 0; a < n_antennas && energy > 0; a++)
        for (size_t k = 0; k < channel->n_taps; k++)
            channel->taps.at[a][k] /= (float)sqrt(energy / n_antennas);
}

void psr_channel_draw(const psr_fading *fading, const psr_antennas *antennas, psr_random *random,
                      psr_channel *out)
{
    const ray_list rays = rays_of(fading);
    *out = (psr_channel){.fading = *fading,
                         .antennas = *antennas,
                         .n_taps = rays.n_taps,
                         .n_early_taps = rays.n_early_taps};
    if (!psr_fading_fades(fading)) {
        draw_phases(out, random);
        return;
    }
    draw_independent(&rays, 0, random, &out->taps);
    const double steady_rad = draw_angle(random);
    if (antennas->count > 1)
        out->bearing_rad = draw_angle(random);
    for (int a = 1; a < antennas->count; a++)
        draw_independent(&rays, a, random, &out->taps);
    const double scattered = 1 / (1 + fading->rician_k);
    colour(out, &rays, scattered, &out->taps, 1);
    spread(&rays, antennas->count, &out->taps, 1);

    const double step_rad = psr_channel_direct_step_rad(out);
    for (int a = 0; a < antennas->count; a++)
        out->taps.at[a][rays.n_early_taps] +=
            (float)sqrt(1 - scattered) * psr_phasor(steady_rad + a * step_rad);
    if (fading->unit_energy)
        scale_to_unit_energy(out);
}

static void copy_taps(const psr_channel *channel, int antenna, psr_path *path)
{
    memcpy(path->taps, channel->taps.at[antenna], sizeof path->taps);
    path->n_taps = channel->n_taps;
    path->n_early_taps = channel->n_early_taps;
}

psr_path psr_channel_path(const psr_channel *channel, int antenna)
{
    psr_path path = {.gain_db = channel->gain_db,
                     .delay_samples = channel->delay_samples,
                     .cfo_hz = channel->cfo_hz,
                     .phase_rad = channel->phase_rad,
                     .sample_rate_hz = channel->fading.sample_rate_hz,
                     .fills_band = channel->fills_band};
    copy_taps(channel, antenna, &path);
    return path;
}

void psr_fading_draw(const psr_fading *fading, psr_random *random, psr_path *path)
{
    const psr_antennas one = psr_antennas_default(1);
    psr_channel channel;
    psr_channel_draw(fading, &one, random, &channel);
    copy_taps(&channel, 0, path);
}
