#include "sim/run/baselines.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "sim/fidelity/fidelity.h"
#include "sim/fidelity/table_file.h"

/* Between these receivers, "auto" is what the standard's own stations do: ACKs, or for 802.11n,
 * immediate Block Acks. */
const psr_baseline psr_baselines[PSR_BASELINE_COUNT] = {
    {"legacy", "legacy", NULL, NULL, NULL},        {"legacy-ack", "legacy", "auto", "off", NULL},
    {"legacy-rts", "legacy", "auto", "0", NULL},   {"capture-ack", "capture", "auto", "off", NULL},
    {"capture-rts", "capture", "auto", "0", NULL},
};

static void add_rate(psr_baseline_rates *rates, const char *name)
{
    for (size_t i = 0; i < rates->count; i++)
        if (strcmp(rates->names[i], name) == 0)
            return;
    if (rates->count < PSR_MAX_BASELINE_RATES)
        rates->names[rates->count++] = name;
}

static void add_all_rates(const psr_scenario *scenario, psr_baseline_rates *rates)
{
    psr_ladder_spec ladder = psr_phy_ladder(&scenario->phy, &scenario->mac);
    ladder.adapts = true;
    psr_txvector rung;
    for (size_t i = 0; psr_ladder_rung(&ladder, i, &rung); i++)
        add_rate(rates, psr_rate_describe(rung.rate)->name);
    for (size_t i = 0; psr_controller_list(i); i++)
        if (psr_controller_list(i)->adapts)
            add_rate(rates, psr_controller_list(i)->name);
}

static psr_status read_rate(psr_config_node *item, const psr_scenario *scenario,
                            psr_baseline_rates *rates, psr_error *err)
{
    if (psr_config_is(item, "all"))
        add_all_rates(scenario, rates);
    if (psr_config_is(item, "all") || psr_config_is(item, "none"))
        return PSR_OK;
    psr_phy_settings phy = scenario->phy;
    const psr_status status = psr_settings_read_rate(item, &phy, err);
    if (status != PSR_OK)
        return status;
    const char *name =
        phy.controller->adapts ? phy.controller->name : psr_rate_describe(phy.rate)->name;
    if (!phy.controller->adapts && !psr_rate_is_legacy(phy.rate) && phy.standard < PSR_STANDARD_N)
        return PSR_CONFIG_FAIL(item, err, "the rate %s needs 'standard: 802.11n'", name);
    add_rate(rates, name);
    return PSR_OK;
}

psr_status psr_baseline_rates_read(const psr_config *config, const psr_scenario *scenario,
                                   psr_baseline_rates *out, psr_error *err)
{
    *out = (psr_baseline_rates){0};
    psr_config *copy = NULL;
    psr_status status = psr_config_clone(config, &copy, err);
    psr_config_node *list =
        status == PSR_OK ? psr_config_find(psr_config_root(copy), "baseline_rates") : NULL;
    if (list && list->kind != PSR_CONFIG_LIST)
        status = read_rate(list, scenario, out, err);
    else
        for (psr_config_node *item = list ? list->first : NULL; item && !status; item = item->next)
            status = read_rate(item, scenario, out, err);
    psr_config_destroy(copy);
    return status;
}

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
    if (status == PSR_OK)
        status = set_everywhere(config, "phy", "rate", baseline->rate, err);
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
    return psr_block_ack_resolve(node->mac.block_ack, node->phy.standard >= PSR_STANDARD_N);
}

bool psr_baseline_is_covered(const psr_scenario *baseline, const psr_scenario *other)
{
    for (size_t i = 0; i < baseline->n_nodes; i++) {
        const psr_node_spec *a = &baseline->nodes[i];
        const psr_node_spec *b = &other->nodes[i];
        if (a->phy.receiver != b->phy.receiver || scheme_of(a) != scheme_of(b) ||
            a->phy.controller != b->phy.controller ||
            (!a->phy.controller->adapts && !psr_rate_equal(a->phy.rate, b->phy.rate)) ||
            a->mac.rts_threshold_bytes != b->mac.rts_threshold_bytes)
            return false;
    }
    return true;
}
