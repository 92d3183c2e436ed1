#include "sim/fidelity/perceptron/evaluator.h"

#include <stdlib.h>

#include "base/array.h"
#include "base/error.h"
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

struct psr_evaluator {
    const psr_scenario *scenario;
    const psr_table *table;
    psr_random *random;
    psr_verdict *verdicts;
    size_t capacity;
    listener listeners[];
};

void psr_evaluator_destroy(psr_evaluator *self)
{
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
    free(self);
}

static psr_status add_listener(psr_evaluator *self, size_t node, psr_error *err)
{
    const psr_scenario *scenario = self->scenario;
    const psr_node_spec *spec = &scenario->nodes[node];
    listener *own = &self->listeners[node];
    *own = (listener){.entry = psr_table_find(self->table, spec->phy.receiver),
                      .links = calloc(scenario->n_nodes, sizeof(link *)),
                      .seed = psr_seed_derive(spec->seed, STREAM_LUCK)};
    return own->links ? PSR_OK : PSR_FAIL_MEMORY(err);
}

psr_status psr_evaluator_create(const psr_scenario *scenario, const psr_table *table,
                                psr_evaluator **out, psr_error *err)
{
    *out = NULL;
    psr_evaluator *self = calloc(1, sizeof *self + scenario->n_nodes * sizeof(listener));
    if (!self)
        return PSR_FAIL_MEMORY(err);
    self->scenario = scenario;
    self->table = table;
    psr_status status = psr_random_create(0, &self->random, err);
    for (size_t node = 0; node < scenario->n_nodes && status == PSR_OK; node++)
        status = add_listener(self, node, err);
    if (status == PSR_OK)
        *out = self;
    else
        psr_evaluator_destroy(self);
    return status;
}

/* NULL if memory runs out. */
static const link *find_link(psr_evaluator *self, size_t sender, size_t node)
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
               !phy->memory && !psr_link_varies(self->scenario, sender, node) &&
                   phy->capture_margin_db == own->entry->capture_margin_db &&
                   psr_impairments_equal(&phy->impairments, &none) &&
                   psr_impairments_equal(&self->scenario->nodes[sender].phy.impairments, &none)};
    return *known;
}

/* The format knows one stream in 20 MHz, and overlaps at one antenna. */
static bool is_covered(const psr_table_range *range, const psr_reception *reception,
                       const psr_arrival *arrival, const psr_link_shape *shape)
{
    if (arrival->frame->vector.width != PSR_WIDTH_20 || arrival->frame->vector.cut_samples ||
        !psr_table_range_has(range, arrival->frame, shape->cfo_hz))
        return false;
    /* A lone frame is no worse off for being stronger. */
    return psr_reception_is_lone(reception, arrival) ||
           (shape->n_antennas == 1 &&
            psr_ratio_to_db(arrival->power_mw / reception->noise_mw) <= range->max_snr_db &&
            psr_frames_together(reception, arrival) <= range->max_frames);
}

psr_status psr_evaluator_decide(psr_evaluator *self, const psr_reception *reception, psr_error *err)
{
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
    psr_perceptrons_judge(&own->entry->perceptrons, reception, own->seed, verdicts);
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        psr_arrival *arrival = reception->arrivals[i];
        if (verdicts[i].header_read)
            psr_arrival_credit(arrival, arrival->foreign ? (psr_mpdu_set){0} : verdicts[i].good);
        else if (arrival->fate == PSR_FATE_OPEN && (verdicts[i].judged || arrival->wanted))
            arrival->fate = PSR_FATE_UNDETECTED;
        if (arrival->wanted)
            arrival->out_of_range =
                !own->links[arrival->frame->sender]->covered ||
                !is_covered(&self->table->range, reception, arrival, verdicts[i].link);
    }
    return PSR_OK;
}

psr_status psr_evaluator_error_rate(psr_evaluator *self, size_t node, const psr_transmission *frame,
                                    double sinr_db, double *out, psr_error *err)
{
    const link *path = find_link(self, frame->sender, node);
    if (!path)
        return PSR_FAIL_MEMORY(err);
    *out = psr_perceptrons_error_rate(&self->listeners[node].entry->perceptrons, frame, sinr_db,
                                      &path->shape);
    return PSR_OK;
}
