/* Table fidelity: fates are drawn from a calibrated model, and no sample is made. */
#include <stdlib.h>

#include "base/array.h"
#include "base/error.h"
#include "sim/fidelity/model/table.h"
#include "sim/scenario/link_channel.h"

enum { STREAM_LUCK = 0x500 };

typedef struct {
    psr_link_shape shape;
    bool covered; /* its radios are of the kind that tables are calibrated on */
} link;

typedef struct {
    const psr_table_entry *entry;
    link **links; /* by sender; made when first heard */
    uint64_t seed;
} listener;

typedef struct {
    const psr_scenario *scenario;
    psr_table *table;
    psr_random *random;
    psr_verdict *verdicts;
    size_t capacity;
    listener listeners[];
} table_state;

static void destroy(void *state)
{
    table_state *self = state;
    if (!self)
        return;
    for (size_t node = 0; node < self->scenario->n_nodes; node++) {
        link **links = self->listeners[node].links;
        for (size_t sender = 0; links && sender < self->scenario->n_nodes; sender++)
            free(links[sender]);
        free(links);
    }
    psr_random_destroy(self->random);
    free(self->verdicts);
    free(self->table);
    free(self);
}

static psr_status add_listener(table_state *self, size_t node, psr_error *err)
{
    const psr_scenario *scenario = self->scenario;
    const psr_node_spec *spec = &scenario->nodes[node];
    listener *own = &self->listeners[node];
    *own = (listener){.entry = psr_table_find(self->table, spec->phy.receiver),
                      .links = calloc(scenario->n_nodes, sizeof(link *)),
                      .seed = psr_seed_derive(spec->seed, STREAM_LUCK)};
    if (!own->entry)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "%s has no receiver '%s'; make one that has with 'psrsim calibrate'",
                        scenario->phy.table ? scenario->phy.table : "the built-in table",
                        spec->phy.receiver->name);
    return own->links ? PSR_OK : PSR_FAIL_MEMORY(err);
}

static psr_status create(const psr_scenario *scenario, void **out, psr_error *err)
{
    *out = NULL;
    table_state *self = calloc(1, sizeof *self + scenario->n_nodes * sizeof(listener));
    if (!self)
        return PSR_FAIL_MEMORY(err);
    self->scenario = scenario;
    psr_status status = psr_table_load(scenario->phy.table, &self->table, err);
    if (status == PSR_OK)
        status = psr_random_create(0, &self->random, err);
    for (size_t node = 0; node < scenario->n_nodes && status == PSR_OK; node++)
        status = add_listener(self, node, err);
    if (status == PSR_OK)
        *out = self;
    else
        destroy(self);
    return status;
}

/* NULL if memory runs out. */
static const link *find_link(table_state *self, size_t sender, size_t node)
{
    const listener *own = &self->listeners[node];
    link **known = &own->links[sender];
    if (*known || !(*known = malloc(sizeof **known)))
        return *known;
    const psr_phy_settings *phy = &self->scenario->nodes[node].phy;
    const psr_impairments none = {0};
    psr_channel channel;
    psr_link_channel(self->scenario, sender, node, 0, self->random, &channel);
    **known =
        (link){psr_link_shape_of(&channel),
               !phy->memory && phy->capture_margin_db == own->entry->capture_margin_db &&
                   psr_impairments_equal(&phy->impairments, &none) &&
                   psr_impairments_equal(&self->scenario->nodes[sender].phy.impairments, &none)};
    return *known;
}

static psr_status decide(void *state, const psr_reception *reception, psr_error *err)
{
    table_state *self = state;
    const listener *own = &self->listeners[reception->node];
    psr_verdict *verdicts =
        psr_array_reserve(self->verdicts, &self->capacity, reception->n_arrivals, sizeof *verdicts);
    if (!verdicts)
        return PSR_FAIL_MEMORY(err);
    self->verdicts = verdicts;
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        const link *path = find_link(self, reception->arrivals[i]->frame->sender, reception->node);
        if (!path)
            return PSR_FAIL_MEMORY(err);
        verdicts[i].link = &path->shape;
    }
    psr_model_judge(&own->entry->model, reception, own->seed, verdicts);
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        psr_arrival *arrival = reception->arrivals[i];
        if (verdicts[i].header_read)
            psr_arrival_credit(arrival, verdicts[i].good);
        else if (arrival->fate == PSR_FATE_OPEN && (verdicts[i].judged || arrival->wanted))
            arrival->fate = PSR_FATE_UNDETECTED;
        if (arrival->wanted)
            arrival->out_of_range =
                !own->links[arrival->frame->sender]->covered ||
                !psr_table_covers(self->table, reception, arrival, verdicts[i].link);
    }
    return PSR_OK;
}

static psr_status error_rate(void *state, size_t node, const psr_transmission *frame,
                             double sinr_db, double *out, psr_error *err)
{
    table_state *self = state;
    const link *path = find_link(self, frame->sender, node);
    if (!path)
        return PSR_FAIL_MEMORY(err);
    *out = psr_model_error_rate(&self->listeners[node].entry->model, frame, sinr_db, &path->shape);
    return PSR_OK;
}

const psr_fidelity psr_fidelity_table = {create, decide, error_rate, destroy};
