#include "sim/run/network.h"

#include <stdlib.h>

#include "base/error.h"
#include "sim/run/survey.h"
#include "sim/traffic/traffic.h"

enum { STREAM_MAC = 0x400, PROGRESS_STEPS = 500 };

typedef struct {
    psr_events *events;
    psr_survey *survey;
    size_t index;
    psr_timer alarm;
    psr_endpoint end;
    size_t n_flows; /* that it is an end of */
} node;

typedef struct {
    const psr_scenario *scenario;
    psr_events *events;
    psr_medium *medium;
    psr_tally *tally;
    psr_survey survey;
    node *nodes;
    psr_flow *flows;
    bool has_amsdus;
} network;

/* A MAC's clock. */

static void node_set_alarm(void *context, int64_t at_ns)
{
    node *self = context;
    psr_events_set(self->events, &self->alarm, at_ns);
}

static void node_on_alarm(void *context)
{
    psr_mac_on_alarm(((node *)context)->end.mac);
}

/* What a MAC is told of its peers. */

static psr_advert advert_of(void *context, psr_address peer)
{
    const psr_node_spec *spec = &((network *)context)->scenario->nodes[psr_address_node(peer)];
    const psr_phy_settings *phy = &spec->phy;
    const psr_ladder_spec ladder = psr_phy_ladder(phy, &spec->mac);
    return (psr_advert){.n_antennas = phy->antennas.count,
                        .separates = phy->receiver->cancels,
                        .latency_ns = phy->decoding_latency_ns,
                        .format = ladder.format,
                        .width = ladder.width,
                        .coding = ladder.coding,
                        .extra_streams = ladder.extra_streams,
                        .power_dbm = phy->tx_power_dbm,
                        .schedules =
                            spec->role == PSR_ROLE_AP && spec->mac.scheduler != PSR_SCHEDULER_NONE,
                        .mu_edca_ns = spec->mac.mu_edca_ns};
}

static double lone_loss(void *context, psr_address peer, const psr_txvector *rung)
{
    node *self = context;
    double loss = 1;
    psr_error err;
    if (psr_survey_loss(self->survey, self->index, psr_address_node(peer), *rung, &loss, &err) !=
        PSR_OK)
        psr_events_fail(self->events, &err);
    return loss;
}

/* A MAC's host. */

static psr_flow *flow_of(void *context, const psr_packet *packet)
{
    return &((network *)context)->flows[packet->flow];
}

static void write_packet(void *context, const psr_packet *packet, uint8_t *out)
{
    const psr_flow *flow = flow_of(context, packet);
    psr_traffic_of(flow->spec)->write(flow, packet, out);
}

static void on_dequeued(void *context, const psr_packet *packet)
{
    psr_flow_dequeued(flow_of(context, packet), packet);
}

static void on_finished(void *context, const psr_packet *packet, psr_packet_end end)
{
    psr_tally_finished(((network *)context)->tally, packet, end);
}

static void on_arrived(void *context, const psr_packet *packet)
{
    psr_tally_arrived(((network *)context)->tally, packet);
}

static void on_received(void *context, const psr_packet *packet)
{
    psr_flow_receive(flow_of(context, packet), packet);
}

static bool is_endless(void *context, const psr_packet *packet)
{
    return psr_flow_is_endless(flow_of(context, packet), packet);
}

/* The two ends of a wired leg. */

static void on_wire_to_air(void *context, const psr_packet *packet)
{
    psr_flow_enqueue(flow_of(context, packet), packet);
}

static void on_delivered(void *context, const psr_packet *packet)
{
    psr_flow_land(flow_of(context, packet), packet);
}

static void on_flow_timer(void *context)
{
    psr_flow *flow = context;
    psr_traffic_of(flow->spec)->on_timer(flow);
}

static void on_outcome(void *context, const psr_outcome *outcome)
{
    network *self = context;
    psr_error err;
    if (psr_tally_outcome(self->tally, outcome, &err) != PSR_OK)
        psr_events_fail(self->events, &err);
}

static psr_status add_node(network *self, size_t index, psr_error *err)
{
    const psr_node_spec *spec = &self->scenario->nodes[index];
    node *added = &self->nodes[index];
    added->events = self->events;
    added->survey = &self->survey;
    added->index = index;
    /* Stations without an access point share a BSSID that is no node's address. */
    const size_t bss = spec->network == PSR_AD_HOC ? PSR_MAX_NODES : spec->network;
    const psr_ladder_spec ladder = psr_phy_ladder(&spec->phy, &spec->mac);
    const psr_mac_setup setup = {
        .options = spec->mac,
        .clock = {added, psr_events_clock(self->events), node_set_alarm},
        .radio = psr_medium_radio(self->medium, index),
        .host = {self, on_dequeued, on_finished, on_arrived, on_received, is_endless},
        .directory = {self, advert_of},
        .oracle = {added, lone_loss},
        .address = psr_node_address(index),
        .bssid = psr_node_address(bss),
        .seed = psr_seed_derive(spec->seed, STREAM_MAC),
        .max_peers = added->n_flows,
        .max_flows = added->n_flows,
        .controller = spec->phy.controller,
        .rate = spec->phy.rate,
        .format = ladder.format,
        .coding = ladder.coding,
        .width = ladder.width,
        .guard = ladder.guard,
        .extra_streams = ladder.extra_streams,
        .cut_samples = psr_cut_samples(&spec->phy),
        .n_antennas = spec->phy.antennas.count,
        .power_dbm = spec->phy.tx_power_dbm,
        .latency_ns = spec->phy.decoding_latency_ns,
        .meets_amsdus = self->has_amsdus};
    psr_status status =
        psr_events_add(self->events, &added->alarm, PSR_RANK_MAC, node_on_alarm, added, err);
    if (status == PSR_OK)
        status = psr_mac_create(&setup, &added->end.mac, err);
    if (status == PSR_OK && spec->wired.rate_bps > 0)
        status = psr_wire_create(&spec->wired, self->events, on_wire_to_air, self,
                                 &added->end.towards_air, err);
    if (status == PSR_OK && spec->wired.rate_bps > 0)
        status = psr_wire_create(&spec->wired, self->events, on_delivered, self,
                                 &added->end.from_air, err);
    psr_medium_attach(self->medium, index, added->end.mac);
    return status;
}

static psr_status add_flow(network *self, size_t index, psr_error *err)
{
    const psr_flow_spec *spec = &self->scenario->flows[index];
    psr_flow *flow = &self->flows[index];
    *flow = (psr_flow){.spec = spec,
                       .index = index,
                       .events = self->events,
                       .tally = self->tally,
                       .source = &self->nodes[spec->source].end,
                       .destination = &self->nodes[spec->destination].end,
                       .relay = &self->nodes[spec->relay].end};
    const size_t first_hop = spec->relayed ? spec->relay : spec->destination;
    if (self->scenario->nodes[spec->source].network == first_hop)
        psr_mac_associate(self->nodes[first_hop].end.mac, psr_node_address(spec->source));
    psr_status status = psr_traffic_of(spec)->create(flow, err);
    if (status == PSR_OK)
        status =
            psr_events_add(self->events, &flow->timer, PSR_RANK_TRAFFIC, on_flow_timer, flow, err);
    if (status == PSR_OK)
        psr_events_set(self->events, &flow->timer, spec->start_ns);
    return status;
}

static psr_status build(network *self, const psr_fidelity *fidelity, psr_error *err)
{
    const psr_scenario *scenario = self->scenario;
    self->nodes = calloc(scenario->n_nodes, sizeof *self->nodes);
    self->flows = calloc(scenario->n_flows, sizeof *self->flows);
    if (!self->nodes || !self->flows)
        return PSR_FAIL_MEMORY(err);
    for (size_t i = 0; i < scenario->n_flows; i++) {
        self->nodes[scenario->flows[i].source].n_flows++;
        self->nodes[scenario->flows[i].destination].n_flows++;
        if (scenario->flows[i].relayed)
            self->nodes[scenario->flows[i].relay].n_flows += 2;
    }
    for (size_t i = 0; i < scenario->n_nodes; i++)
        self->has_amsdus |= scenario->nodes[i].mac.amsdu_bytes > 0;
    psr_status status = psr_events_create(&self->events, err);
    if (status == PSR_OK)
        status = psr_tally_create(scenario, &self->tally, err);
    const psr_medium_host host = {self, on_outcome, write_packet};
    if (status == PSR_OK)
        status = psr_medium_create(scenario, fidelity, self->events, &host, &self->medium, err);
    for (size_t i = 0; i < scenario->n_nodes && status == PSR_OK; i++)
        status = add_node(self, i, err);
    for (size_t i = 0; i < scenario->n_flows && status == PSR_OK; i++)
        status = add_flow(self, i, err);
    return status;
}

static psr_status advance(network *self, int64_t until_ns, psr_progress_fn *on_progress,
                          void *context, psr_error *err)
{
    const int64_t total_ns = self->scenario->warmup_ns + self->scenario->duration_ns;
    psr_status status = PSR_OK;
    for (int64_t now_ns = psr_events_now_ns(self->events); now_ns < until_ns && status == PSR_OK;) {
        now_ns = PSR_MIN(now_ns + total_ns / PROGRESS_STEPS + 1, until_ns);
        status = psr_events_run(self->events, now_ns, err);
        if (status == PSR_OK && on_progress &&
            !on_progress(context, (double)now_ns / (double)total_ns))
            status = PSR_FAIL(err, PSR_ERR_STOPPED, "the run was stopped");
    }
    for (psr_flow *flow = self->flows; flow < self->flows + self->scenario->n_flows; flow++)
        if (psr_traffic_of(flow->spec)->settle)
            psr_traffic_of(flow->spec)->settle(flow);
    return status;
}

psr_status psr_network_run(const psr_scenario *scenario, const psr_fidelity *fidelity,
                           psr_progress_fn *on_progress, void *context, psr_tally **out,
                           psr_error *err)
{
    return psr_network_watch(scenario, fidelity, (psr_tap){0}, on_progress, context, out, err);
}

psr_status psr_network_watch(const psr_scenario *scenario, const psr_fidelity *fidelity,
                             psr_tap tap, psr_progress_fn *on_progress, void *context,
                             psr_tally **out, psr_error *err)
{
    *out = NULL;
    fidelity = fidelity ? fidelity : psr_fidelity_of(scenario);
    network self = {.scenario = scenario, .survey = {.scenario = scenario, .fidelity = fidelity}};
    psr_status status = build(&self, fidelity, err);
    if (status == PSR_OK) {
        psr_medium_tap(self.medium, tap);
        status = advance(&self, scenario->warmup_ns, on_progress, context, err);
    }
    if (status == PSR_OK) {
        psr_tally_start(self.tally, self.medium);
        status =
            advance(&self, scenario->warmup_ns + scenario->duration_ns, on_progress, context, err);
    }
    if (status == PSR_OK) {
        psr_tally_finish(self.tally, self.medium);
        *out = self.tally;
    } else {
        psr_tally_destroy(self.tally);
    }
    for (size_t i = 0; self.nodes && i < scenario->n_nodes; i++) {
        psr_mac_destroy(self.nodes[i].end.mac);
        psr_wire_destroy(self.nodes[i].end.towards_air);
        psr_wire_destroy(self.nodes[i].end.from_air);
    }
    for (size_t i = 0; self.flows && i < scenario->n_flows; i++)
        psr_traffic_of(&scenario->flows[i])->destroy(self.flows[i].state);
    psr_survey_release(&self.survey);
    psr_medium_destroy(self.medium);
    psr_events_destroy(self.events);
    free(self.nodes);
    free(self.flows);
    return status;
}
