#include "sim/run/audit.h"

#include <stdlib.h>

#include "base/array.h"
#include "base/error.h"

enum { STREAM_AUDIT = 0x580 };

typedef struct {
    psr_scenario scenario; /* the run's, with nodes that decode every lone frame */
    const psr_sampling *sampling;
    psr_tap next;
    void *symbol;
    uint64_t n_seen;
    int n_taken;
    psr_arrival *copies;
    psr_arrival **listed;
    size_t copies_capacity, listed_capacity;
} audit;

static void on_sent(void *context, const psr_transmission *frame)
{
    const psr_tap *next = &((const audit *)context)->next;
    next->on_sent(next->context, frame);
}

static void on_heard(void *context, size_t node, const psr_transmission *frame, psr_mpdu_set good,
                     double snr_db)
{
    const psr_tap *next = &((const audit *)context)->next;
    next->on_heard(next->context, node, frame, good, snr_db);
}

/* A reception cannot be kept for later. So each is taken with the chance that would just fill the
 * sample, if they went on coming at their mean rate so far; or a little faster, to be sure of that.
 */
static bool is_taken(audit *self, int64_t now_ns)
{
    const psr_scenario *scenario = &self->scenario;
    const double n_wanted = self->sampling->count - self->n_taken;
    const double left_ns = (double)(scenario->warmup_ns + scenario->duration_ns - now_ns);
    const double n_to_come = 1 + (double)++self->n_seen *
                                     (left_ns - 0.02 * (double)scenario->duration_ns) /
                                     (double)now_ns;
    const uint64_t luck =
        psr_seed_derive(psr_seed_derive(scenario->seed, STREAM_AUDIT), self->n_seen);
    return now_ns >= scenario->warmup_ns && n_wanted > 0 &&
           psr_seed_fraction(luck) * n_to_come < n_wanted;
}

static psr_status decode_again(audit *self, const psr_reception *reception, psr_error *err)
{
    const size_t n = reception->n_arrivals;
    psr_arrival *copies =
        psr_array_reserve(self->copies, &self->copies_capacity, n, sizeof *copies);
    self->copies = copies ? copies : self->copies;
    psr_arrival **listed =
        psr_array_reserve(self->listed, &self->listed_capacity, n, sizeof(psr_arrival *));
    self->listed = listed ? listed : self->listed;
    if (!copies || !listed)
        return PSR_FAIL_MEMORY(err);
    for (size_t i = 0; i < n; i++) {
        copies[i] = *reception->arrivals[i];
        listed[i] = &copies[i];
        if (copies[i].fate != PSR_FATE_TRANSMITTING)
            copies[i].fate = PSR_FATE_OPEN;
        copies[i].salvaged = (psr_mpdu_set){0};
    }
    psr_reception again = *reception;
    again.arrivals = listed;
    const psr_status status = psr_fidelity_symbol.decide(self->symbol, &again, err);
    self->n_taken++;
    return status == PSR_OK
               ? self->sampling->on_sample(self->sampling->context, reception, &again, err)
               : status;
}

static bool is_eligible(const audit *self, const psr_reception *reception)
{
    for (size_t i = 0; i < reception->n_arrivals; i++)
        if (reception->arrivals[i]->wanted &&
            !(self->sampling->overlaps_only &&
              psr_reception_is_lone(reception, reception->arrivals[i])))
            return true;
    return false;
}

static psr_status on_decided(void *context, const psr_reception *reception, psr_error *err)
{
    audit *self = context;
    const psr_status status = is_eligible(self, reception) && is_taken(self, reception->until_ns)
                                  ? decode_again(self, reception, err)
                                  : PSR_OK;
    return status == PSR_OK && self->next.on_decided
               ? self->next.on_decided(self->next.context, reception, err)
               : status;
}

psr_status psr_audit_sample(const psr_scenario *scenario, const psr_sampling *sampling, psr_tap tap,
                            psr_progress_fn *on_progress, void *context, psr_tally **out,
                            psr_error *err)
{
    *out = NULL;
    audit self = {.scenario = *scenario, .sampling = sampling, .next = tap};
    psr_node_spec *nodes = self.scenario.nodes = calloc(scenario->n_nodes, sizeof *nodes);
    psr_status status = nodes ? PSR_OK : PSR_FAIL_MEMORY(err);
    for (size_t i = 0; i < scenario->n_nodes && status == PSR_OK; i++) {
        nodes[i] = scenario->nodes[i];
        nodes[i].phy.lone_frames = PSR_LONE_FRAMES_DECODE;
    }
    if (status == PSR_OK)
        status = psr_fidelity_symbol.create(&self.scenario, &self.symbol, err);
    const psr_tap own = {&self, tap.on_sent ? on_sent : NULL, tap.on_heard ? on_heard : NULL,
                         on_decided};
    if (status == PSR_OK)
        status = psr_network_watch(scenario, NULL, own, on_progress, context, out, err);
    psr_fidelity_symbol.destroy(self.symbol);
    free(self.listed);
    free(self.copies);
    free(nodes);
    return status;
}

static psr_audit_record compare(const psr_reception *table, const psr_reception *symbol)
{
    psr_audit_record record = {0};
    for (size_t i = 0; i < table->n_arrivals; i++) {
        const psr_arrival *arrival = table->arrivals[i];
        if (!arrival->wanted)
            continue;
        const psr_mpdu_set drawn = psr_arrival_decoded(arrival);
        const psr_mpdu_set decoded = psr_arrival_decoded(symbol->arrivals[i]);
        record.overlapped |= !psr_reception_is_lone(table, arrival);
        record.n_frames++;
        record.n_sent += (int)arrival->frame->n_mpdus;
        record.n_table += (int)psr_mpdu_set_count(drawn);
        record.n_symbol += (int)psr_mpdu_set_count(decoded);
        record.n_agreed += (int)(arrival->frame->n_mpdus -
                                 psr_mpdu_set_count(psr_mpdu_set_without(drawn, decoded)) -
                                 psr_mpdu_set_count(psr_mpdu_set_without(decoded, drawn)));
    }
    return record;
}

typedef struct {
    psr_audit_record *items;
    size_t count;
} record_list;

static psr_status add_record(void *context, const psr_reception *table, const psr_reception *symbol,
                             psr_error *err)
{
    (void)err;
    record_list *records = context;
    records->items[records->count++] = compare(table, symbol);
    return PSR_OK;
}

psr_status psr_audit_run(const psr_scenario *scenario, psr_tap tap, psr_progress_fn *on_progress,
                         void *context, psr_tally **out, psr_error *err)
{
    if (scenario->phy.n_audited == 0 || scenario->phy.fidelity != PSR_FIDELITY_TABLE)
        return psr_network_watch(scenario, NULL, tap, on_progress, context, out, err);
    *out = NULL;
    record_list records = {calloc((size_t)scenario->phy.n_audited, sizeof *records.items), 0};
    if (!records.items)
        return PSR_FAIL_MEMORY(err);
    const psr_sampling sampling = {scenario->phy.n_audited, false, add_record, &records};
    psr_status status = psr_audit_sample(scenario, &sampling, tap, on_progress, context, out, err);
    if (status == PSR_OK)
        status = psr_tally_audit(*out, records.items, records.count, err);
    if (status != PSR_OK) {
        psr_tally_destroy(*out);
        *out = NULL;
    }
    free(records.items);
    return status;
}
