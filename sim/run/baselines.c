#include "sim/run/baselines.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/error.h"
#include "sim/fidelity/fidelity.h"
#include "sim/fidelity/model/table.h"

/* "auto" is what the standard's own stations do: ACKs, or for 802.11n, immediate Block Acks. */
const psr_baseline psr_baselines[PSR_BASELINE_COUNT] = {
    {"legacy", "legacy", NULL, NULL},        {"legacy-ack", "legacy", "auto", "off"},
    {"legacy-rts", "legacy", "auto", "0"},   {"capture-ack", "capture", "auto", "off"},
    {"capture-rts", "capture", "auto", "0"},
};

static bool replace(psr_config_node *map, const char *key, const char *value)
{
    psr_config_node *entry = psr_config_find(map, key);
    return !entry || psr_config_assign(entry, value);
}

static psr_status set_everywhere(psr_config *config, const char *section, const char *key,
                                 const char *value, psr_error *err)
{
    if (!value)
        return PSR_OK;
    const psr_config_node *nodes = psr_config_find(psr_config_root(config), "nodes");
    for (psr_config_node *node = nodes ? nodes->first : NULL; node; node = node->next)
        if (!replace(node, key, value) || !replace(psr_config_find(node, section), key, value))
            return PSR_FAIL_MEMORY(err);
    char assignment[64];
    (void)snprintf(assignment, sizeof assignment, "%s.%s=%s", section, key, value);
    return psr_config_set(config, assignment, err);
}

psr_status psr_baseline_apply(const psr_baseline *baseline, psr_config *config, psr_error *err)
{
    psr_status status = set_everywhere(config, "phy", "receiver", baseline->receiver, err);
    if (status == PSR_OK)
        status = set_everywhere(config, "mac", "block_ack", baseline->block_ack, err);
    if (status == PSR_OK)
        status = set_everywhere(config, "mac", "rts_threshold", baseline->rts_threshold, err);
    return status;
}

bool psr_baseline_can_run(const psr_scenario *baseline)
{
    const psr_phy_settings *phy = &baseline->phy;
    psr_table *table = NULL;
    /* A table that cannot be read fails the runs with its own message. */
    if (phy->receiver == psr_receiver_find("legacy") || phy->fidelity != PSR_FIDELITY_TABLE ||
        !phy->table || psr_table_load(phy->table, &table, NULL) != PSR_OK)
        return true;
    const bool known = psr_table_find(table, phy->receiver) != NULL;
    free(table);
    return known;
}

static psr_block_ack scheme_of(const psr_node_spec *node)
{
    return psr_block_ack_resolve(node->mac.block_ack, node->phy.standard == PSR_STANDARD_N);
}

bool psr_baseline_is_covered(const psr_scenario *baseline, const psr_scenario *other)
{
    for (size_t i = 0; i < baseline->n_nodes; i++) {
        const psr_node_spec *a = &baseline->nodes[i];
        const psr_node_spec *b = &other->nodes[i];
        if (a->phy.receiver != b->phy.receiver || scheme_of(a) != scheme_of(b) ||
            a->mac.rts_threshold_bytes != b->mac.rts_threshold_bytes)
            return false;
    }
    return true;
}
