/* Swept keys whose values are names, each of which stands for several keys of the base. The
 * `variants` are one such key, and are compared with each other as receivers are. */
#include "campaign/campaign.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/error.h"
#include "base/random.h"

static psr_status add_named(psr_campaign *campaign, const char *key, psr_config_node *names,
                            psr_error *err)
{
    if (names->kind != PSR_CONFIG_MAP || !names->first)
        return PSR_CONFIG_FAIL(names, err,
                               "expected names and the keys that each sets, as in "
                               "{rts: {mac.rts_threshold: 0}, plain: {}}");
    for (const psr_config_node *item = names->first; item; item = item->next) {
        if (item->text || (item->first && item->kind != PSR_CONFIG_MAP))
            return PSR_CONFIG_FAIL(item, err, "expected keys and values, as in {phy.rate: ideal}");
        if (!*item->key || strlen(item->key) >= PSR_RUN_LABEL_BYTES)
            return PSR_CONFIG_FAIL(item, err, "give a name of 1 to %d bytes",
                                   PSR_RUN_LABEL_BYTES - 1);
    }
    return psr_campaign_add_names(campaign, key, names, err);
}

static const char *variant_at(size_t index, const void *context)
{
    const psr_swept_key *key = context;
    return index < key->n_values ? key->values[index]->key : NULL;
}

static psr_status read_baselines(psr_campaign *campaign, psr_config_node *list, psr_error *err)
{
    if (!campaign->variants)
        return PSR_CONFIG_FAIL(list, err, "this names some of the `variants`; give those too");
    if (list->kind == PSR_CONFIG_MAP || (!list->text && !list->first))
        return PSR_CONFIG_FAIL(list, err, "expected a list of variants' names");
    campaign->is_baseline = calloc(campaign->variants->n_values, sizeof(bool));
    psr_status status = campaign->is_baseline ? PSR_OK : PSR_FAIL_MEMORY(err);
    for (psr_config_node *item = list->text ? list : list->first; item && status == PSR_OK;
         item = list->text ? NULL : item->next) {
        size_t index = 0;
        status = psr_config_choice(item, "variant", variant_at, campaign->variants, &index, err);
        if (status == PSR_OK)
            campaign->is_baseline[index] = true;
    }
    return status;
}

psr_status psr_campaign_read_names(psr_campaign *campaign, psr_config_node *named,
                                   psr_config_node *variants, psr_config_node *baselines,
                                   psr_error *err)
{
    if (named && named->kind != PSR_CONFIG_MAP)
        return PSR_CONFIG_FAIL(named, err,
                               "expected keys of your own, as in "
                               "{load: {light: {flows.0.rate: 1Mbps}, full: {}}}");
    psr_status status = PSR_OK;
    for (psr_config_node *key = named ? named->first : NULL; key && !status; key = key->next)
        status = strcasecmp(key->key, "variant") == 0 || strcasecmp(key->key, "seed") == 0
                     ? PSR_CONFIG_FAIL(key, err, "this name is taken; choose another")
                     : add_named(campaign, key->key, key, err);
    if (status == PSR_OK && variants)
        status = add_named(campaign, "variant", variants, err);
    if (status == PSR_OK && variants)
        campaign->variants = &campaign->keys[campaign->n_keys - 1];
    return status == PSR_OK && baselines ? read_baselines(campaign, baselines, err) : status;
}

psr_status psr_campaign_variant(const psr_campaign *campaign, size_t point, psr_variant *out,
                                psr_error *err)
{
    *out = (psr_variant){0};
    if (!campaign->variants)
        return PSR_OK;
    psr_config *shared = NULL;
    char *text = NULL;
    psr_status status =
        psr_campaign_config_up_to(campaign, point, campaign->n_keys - 1, &shared, err);
    psr_config_node *seed =
        status == PSR_OK ? psr_config_find(psr_config_root(shared), "seed") : NULL;
    if (seed)
        psr_config_remove(seed);
    if (status == PSR_OK)
        status = psr_config_write(shared, &text, err);
    const char *const parts[] = {campaign->name, text};
    uint64_t hash = 0;
    for (size_t i = 0; i < PSR_COUNT(parts) && status == PSR_OK; i++)
        for (const char *at = parts[i]; *at; at++)
            hash = psr_seed_derive(hash, (unsigned char)*at);
    *out = (psr_variant){psr_swept_key_value(campaign->variants, point)->key, (int64_t)(hash >> 1)};
    free(text);
    psr_config_destroy(shared);
    return status;
}
