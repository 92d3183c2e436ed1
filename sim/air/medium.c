#include "sim/air/medium.h"

#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "base/error.h"
#include "sim/air/radio.h"
#include "sim/scenario/link_channel.h"

/* aCCATime: stations that begin within it of each other collide although they are in range. */
static const int64_t notice_ns = 4 * PSR_MICROSECOND;

/* A frame this far below a node's noise, which it would raise by 0.14 dB, does not reach it. */
static const double negligible_over_noise = 0.032;

enum { STREAM_FRAMES = 0x300 };

typedef struct {
    psr_radio *radio;
    psr_level level;
    size_t node;
    bool must_notice; /* the frame being sent */
} neighbour;

/* The sending half of a node's radio. */
typedef struct {
    psr_medium *medium;
    psr_radio radio;
    psr_timer timer;
    psr_shared_frame *sending;
    neighbour *neighbours;
    size_t n_neighbours;
    size_t neighbours_capacity;
    int64_t neighbours_until_ns; /* a frame that begins then or later has them found again */
    uint64_t n_sent;
    bool reaches_addressee;
} port;

struct psr_medium {
    const psr_scenario *scenario;
    psr_air air;
    port ports[];
};

static psr_status find_neighbours(port *self, int64_t time_ns, psr_error *err)
{
    const psr_scenario *scenario = self->medium->scenario;
    self->n_neighbours = 0;
    self->neighbours_until_ns = PSR_NEVER;
    for (size_t node = 0; node < scenario->n_nodes; node++) {
        psr_radio *radio = &self->medium->ports[node].radio;
        const psr_link_power power = psr_link_power_at(scenario, self->radio.node, node, time_ns);
        self->neighbours_until_ns = PSR_MIN(self->neighbours_until_ns, power.until_ns);
        const double power_mw = psr_db_to_ratio(power.dbm);
        const double least_mw = fmin(negligible_over_noise * radio->noise_mw,
                                     fmin(radio->carrier_sense_mw, radio->energy_detect_mw));
        if (radio == &self->radio || power_mw < least_mw)
            continue;
        neighbour *list = psr_array_reserve(self->neighbours, &self->neighbours_capacity,
                                            self->n_neighbours + 1, sizeof *list);
        if (!list)
            return PSR_FAIL_MEMORY(err);
        self->neighbours = list;
        list[self->n_neighbours++] = (neighbour){
            .radio = radio,
            .node = node,
            .level = {.power_mw = power_mw, .snr_db = psr_ratio_to_db(power_mw / radio->noise_mw)}};
    }
    return PSR_OK;
}

static void describe_frame(port *self, const psr_ppdu *ppdu, psr_transmission *frame)
{
    frame->vector = ppdu->vector;
    /* Control frames and beacons go as legacy duplicates, which last as long. */
    frame->vector.width = self->radio.spec->phy.width;
    frame->group = (psr_group){0};
    frame->n_mpdus = ppdu->n_mpdus;
    memcpy(frame->mpdus, ppdu->mpdus, ppdu->n_mpdus * sizeof *ppdu->mpdus);
    const psr_medium_host *host = &self->medium->air.host;
    frame->writer = (psr_packet_writer){host->context, host->write_packet};
    frame->psdu = NULL;
    frame->sender = self->radio.node;
    frame->addressee = psr_address_node(ppdu->mpdus[0].receiver);
    frame->start_ns = psr_events_now_ns(self->medium->air.events);
    frame->end_ns = frame->start_ns + psr_txvector_airtime_ns(&ppdu->vector);
    frame->seed =
        psr_seed_derive(psr_seed_derive(self->radio.spec->seed, STREAM_FRAMES), self->n_sent++);
}

/* In a large network the radios do not stay in the cache from one frame to the next. */
static void look_ahead(const port *self, size_t neighbour_index)
{
    enum { CACHED_NODES = 200, AHEAD = 3 };
    if (self->medium->scenario->n_nodes <= CACHED_NODES)
        return;
    if (neighbour_index + 2 * AHEAD < self->n_neighbours) {
        const psr_radio *radio = self->neighbours[neighbour_index + 2 * AHEAD].radio;
        __builtin_prefetch(radio);
        __builtin_prefetch(&radio->first_open);
        __builtin_prefetch(&radio->carrier);
    }
    if (neighbour_index + AHEAD < self->n_neighbours)
        psr_radio_prefetch(self->neighbours[neighbour_index + AHEAD].radio);
}

static psr_status begin_frame(port *self, const psr_ppdu *ppdu, psr_error *err)
{
    const int64_t now_ns = psr_events_now_ns(self->medium->air.events);
    psr_status status =
        now_ns >= self->neighbours_until_ns ? find_neighbours(self, now_ns, err) : PSR_OK;
    self->sending = psr_air_take(&self->medium->air);
    if (!self->sending)
        return PSR_FAIL_MEMORY(err);
    const psr_transmission *frame = &self->sending->frame;
    describe_frame(self, ppdu, &self->sending->frame);
    const psr_tap *tap = &self->medium->air.tap;
    if (tap->on_sent)
        tap->on_sent(tap->context, frame);
    psr_radio_sending_begins(&self->radio);
    self->reaches_addressee = false;
    for (size_t i = 0; i < self->n_neighbours && status == PSR_OK; i++) {
        look_ahead(self, i);
        neighbour *to = &self->neighbours[i];
        self->reaches_addressee |= to->node == frame->addressee;
        status =
            psr_radio_frame_begins(to->radio, self->sending, &to->level, &to->must_notice, err);
    }
    psr_events_set(self->medium->air.events, &self->timer, frame->start_ns + notice_ns);
    return status;
}

static psr_status end_frame(port *self, psr_error *err)
{
    psr_medium *medium = self->medium;
    const psr_transmission *frame = &self->sending->frame;
    psr_status status = PSR_OK;
    for (size_t i = 0; i < self->n_neighbours && status == PSR_OK; i++) {
        look_ahead(self, i);
        status = psr_radio_frames_end(self->neighbours[i].radio, err);
    }
    if (!self->reaches_addressee && frame->mpdus[0].receiver != PSR_BROADCAST) {
        const psr_arrival unheard = {.frame = frame, .fate = PSR_FATE_UNDETECTED};
        medium->air.host.on_outcome(medium->air.host.context, &(psr_outcome){.arrival = &unheard});
    }
    psr_air_release(&medium->air, self->sending);
    self->sending = NULL;
    /* Frames that end together with the node's own were drowned by it. */
    if (status == PSR_OK)
        status = psr_radio_frames_end(&self->radio, err);
    return status == PSR_OK ? psr_radio_sending_ends(&self->radio, err) : status;
}

static void on_timer(void *context)
{
    port *self = context;
    psr_events *events = self->medium->air.events;
    const psr_transmission *frame = &self->sending->frame;
    psr_error err;
    if (psr_events_now_ns(events) < frame->end_ns) {
        for (size_t i = 0; i < self->n_neighbours; i++)
            if (self->neighbours[i].must_notice)
                psr_radio_frame_noticed(self->neighbours[i].radio, frame);
        psr_events_set(events, &self->timer, frame->end_ns);
    } else if (end_frame(self, &err) != PSR_OK) {
        psr_events_fail(events, &err);
    }
}

static void transmit(void *context, const psr_ppdu *ppdu)
{
    port *self = context;
    psr_error err;
    if (begin_frame(self, ppdu, &err) != PSR_OK)
        psr_events_fail(self->medium->air.events, &err);
}

static int64_t incoming_end_ns(void *context, int64_t since_ns)
{
    const port *self = context;
    return psr_radio_incoming_end_ns(&self->radio, since_ns);
}

static int64_t decoding_end_ns(void *context, int64_t since_ns)
{
    const port *self = context;
    return psr_radio_decoding_end_ns(&self->radio, since_ns);
}

static int64_t addressed_end_ns(void *context, int64_t before_ns)
{
    const port *self = context;
    return psr_radio_addressed_end_ns(&self->radio, before_ns);
}

psr_status psr_medium_create(const psr_scenario *scenario, const psr_fidelity *fidelity,
                             psr_events *events, const psr_medium_host *host, psr_medium **out,
                             psr_error *err)
{
    *out = NULL;
    psr_medium *medium = calloc(1, sizeof *medium + scenario->n_nodes * sizeof(port));
    if (!medium)
        return PSR_FAIL_MEMORY(err);
    medium->scenario = scenario;
    medium->air = (psr_air){
        .events = events, .now_ns = psr_events_clock(events), .fidelity = fidelity, .host = *host};
    psr_status status = fidelity->create(scenario, &medium->air.fidelity_state, err);
    for (size_t node = 0; node < scenario->n_nodes && status == PSR_OK; node++) {
        port *self = &medium->ports[node];
        self->medium = medium;
        status = psr_radio_init(&self->radio, &medium->air, scenario, node, err);
        if (status == PSR_OK)
            status = psr_events_add(events, &self->timer, PSR_RANK_AIR, on_timer, self, err);
    }
    if (status == PSR_OK)
        *out = medium;
    else
        psr_medium_destroy(medium);
    return status;
}

psr_mac_radio psr_medium_radio(psr_medium *medium, size_t node)
{
    return (psr_mac_radio){&medium->ports[node], transmit, incoming_end_ns, decoding_end_ns,
                           addressed_end_ns};
}

void psr_medium_attach(psr_medium *medium, size_t node, psr_mac *mac)
{
    medium->ports[node].radio.mac = mac;
}

void psr_medium_tap(psr_medium *medium, psr_tap tap)
{
    medium->air.tap = tap;
}

psr_radio_times psr_medium_times(const psr_medium *medium, size_t node)
{
    return psr_radio_times_now(&medium->ports[node].radio);
}

void psr_medium_destroy(psr_medium *medium)
{
    if (!medium)
        return;
    for (size_t node = 0; node < medium->scenario->n_nodes; node++) {
        psr_radio_release(&medium->ports[node].radio);
        free(medium->ports[node].neighbours);
    }
    psr_air_clear(&medium->air);
    medium->air.fidelity->destroy(medium->air.fidelity_state);
    free(medium);
}
