#include "sim/fidelity/model/overheard.h"

#include <stdlib.h>

#include "base/error.h"

enum {
    DRAWS = 16,
    LOWEST_DB = -16,
    POINTS_A_DB = 2,
    POINTS = 80 * POINTS_A_DB + 1,
    BUCKET_BITS = 10
};

/* Draws of the links between two kinds of radio. */
typedef struct ensemble {
    struct ensemble *next;
    uint64_t key;
    int n_draws;
    psr_link_view *draws[DRAWS];
} ensemble;

typedef struct curve {
    struct curve *next;
    uint64_t radios;
    uint64_t frames;
    const ensemble *links;
    psr_model_frame frame;
    float rates[POINTS]; /* negative until worked out */
} curve;

struct psr_overheard {
    const psr_scenario *scenario;
    const psr_model *models;
    psr_overlap *work;
    psr_link_bench *bench;
    ensemble *ensembles;
    curve *buckets[1 << BUCKET_BITS];
    uint32_t kinds[]; /* for each node, the first that has such a radio */
};

static bool are_alike(const psr_phy_settings *a, const psr_phy_settings *b)
{
    return a->receiver == b->receiver && a->fading.profile == b->fading.profile &&
           a->width == b->width && psr_antennas_equal(&a->antennas, &b->antennas) &&
           psr_impairments_equal(&a->impairments, &b->impairments);
}

psr_status psr_overheard_create(const psr_scenario *scenario, const psr_model *models,
                                psr_overlap *work, psr_overheard **out, psr_error *err)
{
    psr_overheard *self = *out = calloc(1, sizeof *self + scenario->n_nodes * sizeof *self->kinds);
    if (!self)
        return PSR_FAIL_MEMORY(err);
    self->scenario = scenario;
    self->models = models;
    self->work = work;
    for (size_t node = 0; node < scenario->n_nodes; node++)
        while (self->kinds[node] < node &&
               !are_alike(&scenario->nodes[self->kinds[node]].phy, &scenario->nodes[node].phy))
            self->kinds[node]++;
    const psr_status status = psr_link_bench_create(&self->bench, err);
    if (status != PSR_OK) {
        free(self);
        *out = NULL;
    }
    return status;
}

void psr_overheard_destroy(psr_overheard *self)
{
    if (!self)
        return;
    for (size_t i = 0; i < PSR_COUNT(self->buckets); i++) {
        for (curve *next = NULL; self->buckets[i]; self->buckets[i] = next) {
            next = self->buckets[i]->next;
            free(self->buckets[i]);
        }
    }
    for (ensemble *next = NULL; self->ensembles; self->ensembles = next) {
        next = self->ensembles->next;
        for (int i = 0; i < DRAWS; i++)
            free(self->ensembles->draws[i]);
        free(self->ensembles);
    }
    psr_link_bench_destroy(self->bench);
    free(self);
}

static psr_status find_ensemble(psr_overheard *self, uint64_t radios, psr_link_spot spot,
                                const ensemble **out, psr_error *err)
{
    const uint64_t key = radios * PSR_MAX_STREAMS + (uint64_t)spot.n_chains - 1;
    for (*out = self->ensembles; *out; *out = (*out)->next)
        if ((*out)->key == key)
            return PSR_OK;
    ensemble *added = calloc(1, sizeof *added);
    if (!added)
        return PSR_FAIL_MEMORY(err);
    const bool differ =
        psr_link_fading(self->scenario, spot.sender, spot.node) || spot.n_chains > 1;
    *added = (ensemble){.next = self->ensembles, .key = key, .n_draws = differ ? DRAWS : 1};
    *out = self->ensembles = added;
    psr_status status = PSR_OK;
    for (int i = 0; i < added->n_draws && status == PSR_OK; i++) {
        spot.draw = 1 + (uint64_t)i;
        spot.time_ns = (1 + i) * PSR_SECOND;
        status = psr_link_view_create(self->bench, &spot, &added->draws[i], NULL, err);
    }
    return status;
}

/* Lengths share a curve in steps of half an octave. */
static uint64_t length_step(size_t n_bytes)
{
    const int octave = 63 - __builtin_clzll(n_bytes | 2);
    return 2 * (uint64_t)octave + (n_bytes >> (octave - 1) & 1);
}

/* One MAC frame of it, on the listener's lowest channels. Of a wider legacy frame, that is a copy.
 */
static psr_model_frame probe_of(const psr_transmission *frame, psr_width width)
{
    psr_model_frame probe = {.vector = frame->vector, .n_mpdus = 1, .asked = true};
    probe.vector.length_bytes /= frame->n_mpdus;
    probe.foreign = frame->vector.width > width && !psr_rate_is_legacy(frame->vector.rate);
    if (!probe.foreign)
        probe.vector.width = PSR_MIN(probe.vector.width, width);
    probe.end_ns = psr_txvector_airtime_ns(&probe.vector);
    return probe;
}

static psr_status find_curve(psr_overheard *self, size_t node, const psr_transmission *frame,
                             curve **out, psr_error *err)
{
    const uint64_t radios =
        (uint64_t)self->kinds[node] * self->scenario->n_nodes + self->kinds[frame->sender];
    const uint64_t frames = length_step(frame->vector.length_bytes / frame->n_mpdus) << 32 |
                            psr_vector_kind(&frame->vector);
    curve **bucket = &self->buckets[(frames + (radios << 40)) * UINT64_C(0x9e3779b97f4a7c15) >>
                                    (64 - BUCKET_BITS)];
    for (*out = *bucket; *out; *out = (*out)->next)
        if ((*out)->radios == radios && (*out)->frames == frames)
            return PSR_OK;
    const psr_link_spot spot = {
        self->scenario, frame->sender, node, psr_rate_streams(frame->vector.rate), 0, 0};
    const ensemble *links = NULL;
    const psr_status status = find_ensemble(self, radios, spot, &links, err);
    if (status != PSR_OK)
        return status;
    curve *added = malloc(sizeof *added);
    if (!added)
        return PSR_FAIL_MEMORY(err);
    *added = (curve){.next = *bucket,
                     .radios = radios,
                     .frames = frames,
                     .links = links,
                     .frame = probe_of(frame, self->scenario->nodes[node].phy.width)};
    for (int i = 0; i < POINTS; i++)
        added->rates[i] = -1;
    *out = *bucket = added;
    return PSR_OK;
}

static float rate_at(psr_overheard *self, size_t node, curve *known, int point)
{
    if (known->rates[point] < 0) {
        float lost = 0;
        const double band_share = fmin((double)psr_width_channels(known->frame.vector.width) /
                                           known->links->draws[0]->n_channels,
                                       1);
        known->frame.snr =
            (float)(band_share * psr_db_to_ratio(LOWEST_DB + (double)point / POINTS_A_DB));
        for (int i = 0; i < known->links->n_draws; i++) {
            known->frame.link = known->links->draws[i];
            lost += 1 - psr_model_lone_chance(self->work, &self->models[node], &known->frame);
        }
        known->rates[point] = lost < 1e-5F ? 0 : lost / (float)known->links->n_draws;
    }
    return known->rates[point];
}

psr_status psr_overheard_error_rate(psr_overheard *self, size_t node, const psr_transmission *frame,
                                    double sinr_db, double *out, psr_error *err)
{
    curve *known = NULL;
    const psr_status status = find_curve(self, node, frame, &known, err);
    if (status != PSR_OK)
        return status;
    const double place = PSR_CLAMP((sinr_db - LOWEST_DB) * POINTS_A_DB, 0, POINTS - 1.001);
    const int point = (int)place;
    const double below = rate_at(self, node, known, point);
    *out =
        below == 0 ? 0 : below + (place - point) * (rate_at(self, node, known, point + 1) - below);
    return PSR_OK;
}
