/* What must hold in any network, checked on random ones. The test stands in for the hosts and taps
 * every radio, and judges from its own log of the air. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/sim/harness.h"
#include "tests/support/check.h"

enum { NODES = 6, FLOWS = 9, MOST_PACKETS = 1 << 14, LOGGED = 1024, ROUNDS = 150 };

static const int64_t offer_every_ns = 500 * PSR_MICROSECOND;
static const int64_t offer_until_ns = 400 * PSR_MILLISECOND;
static const int64_t drain_until_ns = 300 * PSR_SECOND;

/* Seven tries at the widest window, each behind long frames of all other nodes, take less. */
static const int64_t longest_silence_ns = 2 * PSR_SECOND;

typedef struct {
    size_t sender;
    psr_address receiver;
    int64_t start_ns;
    int64_t end_ns;
    psr_mpdu_type type;
} logged_frame;

typedef struct {
    int64_t clear_ns; /* the earliest that any try of it can have been decoded */
    int64_t finished_ns;
    int dequeued;
    int finished;
    int arrived;
    int delivered;
    bool acknowledged;
} packet_history;

typedef struct world world;

typedef struct {
    world *world;
    size_t index;
    psr_mac *mac;
    psr_mac_radio radio;
    psr_timer alarm;
    size_t n_unfinished;
    int64_t active_ns; /* when it last sent, or got something to send */
} node;

struct world {
    psr_scenario *scenario;
    psr_events *events;
    psr_medium *medium;
    psr_timer offers;
    node nodes[NODES];
    logged_frame air[LOGGED]; /* a ring */
    size_t n_logged;
    packet_history packets[MOST_PACKETS];
    size_t n_packets;
    uint64_t next_in_order[FLOWS];
};

/* Over all rounds, to show that the checks had something to check. */
static struct {
    int delivered;
    int ends[3];
    int held_by_latency;
    int requests;
    int aggregates;
    int in_rounds;
} seen;

static int64_t now_ns(void *context)
{
    return psr_events_now_ns(((node *)context)->world->events);
}

static void set_alarm(void *context, int64_t at_ns)
{
    node *self = context;
    psr_events_set(self->world->events, &self->alarm, at_ns);
}

static void on_alarm(void *context)
{
    psr_mac_on_alarm(((node *)context)->mac);
}

static const logged_frame *recent(const world *w, size_t age)
{
    return age < PSR_MIN(w->n_logged, LOGGED) ? &w->air[(w->n_logged - 1 - age) % LOGGED] : NULL;
}

/* Busy for a frame above the carrier-sense level that began while the node listened, and for one
 * above the energy level in any case, from 4 us after its start. */
static void assert_senses_idle(node *self)
{
    const world *w = self->world;
    const psr_phy_settings *phy = &w->scenario->nodes[self->index].phy;
    int64_t listening_since_ns = 0;
    for (size_t age = 0; recent(w, age) && !listening_since_ns; age++)
        if (recent(w, age)->sender == self->index)
            listening_since_ns = recent(w, age)->end_ns;
    for (size_t age = 0; recent(w, age); age++) {
        const logged_frame *frame = recent(w, age);
        if (frame->end_ns <= now_ns(self) || frame->start_ns + 4000 > now_ns(self))
            continue;
        const double dbm = w->scenario->nodes[frame->sender].phy.tx_power_dbm -
                           psr_scenario_loss_db(w->scenario, frame->sender, self->index);
        assert_true(dbm < (frame->start_ns >= listening_since_ns ? phy->carrier_sense_dbm
                                                                 : phy->energy_detect_dbm));
    }
}

/* SIFS after a frame to this node that asks for one: data, a request, an RTS or a CTS. */
static bool is_response(node *self)
{
    for (size_t age = 0; recent(self->world, age); age++) {
        const logged_frame *frame = recent(self->world, age);
        if (frame->receiver == psr_node_address(self->index) &&
            frame->end_ns + PSR_SIFS_NS == now_ns(self) && frame->type != PSR_MPDU_ACK &&
            frame->type != PSR_MPDU_BLOCK_ACK)
            return true;
    }
    return false;
}

static void transmit(void *context, const psr_ppdu *ppdu)
{
    node *self = context;
    world *w = self->world;
    assert_ok(psr_txvector_check(&ppdu->vector, NULL));
    if (!is_response(self))
        assert_senses_idle(self);
    const psr_mpdu *first = ppdu->mpdus;
    if (psr_mpdu_is_data(first->type) || first->type == PSR_MPDU_RTS ||
        first->type == PSR_MPDU_BLOCK_ACK_REQUEST) {
        assert_true(!self->n_unfinished || now_ns(self) - self->active_ns < longest_silence_ns);
        self->active_ns = now_ns(self);
    }
    seen.requests += first->type == PSR_MPDU_BLOCK_ACK_REQUEST;
    seen.in_rounds += first->in_round;
    seen.aggregates += ppdu->n_mpdus > 1;
    w->air[w->n_logged++ % LOGGED] =
        (logged_frame){self->index, first->receiver, now_ns(self),
                       now_ns(self) + psr_txvector_airtime_ns(&ppdu->vector), first->type};
    self->radio.transmit(self->radio.context, ppdu);
}

static int64_t incoming_end_ns(void *context, int64_t since_ns)
{
    const node *self = context;
    return self->radio.incoming_end_ns(self->radio.context, since_ns);
}

static int64_t decoding_end_ns(void *context, int64_t since_ns)
{
    const node *self = context;
    return self->radio.decoding_end_ns(self->radio.context, since_ns);
}

static int64_t addressed_end_ns(void *context, int64_t before_ns)
{
    const node *self = context;
    return self->radio.addressed_end_ns(self->radio.context, before_ns);
}

static psr_advert advert_of(void *context, psr_address peer)
{
    const psr_phy_settings *phy = &((world *)context)->scenario->nodes[psr_address_node(peer)].phy;
    return (psr_advert){.n_antennas = 2,
                        .separates = phy->receiver->cancels,
                        .latency_ns = phy->decoding_latency_ns,
                        .format = psr_standard_format(phy->standard)};
}

static double lone_loss(void *context, psr_address peer, const psr_txvector *rung)
{
    (void)context;
    return (psr_address)rung->rate.mcs > peer % 8;
}

static void on_outcome(void *context, const psr_outcome *outcome)
{
    world *w = context;
    const psr_transmission *frame = outcome->arrival->frame;
    const psr_phy_settings *phy = &w->scenario->nodes[frame->addressee].phy;
    if (outcome->contested && outcome->arrival->fate != PSR_FATE_TRANSMITTING &&
        phy->receiver->cancels)
        assert_int_equal(outcome->latency_ns, phy->decoding_latency_ns);
    const int64_t clear_ns = frame->end_ns + outcome->latency_ns;
    for (size_t i = 0; i < frame->n_mpdus && psr_mpdu_is_data(frame->mpdus[i].type); i++) {
        packet_history *packet = &w->packets[frame->mpdus[i].packet.serial];
        if (psr_mpdu_set_has(psr_arrival_decoded(outcome->arrival), i)) {
            packet->clear_ns = PSR_MIN(packet->clear_ns, clear_ns);
            seen.held_by_latency += clear_ns > frame->end_ns;
        }
    }
}

static void on_dequeued(void *context, const psr_packet *packet)
{
    assert_int_equal(((node *)context)->world->packets[packet->serial].dequeued++, 0);
}

static void on_finished(void *context, const psr_packet *packet, psr_packet_end end)
{
    node *self = context;
    packet_history *history = &self->world->packets[packet->serial];
    assert_int_equal(history->dequeued, 1);
    assert_int_equal(history->finished++, 0);
    history->acknowledged = end == PSR_PACKET_ACKNOWLEDGED;
    history->finished_ns = now_ns(self);
    if (end == PSR_PACKET_EXPIRED)
        assert_true(now_ns(self) - packet->created_ns >
                    self->world->scenario->nodes[self->index].mac.lifetime_ns);
    self->n_unfinished--;
    seen.ends[end]++;
}

static void on_arrived(void *context, const psr_packet *packet)
{
    assert_int_equal(((node *)context)->world->packets[packet->serial].arrived++, 0);
}

static void on_delivered(void *context, const psr_packet *packet)
{
    node *self = context;
    world *w = self->world;
    assert_int_equal(packet->destination, psr_node_address(self->index));
    assert_int_equal(w->packets[packet->serial].arrived, 1);
    assert_int_equal(w->packets[packet->serial].delivered++, 0);
    assert_true(packet->serial >= w->next_in_order[packet->flow]);
    w->next_in_order[packet->flow] = packet->serial + 1;
    seen.delivered++;
}

/* Even flows offer more than any link carries, odd ones a packet in five turns. */
static void offer_packets(void *context)
{
    world *w = context;
    const int64_t time_ns = psr_events_now_ns(w->events);
    for (size_t i = 0; i < FLOWS; i++) {
        const psr_flow_spec *flow = &w->scenario->flows[i];
        node *source = &w->nodes[flow->source];
        const psr_packet packet = {.destination = psr_node_address(flow->destination),
                                   .length_bytes = (size_t)flow->size_bytes,
                                   .category = flow->category,
                                   .flow = i,
                                   .serial = w->n_packets,
                                   .created_ns = time_ns};
        if ((i % 2 && time_ns / offer_every_ns % 5) || !psr_mac_enqueue(source->mac, &packet))
            continue;
        assert_true(w->n_packets < MOST_PACKETS);
        w->packets[w->n_packets++].clear_ns = PSR_NEVER;
        if (source->n_unfinished++ == 0)
            source->active_ns = time_ns;
    }
    if (time_ns < offer_until_ns)
        psr_events_set(w->events, &w->offers, time_ns + offer_every_ns);
}

static void write_choice(FILE *out, psr_random *random, const char *key, const char *const *values)
{
    uint32_t count = 0;
    while (values[count])
        count++;
    fprintf(out, ", %s: %s", key, values[psr_random_below(random, count)]);
}

#define CHOOSE(key, ...) write_choice(out, random, key, (const char *const[]){__VA_ARGS__, NULL})

static void write_node(FILE *out, psr_random *random, int index, bool ht)
{
    fprintf(out, "- {name: n%d", index);
    if (ht) {
        CHOOSE("rate", "mcs0", "mcs3", "mcs7", "24", "minstrel", "ideal", "adaptive");
        CHOOSE("guard_interval", "long", "short");
        CHOOSE("ampdu_size", "65535", "8191", "0");
    } else {
        CHOOSE("rate", "6", "18", "54", "minstrel", "adaptive");
    }
    CHOOSE("role", "sta", "sta", "ap");
    CHOOSE("receiver", "legacy", "sic", "joint");
    CHOOSE("decoding_latency", "0s", "10us", "100us", "20ms");
    CHOOSE("block_ack", "none", "immediate", "delayed", "delayed", "auto", "auto", "auto");
    CHOOSE("block_ack_policy", "pause", "pause", "published");
    CHOOSE("block_ack_burst", "auto", "0s", "10ms");
    CHOOSE("block_ack_stagger", "0s", "160us");
    CHOOSE("edca", "on", "off");
    CHOOSE("rts_threshold", "off", "off", "0", "1000");
    CHOOSE("retry_limit", "1", "3", "7");
    CHOOSE("queue_limit", "1", "20", "100");
    CHOOSE("queue_lifetime", "off", "off", "5ms", "50ms");
    fputs("}\n", out);
}

static void write_network(FILE *out, psr_random *random, bool ht, const char *flow_keys)
{
    fprintf(out, "phy: {standard: 802.11%c}\nmac: {beacon_interval: 1s}\nnodes:\n", ht ? 'n' : 'a');
    for (int i = 0; i < NODES; i++)
        write_node(out, random, i, ht);
    fputs("links:\n", out);
    for (int i = 0; i < NODES; i++)
        for (int k = 0; k < i; k++)
            fprintf(out, "- {between: [n%d, n%d], loss: %u.5}\n", i, k,
                    65 + psr_random_below(random, 65));
    fputs("flows:\n", out);
    for (unsigned i = 0; i < FLOWS; i++) {
        fprintf(out, "- {from: n%u, to: n%u, %s", i % NODES,
                (i + 1 + psr_random_below(random, NODES - 1)) % NODES, flow_keys);
        CHOOSE("size", "40", "500", "1500", "2200");
        CHOOSE("access_category", "best_effort", "best_effort", "background", "video", "voice");
        fputs("}\n", out);
    }
}

static void add_node(world *w, size_t index)
{
    const psr_node_spec *spec = &w->scenario->nodes[index];
    node *self = &w->nodes[index];
    *self = (node){.world = w, .index = index, .radio = psr_medium_radio(w->medium, index)};
    const psr_mac_setup setup = {
        .options = spec->mac,
        .clock = {self, psr_events_clock(w->events), set_alarm},
        .radio = {self, transmit, incoming_end_ns, decoding_end_ns, addressed_end_ns, NULL, NULL},
        .directory = {w, advert_of},
        .oracle = {NULL, lone_loss},
        .host = {self, on_dequeued, on_finished, on_arrived, on_delivered, NULL},
        .address = psr_node_address(index),
        .bssid = psr_node_address(spec->network),
        .seed = spec->seed,
        .max_peers = NODES,
        .controller = spec->phy.controller,
        .rate = spec->phy.rate,
        .format = psr_standard_format(spec->phy.standard),
        .guard = spec->phy.guard_interval};
    assert_ok(psr_events_add(w->events, &self->alarm, PSR_RANK_MAC, on_alarm, self, NULL));
    assert_ok(psr_mac_create(&setup, &self->mac, NULL));
    psr_medium_attach(w->medium, index, self->mac);
}

/* With all queues drained, what a MAC still holds waits behind a gap that no request could close.
 * It arrived, so its sender may have had it acknowledged, or may have given it up. */
static void assert_all_are_accounted_for(const world *w)
{
    size_t n_held = 0;
    for (size_t i = 0; i < NODES; i++) {
        assert_int_equal(w->nodes[i].n_unfinished, 0);
        n_held += psr_mac_packets_held(w->nodes[i].mac);
    }
    size_t n_acknowledged = 0;
    size_t n_arrived = 0;
    size_t n_taken_in = 0;
    for (size_t i = 0; i < w->n_packets; i++) {
        const packet_history *packet = &w->packets[i];
        assert_int_equal(packet->finished, 1);
        assert_true(!packet->delivered || packet->clear_ns != PSR_NEVER);
        /* Checked only now, as the outcome of an A-MPDU may be final after its Block Ack. */
        assert_true(!packet->acknowledged || packet->clear_ns < packet->finished_ns);
        n_taken_in += (size_t)(packet->arrived - packet->delivered);
        n_acknowledged += !packet->delivered && packet->acknowledged;
        n_arrived += !packet->delivered && packet->clear_ns != PSR_NEVER;
    }
    assert_in_range(n_held, n_acknowledged, n_arrived);
    assert_int_equal(n_held, n_taken_in);
}

static void run_round(const char *yaml, const psr_fidelity *fidelity)
{
    world *w = calloc(1, sizeof *w);
    assert_non_null(w);
    psr_error err;
    if (scenario_from(yaml, (const char *[]){NULL}, &w->scenario, &err) != PSR_OK)
        fail_msg("%s", err.message);
    const psr_medium_host host = {.context = w, .on_outcome = on_outcome};
    assert_ok(psr_events_create(&w->events, NULL));
    assert_ok(psr_medium_create(w->scenario, fidelity, w->events, &host, &w->medium, NULL));
    for (size_t i = 0; i < NODES; i++)
        add_node(w, i);
    assert_ok(psr_events_add(w->events, &w->offers, PSR_RANK_TRAFFIC, offer_packets, w, NULL));
    psr_events_set(w->events, &w->offers, 0);
    assert_ok(psr_events_run(w->events, drain_until_ns, NULL));
    assert_all_are_accounted_for(w);
    for (size_t i = 0; i < NODES; i++)
        psr_mac_destroy(w->nodes[i].mac);
    psr_medium_destroy(w->medium);
    psr_events_destroy(w->events);
    psr_scenario_destroy(w->scenario);
    free(w);
}

static void random_networks_keep_the_rules(void **state)
{
    (void)state;
    psr_random *random = NULL;
    assert_ok(psr_random_create(1, &random, NULL));
    for (int round = 0; round < ROUNDS; round++) {
        char yaml[8192];
        FILE *out = fmemopen(yaml, sizeof yaml, "w");
        assert_non_null(out);
        write_network(out, random, round % 4 >= 2, "rate: 1Mbps");
        assert_int_equal(fclose(out), 0);
        run_round(yaml, round % 2 ? &every_overlap_decoded : &every_overlap_lost);
    }
    psr_random_destroy(random);
    const int counts[] = {seen.delivered,       seen.ends[0],  seen.ends[1],    seen.ends[2],
                          seen.held_by_latency, seen.requests, seen.aggregates, seen.in_rounds};
    for (size_t i = 0; i < PSR_COUNT(counts); i++)
        assert_true(counts[i] > 1000);
}

/* Once the queues have drained, only what waits behind a gap in a Block Ack window has no fate. */
static void each_packet_has_one_fate(void **state)
{
    (void)state;
    psr_random *random = NULL;
    assert_ok(psr_random_create(2, &random, NULL));
    int64_t n_dropped = 0;
    for (int round = 0; round < ROUNDS / 3; round++) {
        char yaml[8192];
        FILE *out = fmemopen(yaml, sizeof yaml, "w");
        assert_non_null(out);
        write_network(out, random, round % 4 >= 2, "rate: 8Mbps, stop: 300ms");
        assert_int_equal(fclose(out), 0);
        run_result run = SIMULATE(round % 2 ? &every_overlap_decoded : &every_overlap_lost, yaml,
                                  round % 3 ? "warmup=100ms" : "warmup=0s", "duration=300s");
        for (size_t i = 0; i < FLOWS; i++) {
            const psr_flow_record *flow = &run.record.flows[i];
            const psr_node_spec *source = &run.scenario->nodes[flow->source];
            const int64_t drops = flow->queue_drops + flow->retry_drops + flow->lifetime_drops;
            assert_between((double)(flow->offered_packets - flow->delivered_packets - drops), 0,
                           source->mac.block_ack == PSR_BLOCK_ACK_NONE ? 0 : PSR_NARROW_WINDOW);
            n_dropped += flow->retry_drops + flow->lifetime_drops;
        }
        release(run);
    }
    psr_random_destroy(random);
    assert_true(n_dropped > 1000);
}

/* Random streams follow names, so the order of the list must change nothing at all. */
static void identical_stations_share_equally_in_any_order(void **state)
{
    (void)state;
    static const char *const settings[][3] = {
        {"mac.block_ack=none", "phy.rate=54", "default_loss=66"},
        {"mac.rts_threshold=0", "phy.rate=54", "default_loss=66"},
        {"mac.block_ack=delayed", "phy.rate=54", "default_loss=66"},
        {"mac.block_ack=delayed", "phy.rate=54", "default_loss=200"},
        {"mac.block_ack=none", "phy.rate=54", "default_loss=200"},
        {"mac.ampdu_size=4000", "phy={standard: 802.11n, rate: mcs7}", "default_loss=66"}};
    static const char *const orders[] = {
        "nodes=[{name: ap, role: ap}, {name: s0, ap: ap}, {name: s1, ap: ap}, {name: s2, ap: ap}]",
        "nodes=[{name: s2, ap: ap}, {name: s1, ap: ap}, {name: s0, ap: ap}, {name: ap, role: ap}]"};
    for (size_t i = 0; i < PSR_COUNT(settings); i++) {
        const char *const *with = settings[i];
        run_result runs[2];
        for (size_t k = 0; k < 2; k++)
            runs[k] = SIMULATE(&every_overlap_decoded, star(3, 66), with[0], with[1], with[2],
                               "phy.receiver=sic", "duration=10s", orders[k]);
        for (size_t k = 0; k < 3; k++) {
            const int64_t count = runs[0].record.flows[k].delivered_packets;
            assert_int_equal(count, runs[1].record.flows[k].delivered_packets);
            assert_near((double)count / (double)runs[0].total.delivered_packets, 1.0 / 3, 0.03);
        }
        release(runs[0]);
        release(runs[1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_networks_keep_the_rules),
        cmocka_unit_test(each_packet_has_one_fate),
        cmocka_unit_test(identical_stations_share_equally_in_any_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
