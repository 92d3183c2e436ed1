/* Finds each point's runs, and what identifies them. */
#include "sim/campaign/campaign.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/array.h"
#include "base/error.h"
#include "base/numeric.h"
#include "sim/campaign/inputs.h"
#include "sim/campaign/kinds.h"

typedef struct {
    psr_campaign *campaign;
    psr_inputs inputs;
    const psr_config *config;
    psr_slot next;
} planner;

static psr_status add_slot(planner *self, psr_error *err)
{
    psr_campaign *campaign = self->campaign;
    psr_slot *slots = psr_array_reserve(campaign->slots, &campaign->capacity, campaign->n_slots + 1,
                                        sizeof *slots);
    if (!slots)
        return PSR_FAIL_MEMORY(err);
    campaign->slots = slots;
    slots[campaign->n_slots++] = self->next;
    self->next.place++;
    return PSR_OK;
}

static psr_status add_run(void *context, const char *receiver, const char *resolved, psr_error *err)
{
    planner *self = context;
    SHA2_CTX hash;
    SHA256Init(&hash);
    const char *const parts[] = {PSR_VERSION, receiver, resolved};
    for (size_t i = 0; i < PSR_COUNT(parts); i++)
        SHA256Update(&hash, (const uint8_t *)parts[i], strlen(parts[i]) + 1);
    const psr_status status =
        psr_inputs_hash(&self->inputs, psr_config_root(self->config), &hash, err);
    SHA256End(&hash, self->next.digest);
    (void)snprintf(self->next.receiver, sizeof self->next.receiver, "%s", receiver);
    return status == PSR_OK ? add_slot(self, err) : status;
}

static psr_status plan_point(planner *self, psr_config *config, psr_error *err)
{
    static const psr_field seed[] = {{"seed", 0, PSR_FIELD_SEED, .fallback = "1"}, {0}};
    const psr_campaign_kind *kind = psr_campaign_kind_of(config);
    self->config = config;
    self->next.measure_sql = psr_campaign_measure_sql(kind, self->campaign->replications.measure);
    psr_status status =
        psr_config_complete(psr_config_root(config), seed, &self->next.first_seed, err);
    if (status == PSR_OK)
        status = psr_config_set(config, "seed=1", err);
    return status == PSR_OK ? kind->list(config, add_run, self, err) : status;
}

psr_status psr_campaign_plan(psr_campaign *campaign, psr_error *err)
{
    planner self = {.campaign = campaign};
    psr_status status = PSR_OK;
    size_t n_refused = 0;
    for (size_t point = 0; point < campaign->n_points && status == PSR_OK; point++) {
        self.next = (psr_slot){.point = point, .first_seed = 1};
        psr_config *config = NULL;
        psr_error cause;
        status = psr_campaign_config(campaign, point, &config, &cause);
        if (status == PSR_OK)
            status = plan_point(&self, config, &cause);
        psr_config_destroy(config);
        if (status == PSR_ERR_INPUT) {
            n_refused++;
            status = add_slot(&self, err);
            if (status == PSR_OK &&
                !(campaign->slots[campaign->n_slots - 1].refusal = strdup(cause.message)))
                status = PSR_FAIL_MEMORY(err);
        } else if (status != PSR_OK) {
            psr_error_set(err, status, "%s", cause.message);
        }
    }
    psr_inputs_release(&self.inputs);
    if (status == PSR_OK && n_refused == campaign->n_points)
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s", campaign->slots[0].refusal);
    return status;
}

void psr_slot_identity(const psr_slot *slot, size_t replication, char out[PSR_IDENTITY_BYTES])
{
    (void)snprintf(out, PSR_IDENTITY_BYTES, "%.40s-%" PRIu64, slot->digest,
                   psr_slot_seed(slot, replication));
}
