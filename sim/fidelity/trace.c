/* Trace fidelity: recordings are decoded in place of the frames that overlap. */
#include <stdlib.h>

#include "base/error.h"
#include "sim/fidelity/receiver_pool.h"
#include "sim/fidelity/replay/replay.h"
#include "sim/scenario/link_channel.h"

typedef struct {
    const psr_scenario *scenario;
    void *symbol; /* judges the lone frames that are not replayed */
    psr_shelf shelf;
    psr_mixer mixer;
    psr_receiver_pool receivers;
} trace_state;

static void destroy(void *state)
{
    trace_state *self = state;
    if (!self)
        return;
    psr_fidelity_symbol.destroy(self->symbol);
    psr_shelf_close(&self->shelf);
    psr_mixer_release(&self->mixer);
    psr_random_destroy(self->mixer.random);
    psr_receiver_pool_release(&self->receivers);
    free(self);
}

static psr_status create(const psr_scenario *scenario, void **out, psr_error *err)
{
    *out = NULL;
    if (!scenario->phy.traces)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "'fidelity: trace' needs phy.traces, a folder of recordings");
    trace_state *self = calloc(1, sizeof *self);
    if (!self)
        return PSR_FAIL_MEMORY(err);
    self->scenario = scenario;
    psr_status status =
        psr_shelf_open(&self->shelf, scenario->phy.traces, scenario->phy.trace_index, err);
    if (status == PSR_OK)
        status = psr_random_create(0, &self->mixer.random, err);
    if (status == PSR_OK)
        status = psr_fidelity_symbol.create(scenario, &self->symbol, err);
    if (status == PSR_OK)
        *out = self;
    else
        destroy(self);
    return status;
}

static void channel_of(void *state, const psr_transmission *frame, size_t node,
                       psr_channel *channel, psr_motion *motion)
{
    const trace_state *self = state;
    psr_link_channel_at(self->scenario, frame->sender, 0, node, 0, frame->start_ns,
                        self->mixer.random, channel, motion);
}

/* The node does without the antennas that the recording lacks. */
static psr_status replay_nearest(trace_state *self, psr_phy_settings phy,
                                 const psr_nearest *nearest, psr_error *err)
{
    phy.antennas.count = nearest->n_antennas;
    psr_receiver *receiver = NULL;
    const psr_status status = psr_receiver_pool_get(&self->receivers, &phy, &receiver, err);
    return status == PSR_OK ? psr_replay_nearest(&self->shelf, nearest, receiver, err) : status;
}

static psr_status modulate_alone(const trace_state *self, const psr_reception *reception,
                                 psr_arrival *arrival, psr_error *err)
{
    const psr_reception alone = {
        .node = reception->node,
        .noise_mw = reception->noise_mw + arrival->interference_mw,
        .from_ns = PSR_MAX(reception->from_ns, arrival->frame->start_ns - PSR_RECEPTION_LEAD_NS),
        .until_ns = PSR_MIN(reception->until_ns, arrival->frame->end_ns + PSR_RECEPTION_TAIL_NS),
        .arrivals = &arrival,
        .n_arrivals = 1};
    return psr_fidelity_symbol.decide(self->symbol, &alone, err);
}

static psr_status decide(void *state, const psr_reception *reception, psr_error *err)
{
    trace_state *self = state;
    const psr_phy_settings *phy = &self->scenario->nodes[reception->node].phy;
    const int n_antennas = phy->antennas.count;
    const bool can_sum = self->shelf.n_lone > 0;
    psr_receiver *receiver = NULL;
    psr_status status = psr_receiver_pool_get(&self->receivers, phy, &receiver, err);

    /* One sum judges all frames, so it is all or nothing. */
    bool sums = false;
    for (size_t i = 0; i < reception->n_arrivals && can_sum; i++) {
        psr_arrival *arrival = reception->arrivals[i];
        if (arrival->wanted)
            sums |=
                psr_reception_is_lone(reception, arrival)
                    ? phy->lone_frames == PSR_LONE_FRAMES_DECODE
                    : !psr_replay_find_nearest(&self->shelf, reception, n_antennas, arrival).close;
    }
    if (sums && status == PSR_OK)
        return psr_replay_sum(&self->mixer, &self->shelf, reception, n_antennas, channel_of, self,
                              receiver, err);

    for (size_t i = 0; i < reception->n_arrivals && status == PSR_OK; i++) {
        psr_arrival *arrival = reception->arrivals[i];
        if (!arrival->wanted)
            continue;
        psr_nearest nearest = {0};
        if (!psr_reception_is_lone(reception, arrival))
            nearest = psr_replay_find_nearest(&self->shelf, reception, n_antennas, arrival);
        status = nearest.take ? replay_nearest(self, *phy, &nearest, err)
                              : modulate_alone(self, reception, arrival, err);
    }
    return status;
}

static psr_status error_rate(void *state, size_t node, const psr_transmission *frame,
                             double sinr_db, double *out, psr_error *err)
{
    return psr_fidelity_symbol.error_rate(((trace_state *)state)->symbol, node, frame, sinr_db, out,
                                          err);
}

const psr_fidelity psr_fidelity_trace = {create, decide, error_rate, destroy};
