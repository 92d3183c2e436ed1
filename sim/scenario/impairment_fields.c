#include "sim/scenario/impairment_fields.h"

#include <stdio.h>
#include <string.h>

#include "base/error.h"

static const char *preset_at(size_t index, const void *unused)
{
    (void)unused;
    return psr_impairments_list(index);
}

psr_status psr_read_impairment_preset(psr_config_node *node, void *member, psr_error *err)
{
    size_t index = 0;
    const psr_status status = psr_config_choice(node, "preset", preset_at, NULL, &index, err);
    if (status == PSR_OK)
        *(psr_impairments *)member = psr_impairments_preset(index);
    return status;
}

/* A YAML 1.1 library that rewrites the file turns `off` into `false`. */
static bool is_off(const psr_config_node *node)
{
    return psr_config_is(node, "off") || psr_config_is(node, "false") || psr_config_is(node, "no");
}

/* Off is `off_db`, which is infinite. */
static psr_status read_decibels(psr_config_node *node, double low, double high, double off_db,
                                double *out, psr_error *err)
{
    *out = off_db;
    return is_off(node) ? PSR_OK : psr_config_quantity(node, PSR_RATIO, low, high, out, err);
}

psr_status psr_read_backoff(psr_config_node *node, void *member, psr_error *err)
{
    double backoff_db = 0;
    const psr_status status = read_decibels(node, -30, 60, INFINITY, &backoff_db, err);
    *(double *)member = psr_db_to_ratio(-backoff_db);
    return status;
}

psr_status psr_read_dc_offset(psr_config_node *node, void *member, psr_error *err)
{
    double dc_db = 0;
    const psr_status status = read_decibels(node, -100, 20, -INFINITY, &dc_db, err);
    *(double *)member = psr_db_to_ratio(dc_db);
    return status;
}

psr_status psr_read_adc_bits(psr_config_node *node, void *member, psr_error *err)
{
    double bits = 0;
    if (!is_off(node) && (psr_config_quantity(node, PSR_NUMBER, 1, 24, &bits, NULL) != PSR_OK ||
                          bits != floor(bits)))
        return PSR_CONFIG_FAIL(node, err, "expected 'off' or a whole number of bits from 1 to 24");
    *(int *)member = (int)bits;
    return PSR_OK;
}

psr_status psr_impairments_parse(const char *const *assignments, size_t count, psr_impairments *out,
                                 psr_error *err)
{
    static const psr_field fields[] = {PSR_IMPAIRMENT_FIELDS(0), {0}};
    psr_config *config = NULL;
    psr_status status = psr_config_parse("{}", 2, "impairments", &config, err);
    for (size_t i = 0; i < count && status == PSR_OK; i++) {
        char preset[128];
        (void)snprintf(preset, sizeof preset, "impairments=%s", assignments[i]);
        status = psr_config_set(config, strchr(assignments[i], '=') ? assignments[i] : preset, err);
    }
    if (status == PSR_OK)
        status = psr_config_read(psr_config_root(config), fields, out, err);
    psr_config_destroy(config);
    /* The tree names a value by the --set that gave it, which is not what was typed here. */
    static const char set_option[] = "--set ";
    if (status != PSR_OK && err && strncmp(err->message, set_option, strlen(set_option)) == 0)
        memmove(err->message, err->message + strlen(set_option),
                strlen(err->message) - strlen(set_option) + 1);
    return status;
}
