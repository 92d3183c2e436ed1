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
    psr_shared_frame *sending[PSR_MOST_MEMBERS]; /* one frame, or its parts */
    bool reaches_addressee[PSR_MOST_MEMBERS];
    int n_parts;
    neighbour *neighbours;
    size_t n_neighbours;
    size_t neighbours_capacity;
    int64_t neighbours_until_ns; /* a frame that begins then or later has them found again */
    uint64_t n_sent;
} port;

struct psr_medium {
    const psr_scenario *scenario;
    psr_air air;
    bool reads_colors; /* some radio does */
    port ports[];
};

static psr_status find_neighbours(port *self, int64_t time_ns, psr_error *err)
{
    const psr_scenario *scenario = self->medium->scenario;
    self->n_neighbours = 0;
    self->neighbours_until_ns = PSR_NEVER;
    for (size_t node = 0; node < scenario->n_nodes; node++) {
        psr_radio *radio = &self->medium->ports[node].radio;
        if (radio == &self->radio)
            continue;
        psr_level level = {0};
        const psr_phy_settings *phy = &self->radio.spec->phy;
        double most = 0;
        for (psr_width width = PSR_WIDTH_20; width <= phy->width; width++) {
            level.placements[width] = psr_band_place(phy, width, &radio->spec->phy);
            most = fmax(most, level.placements[width].share);
        }
        if (most == 0)
            continue;
        const psr_link_power power =
            psr_link_power_unfiltered_at(scenario, self->radio.node, node, time_ns);
        self->neighbours_until_ns = PSR_MIN(self->neighbours_until_ns, power.until_ns);
        level.power_mw = psr_db_to_ratio(power.dbm);
        if (most * level.power_mw < radio->least_mw)
            continue;
        level.snr_db = psr_ratio_to_db(level.power_mw / radio->channel_noise_mw);
        neighbour *list = psr_array_reserve(self->neighbours, &self->neighbours_capacity,
                                            self->n_neighbours + 1, sizeof *list);
        if (!list)
            return PSR_FAIL_MEMORY(err);
        self->neighbours = list;
        list[self->n_neighbours++] = (neighbour){.radio = radio, .node = node, .level = level};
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
        __builtin_prefetch(&radio->mac);
    }
    if (neighbour_index + AHEAD < self->n_neighbours)
        psr_radio_prefetch(self->neighbours[neighbour_index + AHEAD].radio);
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
        look_ahead(self, i);
        neighbour *to = &self->neighbours[i];
        to->must_notice &= part > 0;
        psr_passband passed;
        if (!psr_radio_filter(to->radio, frame, &to->level, gain, &passed))
            continue;
        self->reaches_addressee[part] |= to->node == frame->addressee;
        status =
            psr_radio_frame_begins(to->radio, shared, &to->level, &passed, &to->must_notice, err);
    }
    psr_events_set(self->medium->air.events, &self->timer, frame->start_ns + PSR_NOTICE_NS);
    return status;
}

static psr_status end_frame(port *self, psr_error *err)
{
    psr_medium *medium = self->medium;
    psr_status status = PSR_OK;
    for (size_t i = 0; i < self->n_neighbours && status == PSR_OK; i++) {
        look_ahead(self, i);
        status = psr_radio_frames_end(self->neighbours[i].radio, err);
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
                psr_radio_frame_noticed(to->radio, &to->level);
            else if (to->must_notice && to->radio->obss_pd_mw > 0)
                psr_radio_color_read(to->radio, &to->level);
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
        medium->reads_colors |= self->radio.obss_pd_mw > 0;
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
    medium->air.fidelity->destroy(medium->air.fidelity_state);
    free(medium);
}
