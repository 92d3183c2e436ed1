#include "api/rate.h"

#include <stdlib.h>

#include "api/arguments.h"

enum { STREAM_EXTERNAL = 0x500 };

/* Of one node in one run. The controller comes first: a seat is known by its address. */
typedef struct {
    psr_controller controller;
    psr_rate_adapter *adapter;
    const psr_scenario *scenario;
    const char *label;
    size_t node;
} seat;

struct psr_rate_adapter {
    psr_rate_controller outer;
    atomic_bool *stop;
    atomic_bool has_failed;
    psr_error failure; /* the first */
    seat seats[];
};

typedef struct {
    const seat *seat;
    void *outer;
    size_t n_options;
    psr_rate_option options[];
} link_state;

static size_t state_bytes(const psr_ladder *ladder)
{
    return sizeof(link_state) + ladder->n_rungs * sizeof(psr_rate_option);
}

static void init(void *state, const psr_controller_setup *setup)
{
    link_state *self = state;
    const seat *own = self->seat = (const seat *)setup->controller;
    self->n_options = setup->ladder->n_rungs;
    for (size_t i = 0; i < self->n_options; i++) {
        const psr_txvector *rung = &setup->ladder->rungs[i];
        self->options[i] = (psr_rate_option){
            psr_rate_describe(rung->rate)->name, psr_txvector_mbps(rung),
            20 * (size_t)psr_width_channels(rung->width), (size_t)psr_rate_streams(rung->rate)};
    }
    const psr_scenario *scenario = own->scenario;
    const size_t peer = (size_t)(setup->peer - psr_node_address(0));
    const uint64_t seed = psr_seed_derive(scenario->nodes[own->node].seed, STREAM_EXTERNAL);
    const psr_rate_link link = {.sender = scenario->nodes[own->node].name,
                                .peer = peer < scenario->n_nodes ? scenario->nodes[peer].name : "",
                                .receiver = own->label,
                                .seed = psr_seed_derive(seed, peer),
                                .options = self->options,
                                .n_options = self->n_options};
    self->outer = own->adapter->outer.open(&link, own->adapter->outer.user);
}

static psr_rate_choice choose(void *state, int failures, int64_t now_ns)
{
    const link_state *self = state;
    psr_rate_adapter *adapter = self->seat->adapter;
    psr_rate_decision decision = {.longest_ns = INT64_MAX};
    adapter->outer.choose(self->outer, failures, now_ns, &decision);
    if (decision.option >= self->n_options) {
        if (!atomic_exchange(&adapter->has_failed, true))
            (void)PSR_FAIL(&adapter->failure, PSR_ERR_INPUT,
                           "the controller of '%.60s' chose option %zu, but has only 0 to %zu",
                           self->seat->scenario->nodes[self->seat->node].name, decision.option,
                           self->n_options - 1);
        *adapter->stop = true;
        decision.option = 0;
    }
    return (psr_rate_choice){.rung = decision.option,
                             .protection = decision.rts == PSR_RTS_ALWAYS ? PSR_PROTECT_ALWAYS
                                           : decision.rts == PSR_RTS_NEVER
                                               ? PSR_PROTECT_NEVER
                                               : PSR_PROTECT_BY_THRESHOLD,
                             .longest_ns = PSR_CLAMP(decision.longest_ns, 0, PSR_NEVER)};
}

static void report(void *state, const psr_exchange_report *news)
{
    const link_state *self = state;
    const psr_rate_outcome outcome = {.option = news->rung,
                                      .sent_ns =
                                          news->sent_ns == PSR_NEVER ? INT64_MAX : news->sent_ns,
                                      .known_ns = news->known_ns,
                                      .n_sent = news->n_sent,
                                      .n_acknowledged = news->n_acknowledged,
                                      .n_lost = news->n_lost,
                                      .used_rts = news->used_rts,
                                      .got_cts = news->got_cts};
    if (self->seat->adapter->outer.report)
        self->seat->adapter->outer.report(self->outer, &outcome);
}

static size_t take_seats(psr_rate_adapter *adapter, psr_comparison *comparison)
{
    const psr_controller controller = {.name = psr_controller_external.name,
                                       .adapts = true,
                                       .state_bytes = state_bytes,
                                       .init = init,
                                       .choose = choose,
                                       .report = report};
    size_t n_seats = 0;
    for (size_t run = 0; run < psr_comparison_size(comparison); run++) {
        psr_scenario *scenario = psr_comparison_scenario(comparison, run);
        for (size_t node = 0; node < scenario->n_nodes; node++) {
            if (scenario->nodes[node].phy.controller != &psr_controller_external)
                continue;
            seat *taken = &adapter->seats[n_seats++];
            *taken =
                (seat){controller, adapter, scenario, psr_comparison_label(comparison, run), node};
            scenario->nodes[node].phy.controller = &taken->controller;
        }
    }
    return n_seats;
}

psr_status psr_rate_adapter_create(const psr_rate_controller *controller,
                                   psr_comparison *comparison, atomic_bool *stop,
                                   psr_rate_adapter **out, psr_error *err)
{
    *out = NULL;
    psr_rate_controller own = {0};
    const psr_status status = PSR_READ_STRUCT(psr_rate_controller, report, controller, &own, err);
    if (status != PSR_OK)
        return status;
    if (!own.open || !own.choose)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a rate controller needs `open` and `choose`");
    const size_t most_seats =
        psr_comparison_size(comparison) * psr_comparison_scenario(comparison, 0)->n_nodes;
    psr_rate_adapter *adapter = calloc(1, sizeof *adapter + most_seats * sizeof(seat));
    if (!adapter)
        return PSR_FAIL_MEMORY(err);
    adapter->outer = own;
    adapter->stop = stop;
    if (take_seats(adapter, comparison) == 0) {
        free(adapter);
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "no node takes the rate controller; set the rate of some to 'external'");
    }
    *out = adapter;
    return PSR_OK;
}

psr_status psr_rate_adapter_check(const psr_rate_adapter *adapter, psr_error *err)
{
    return adapter->has_failed ? PSR_FAIL(err, PSR_ERR_INPUT, "%s", adapter->failure.message)
                               : PSR_OK;
}

void psr_rate_adapter_destroy(psr_rate_adapter *adapter)
{
    free(adapter);
}
