#include "sim/air/medium.h"

#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "base/error.h"
#include "sim/air/radio.h"
#include "sim/scenario/link_channel.h"

/* The end of HE-SIG-A, which holds the colour. */
static const int64_t color_ns = 32 * PSR_MICROSECOND;

enum { STREAM_FRAMES = 0x300 };

typedef struct {
    psr_level level;
    uint16_t node;
    uint16_t place; /* of the frame being sent, among that radio's signals */
    bool must_notice;
} neighbour;

/* Of one sender's frames at the radios of one tuning, by their width. */
typedef struct {
    psr_footing by_width[PSR_WIDTH_COUNT];
    double most; /* of their shares */
} footings;

/* The sending half of a node's radio. */
typedef struct {
    psr_medium *medium;
    psr_radio radio;
    psr_timer timer;
    psr_shared_frame *sending[PSR_MOST_MEMBERS]; /* one frame, or its parts */
    bool reaches_addressee[PSR_MOST_MEMBERS];
    int n_parts;
    neighbour *neighbours;
    const footings *footings; /* by tuning */
    size_t n_neighbours;
    size_t neighbours_capacity;
    int64_t neighbours_until_ns; /* a frame that begins then or later has them found again */
    uint64_t n_sent;
} port;

struct psr_medium {
    const psr_scenario *scenario;
    psr_air air;
    uint16_t tunings[PSR_MAX_NODES]; /* the same for radios with the same channels and leakage */
    double least_dbm;                /* nothing weaker reaches any radio */
    footings *footings;
    bool reads_colors; /* some radio does */
    port ports[];
};

static psr_radio *radio_of(const port *self, const neighbour *other)
{
    return &self->medium->ports[other->node].radio;
}

static psr_status find_neighbours(port *self, int64_t time_ns, psr_error *err)
{
    const psr_scenario *scenario = self->medium->scenario;
    self->n_neighbours = 0;
    self->neighbours_until_ns = PSR_NEVER;
    for (size_t node = 0; node < scenario->n_nodes; node++) {
        const double most = self->footings[self->medium->tunings[node]].most;
        if (most == 0 || node == self->radio.node)
            continue;
        const psr_link_power power = psr_link_power_above(scenario, self->radio.node, node, time_ns,
                                                          self->medium->least_dbm);
        self->neighbours_until_ns = PSR_MIN(self->neighbours_until_ns, power.until_ns);
        const double power_mw =
            power.dbm < self->medium->least_dbm ? 0 : psr_db_to_ratio(power.dbm);
        if (power_mw == 0 || most * power_mw < self->medium->ports[node].radio.least_mw)
            continue;
        neighbour *list = psr_array_reserve(self->neighbours, &self->neighbours_capacity,
                                            self->n_neighbours + 1, sizeof *list);
        if (!list)
            return PSR_FAIL_MEMORY(err);
        self->neighbours = list;
        list[self->n_neighbours++] =
            (neighbour){.level.power_mw = power_mw, .node = (uint16_t)node};
    }
    return PSR_OK;
}

/* NULL if memory runs out. */
static psr_shared_frame *make_frame(port *self, const psr_ppdu *ppdu)
{
    psr_air *air = &self->medium->air;
    psr_shared_frame *shared = psr_air_take(air);
    if (!shared)
        return NULL;
    psr_transmission *frame = &shared->frame;
    frame->writer = (psr_packet_writer){air->host.context, air->host.write_packet};
    frame->sender = self->radio.node;
    frame->start_ns = *air->now_ns;
    frame->seed =
        psr_seed_derive(psr_seed_derive(self->radio.spec->seed, STREAM_FRAMES), self->n_sent++);
    return psr_air_describe(shared, ppdu) ? shared : NULL;
}

/* In a large network the radios do not stay in the cache from one frame to the next. */
static void look_ahead(const port *self, size_t neighbour_index, bool begins)
{
    enum { CACHED_NODES = 200, AHEAD = 3 };
    if (self->medium->scenario->n_nodes <= CACHED_NODES)
        return;
    if (neighbour_index + 2 * AHEAD < self->n_neighbours) {
        const psr_radio *radio = radio_of(self, &self->neighbours[neighbour_index + 2 * AHEAD]);
        __builtin_prefetch(radio);
        __builtin_prefetch(&radio->first_open);
        __builtin_prefetch(&radio->carrier);
        __builtin_prefetch(&radio->mac);
    }
    if (neighbour_index + AHEAD < self->n_neighbours)
        psr_radio_prefetch(radio_of(self, &self->neighbours[neighbour_index + AHEAD]), begins);
}

static psr_status begin_frame(port *self, const psr_ppdu *ppdu, psr_error *err)
{
    const int64_t now_ns = psr_events_now_ns(self->medium->air.events);
    const int part = self->n_parts;
    psr_status status = part == 0 && now_ns >= self->neighbours_until_ns
                            ? find_neighbours(self, now_ns, err)
                            : PSR_OK;
    psr_shared_frame *shared = make_frame(self, ppdu);
    if (!shared)
        return PSR_FAIL_MEMORY(err);
    self->sending[self->n_parts++] = shared;
    const psr_transmission *frame = &shared->frame;
    const psr_tap *tap = &self->medium->air.tap;
    if (tap->on_sent)
        tap->on_sent(tap->context, frame);
    if (part == 0)
        psr_radio_sending_begins(&self->radio);

    const double gain = ppdu->attenuation_db > 0 ? psr_db_to_ratio(-ppdu->attenuation_db) : 1;
    self->reaches_addressee[part] = false;
    for (size_t i = 0; i < self->n_neighbours && status == PSR_OK; i++) {
        look_ahead(self, i, true);
        neighbour *to = &self->neighbours[i];
        to->must_notice &= part > 0;
        psr_radio *radio = radio_of(self, to);
        psr_passband passed;
        if (!psr_radio_filter(
                radio, frame,
                &self->footings[self->medium->tunings[to->node]].by_width[frame->vector.width],
                gain * to->level.power_mw, &passed))
            continue;
        self->reaches_addressee[part] |= to->node == frame->addressee;
        to->place = (uint16_t)radio->n_signals;
        status = psr_radio_frame_begins(radio, shared, &to->level, &passed, &to->must_notice, err);
    }
    psr_events_set(self->medium->air.events, &self->timer, frame->start_ns + PSR_NOTICE_NS);
    return status;
}

static psr_status end_frame(port *self, psr_error *err)
{
    psr_medium *medium = self->medium;
    psr_status status = PSR_OK;
    for (size_t i = 0; i < self->n_neighbours && status == PSR_OK; i++) {
        look_ahead(self, i, false);
        status = psr_radio_frames_end(radio_of(self, &self->neighbours[i]), err);
    }
    for (int part = 0; part < self->n_parts; part++) {
        const psr_transmission *frame = &self->sending[part]->frame;
        if (!self->reaches_addressee[part] && frame->mpdus[0].receiver != PSR_BROADCAST) {
            const psr_arrival unheard = {.frame = frame, .fate = PSR_FATE_UNDETECTED};
            medium->air.host.on_outcome(medium->air.host.context,
                                        &(psr_outcome){.arrival = &unheard});
        }
        psr_air_release(&medium->air, self->sending[part]);
    }
    self->n_parts = 0;
    /* Frames that end together with the node's own were drowned by it. */
    if (status == PSR_OK)
        status = psr_radio_frames_end(&self->radio, err);
    return status == PSR_OK ? psr_radio_sending_ends(&self->radio, err) : status;
}

static void on_timer(void *context)
{
    port *self = context;
    psr_events *events = self->medium->air.events;
    const psr_transmission *frame = &self->sending[0]->frame;
    const int64_t now_ns = psr_events_now_ns(events);
    psr_error err;
    if (now_ns < frame->end_ns) {
        const bool begins = now_ns < frame->start_ns + color_ns;
        for (neighbour *to = self->neighbours; to < self->neighbours + self->n_neighbours; to++) {
            if (to->must_notice && begins)
                psr_radio_frame_noticed(radio_of(self, to), &to->level, to->place);
            else if (to->must_notice && radio_of(self, to)->obss_pd_mw > 0)
                psr_radio_color_read(radio_of(self, to), &to->level);
        }
        const bool shows_color = begins && frame->vector.color && self->medium->reads_colors;
        psr_events_set(events, &self->timer,
                       shows_color ? frame->start_ns + color_ns : frame->end_ns);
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

static psr_width clear_width(void *context, int64_t since_ns)
{
    const port *self = context;
    return psr_radio_clear_width(&self->radio, since_ns);
}

static bool senses_energy(void *context)
{
    const port *self = context;
    return psr_radio_senses_energy(&self->radio);
}

static bool are_tuned_alike(const psr_phy_settings *a, const psr_phy_settings *b)
{
    return psr_carrier_hz(a) == psr_carrier_hz(b) && a->width == b->width && a->leaks == b->leaks;
}

/* A scenario has few ways in which radios are tuned, so each pair of them is worked out once. */
static psr_status place_tunings(psr_medium *medium, psr_error *err)
{
    const psr_scenario *scenario = medium->scenario;
    const psr_node_spec *nodes = scenario->nodes;
    uint16_t firsts[PSR_MAX_NODES] = {0}; /* node of each tuning */
    size_t count = 0;
    for (size_t node = 0; node < scenario->n_nodes; node++) {
        size_t tuning = 0;
        firsts[count] = (uint16_t)node;
        while (tuning < count && !are_tuned_alike(&nodes[firsts[tuning]].phy, &nodes[node].phy))
            tuning++;
        count += tuning == count;
        medium->tunings[node] = (uint16_t)tuning;
    }
    medium->footings = calloc(count * count + 1, sizeof *medium->footings);
    if (!medium->footings)
        return PSR_FAIL_MEMORY(err);
    for (size_t i = 0; i < count * count; i++) {
        footings *pair = &medium->footings[i];
        const psr_phy_settings *sender = &nodes[firsts[i / count]].phy;
        for (psr_width width = PSR_WIDTH_20; width <= sender->width; width++) {
            pair->by_width[width] = psr_band_place(sender, width, &nodes[firsts[i % count]].phy);
            pair->most = fmax(pair->most, pair->by_width[width].share);
        }
    }
    for (size_t node = 0; node < scenario->n_nodes; node++)
        medium->ports[node].footings = medium->footings + count * medium->tunings[node];
    return PSR_OK;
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
        medium->least_dbm = fmin(medium->least_dbm, psr_ratio_to_db(self->radio.least_mw) - 0.01);
        medium->reads_colors |= self->radio.obss_pd_mw > 0;
        if (status == PSR_OK)
            status = psr_events_add(events, &self->timer, PSR_RANK_AIR, on_timer, self, err);
    }
    if (status == PSR_OK)
        status = place_tunings(medium, err);
    if (status == PSR_OK)
        *out = medium;
    else
        psr_medium_destroy(medium);
    return status;
}

psr_mac_radio psr_medium_radio(psr_medium *medium, size_t node)
{
    return (psr_mac_radio){&medium->ports[node], transmit,    incoming_end_ns, decoding_end_ns,
                           addressed_end_ns,     clear_width, senses_energy};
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
    free(medium->footings);
    medium->air.fidelity->destroy(medium->air.fidelity_state);
    free(medium);
}
