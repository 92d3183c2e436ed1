#include "lab/calibrate/networks.h"

#include <assert.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/array.h"
#include "base/error.h"
#include "sim/run/network.h"
#include "sim/scenario/link_channel.h"

enum { MAX_APS = 2, MAX_STATIONS = 10, MAX_NODES = MAX_APS + MAX_STATIONS };

/* With the default power and noise figure, a link's loss is this less its SNR. */
enum { LOSS_AT_0_DB = 110, NO_LINK_SNR_DB = -90 };

typedef struct {
    psr_random *random;
    FILE *yaml;
    unsigned n_aps; /* nodes 0 and 1; station i belongs to i % n_aps */
    unsigned n_nodes;
    double snr_db; /* around which the links to the own access points lie */
} draft;

#define PICK(plan, items) (items)[psr_random_below((plan)->random, PSR_COUNT(items))]

/* Without delayed Block Acks a receiver that cancels takes second looks, at hard frames only. */
static void write_settings(draft *plan, const psr_receiver_info *receiver)
{
    const psr_rate usual_rates[] = {PSR_RATE_6, PSR_RATE_6, PSR_RATE_12};
    static const char *const fadings[] = {"none", "none", "none", "exponential", "exponential"};
    const psr_rate rate =
        psr_random_chance(plan->random, 0.8)
            ? PICK(plan, usual_rates)
            : psr_rate_at(psr_random_below(plan->random, (uint32_t)psr_rate_count()));
    plan->snr_db = psr_rate_threshold_db(rate) + psr_random_uniform(plan->random, 12, 28);
    fprintf(plan->yaml, "phy: {receiver: %s, lone_frames: decode, fading: %s, ", receiver->name,
            PICK(plan, fadings));
    if (!psr_rate_is_legacy(rate))
        fprintf(plan->yaml, "standard: 802.11n, rate: mcs%d}\n", rate.mcs);
    else
        fprintf(plan->yaml, "rate: %ldMbps}\n",
                lround(psr_txvector_mbps(&(psr_txvector){.rate = rate})));
    const bool delayed = psr_random_chance(plan->random, 0.65) || receiver->cancels;
    fprintf(plan->yaml, "mac: {block_ack: %s, ampdu_duration: 2500us}\n",
            delayed ? "delayed" : "auto");
}

static void write_links(const draft *plan)
{
    static const double spreads_db[] = {0, 0, 0, 0, 1, 2, 4, 6, 6, 9};
    const bool crowded = plan->n_nodes - plan->n_aps > 3;
    const double spread_db = crowded ? 6 : PICK(plan, spreads_db);
    fputs("links:\n", plan->yaml);
    for (unsigned a = 0; a < plan->n_nodes; a++) {
        for (unsigned b = a + 1; b < plan->n_nodes; b++) {
            const bool together = a % plan->n_aps == b % plan->n_aps;
            double snr_db = NO_LINK_SNR_DB;
            if (together && a < plan->n_aps)
                snr_db = plan->snr_db + spread_db * psr_random_uniform(plan->random, -1, 1);
            else if (crowded)
                snr_db = psr_random_uniform(plan->random, -4, 18) + (together ? 6 : -2);
            else if (!together &&
                     psr_random_chance(plan->random,
                                       a < plan->n_aps && b >= plan->n_aps ? 0.7 : 0.2))
                snr_db = plan->snr_db + psr_random_uniform(plan->random, -8, 4);
            fprintf(plan->yaml, "  - {between: [n%u, n%u], loss: %lde-2}\n", a, b,
                    lround(100 * (LOSS_AT_0_DB - snr_db)));
        }
    }
}

static void write_nodes_and_flows(const draft *plan)
{
    assert(plan->n_aps > 0);
    fputs("nodes:\n", plan->yaml);
    for (unsigned i = 0; i < plan->n_nodes; i++) {
        if (i < plan->n_aps)
            fprintf(plan->yaml, "  - {name: n%u, role: ap}\n", i);
        else
            fprintf(plan->yaml, "  - {name: n%u, ap: n%u}\n", i, i % plan->n_aps);
    }
    const char *type = psr_random_chance(plan->random, 0.85) ? "udp" : "tcp";
    const unsigned size =
        psr_random_chance(plan->random, 0.6) ? 1460 : 40 + psr_random_below(plan->random, 1000);
    fputs("flows:\n", plan->yaml);
    for (unsigned i = plan->n_aps; i < plan->n_nodes; i++) {
        const bool up = plan->n_aps == 1 || psr_random_chance(plan->random, 0.75);
        const unsigned ap = i % plan->n_aps;
        fprintf(plan->yaml, "  - {from: n%u, to: n%u, type: %s, size: %u}\n", up ? i : ap,
                up ? ap : i, type, size);
    }
}

static psr_status draw_scenario(const psr_receiver_info *receiver, uint64_t seed,
                                psr_random *random, psr_scenario **out, psr_error *err)
{
    static const unsigned shapes[][2] = {{1, 2}, {1, 2}, {1, 2},           {1, 2}, {1, 2},
                                         {1, 2}, {1, 3}, {2, 2},           {2, 2}, {1, 5},
                                         {2, 6}, {2, 8}, {2, MAX_STATIONS}};
    char *text = NULL;
    size_t n_bytes = 0;
    draft plan = {.random = random, .yaml = open_memstream(&text, &n_bytes)};
    if (!plan.yaml)
        return PSR_FAIL_MEMORY(err);
    const unsigned *shape = PICK(&plan, shapes);
    plan.n_aps = shape[0];
    plan.n_nodes = shape[0] + shape[1];
    fprintf(plan.yaml, "seed: %" PRIu64 "\nwarmup: 0\nduration: 400ms\n", seed >> 12);
    write_settings(&plan, receiver);
    write_links(&plan);
    write_nodes_and_flows(&plan);
    psr_config *config = NULL;
    psr_status status = fclose(plan.yaml) == 0
                            ? psr_config_parse(text, n_bytes, "calibration", &config, err)
                            : PSR_FAIL_MEMORY(err);
    if (status == PSR_OK)
        status = psr_scenario_create(config, out, err);
    free(text);
    return status;
}

typedef struct {
    psr_link_shape links[MAX_NODES][MAX_NODES]; /* by listener and sender */
    psr_examples *examples;
    psr_verdict *verdicts;
    size_t capacity;
    int n_missing;
} observer;

static psr_status on_decided(void *context, const psr_reception *reception, psr_error *err)
{
    observer *self = context;
    psr_verdict *verdicts =
        psr_array_reserve(self->verdicts, &self->capacity, reception->n_arrivals, sizeof *verdicts);
    if (!verdicts)
        return PSR_FAIL_MEMORY(err);
    self->verdicts = verdicts;
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        const psr_arrival *arrival = reception->arrivals[i];
        verdicts[i].link = &self->links[reception->node][arrival->frame->sender];
        self->n_missing -= arrival->wanted && !psr_reception_is_lone(reception, arrival);
    }
    return psr_model_observe(reception, verdicts, self->examples, err);
}

static bool wants_more(void *context, double share)
{
    (void)share;
    return ((const observer *)context)->n_missing > 0;
}

/* Overheard frames only shape the traffic here, and measuring their curves would outlast the run.
 */
static psr_status step_error_rate(void *state, size_t node, const psr_transmission *frame,
                                  double sinr_db, double *out, psr_error *err)
{
    (void)state;
    (void)node;
    (void)err;
    *out = sinr_db < psr_rate_threshold_db(frame->vector.rate) + 1;
    return PSR_OK;
}

psr_status psr_observe_network(const psr_receiver_info *receiver, uint64_t seed, int n_frames,
                               psr_examples examples[PSR_CASE_COUNT], psr_error *err)
{
    observer self = {.examples = examples, .n_missing = n_frames};
    psr_random *random = NULL;
    psr_scenario *scenario = NULL;
    psr_tally *tally = NULL;
    psr_status status = psr_random_create(seed, &random, err);
    if (status == PSR_OK)
        status = draw_scenario(receiver, seed, random, &scenario, err);
    for (size_t node = 0; status == PSR_OK && node < scenario->n_nodes; node++) {
        for (size_t sender = 0; sender < scenario->n_nodes; sender++) {
            psr_channel channel;
            psr_link_channel(scenario, sender, node, 0, random, &channel);
            self.links[node][sender] = psr_link_shape_of(&channel);
        }
    }
    /* A crowd takes longer to leave the state that it starts in. */
    if (status == PSR_OK && scenario->n_nodes > 4)
        self.n_missing *= 2;
    psr_fidelity fidelity = psr_fidelity_symbol;
    fidelity.error_rate = step_error_rate;
    if (status == PSR_OK)
        status = psr_network_watch(scenario, &fidelity,
                                   (psr_tap){.context = &self, .on_decided = on_decided},
                                   wants_more, &self, &tally, err);
    psr_tally_destroy(tally);
    psr_scenario_destroy(scenario);
    psr_random_destroy(random);
    free(self.verdicts);
    return status == PSR_ERR_STOPPED ? PSR_OK : status;
}
