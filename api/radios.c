#include "api/radios.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "sim/run/load.h"

/* The radios are out of each other's range, so none has met another before the caller shows it a
 * frame; and what the caller shows is really decoded. The flow is only there to be valid. */
static const char skeleton[] = "{default_loss: 1000dB, phy: {lone_frames: decode}, nodes: [],"
                               " flows: [{from: r0, to: r1}]}";

static psr_status add_radios(psr_config *config, size_t n_radios, uint64_t seed, psr_error *err)
{
    psr_config_node *root = psr_config_root(config);
    psr_config_node *nodes = psr_config_find(root, "nodes");
    char text[24];
    for (size_t i = 0; i < n_radios; i++) {
        (void)snprintf(text, sizeof text, "r%zu", i);
        psr_config_node *node = psr_config_append(nodes, NULL, NULL);
        if (!node || !psr_config_append(node, "name", text))
            return PSR_FAIL_MEMORY(err);
    }
    /* A scenario's seed must fit a signed column. */
    (void)snprintf(text, sizeof text, "%" PRIu64, seed & INT64_MAX);
    return psr_config_append(root, "seed", text) ? PSR_OK : PSR_FAIL_MEMORY(err);
}

static psr_status apply(psr_config *config, const char *setting, psr_error *err)
{
    const size_t n_bytes = sizeof "phy." + strlen(setting);
    char *assignment = malloc(n_bytes);
    if (!assignment)
        return PSR_FAIL_MEMORY(err);
    (void)snprintf(assignment, n_bytes, "phy.%s", setting);
    const psr_status status = psr_config_set(config, assignment, err);
    free(assignment);
    return status;
}

psr_status psr_radios_describe(const char *const *settings, size_t n_radios, uint64_t seed,
                               psr_scenario **out, psr_error *err)
{
    if (n_radios < 2 || n_radios > PSR_MAX_NODES)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a judge takes 2 to %d radios, not %zu", PSR_MAX_NODES,
                        n_radios);
    psr_config *config = NULL;
    psr_status status = psr_config_parse(skeleton, sizeof skeleton - 1, "settings", &config, err);
    if (status == PSR_OK)
        status = add_radios(config, n_radios, seed, err);
    for (; settings && *settings && status == PSR_OK; settings++)
        status = apply(config, *settings, err);
    if (status == PSR_OK)
        return psr_scenario_create(config, out, err);
    psr_config_destroy(config);
    return status;
}
