#include "base/sweep.h"

#include <stdio.h>
#include <string.h>

#include "base/error.h"

static psr_config_node *find(const psr_sweep *sweep, const char *key)
{
    psr_config_node *own = psr_config_find(sweep->map, key);
    return own ? own : psr_config_find(sweep->defaults, key);
}

psr_status psr_sweep_count(const psr_sweep *sweep, size_t *out, psr_error *err)
{
    *out = 1;
    for (const psr_field *field = sweep->fields; field->key; field++) {
        const psr_config_node *node = find(sweep, field->key);
        if (!node && field->required)
            return PSR_CONFIG_FAIL(sweep->map, err, "the key '%s' is missing", field->key);
        if (!node || node->kind != PSR_CONFIG_LIST)
            continue;
        if (node->n_children == 0)
            return PSR_CONFIG_FAIL(node, err, "the list is empty; give at least one value");
        if (node->n_children > PSR_MAX_SWEEP_POINTS / *out)
            return PSR_CONFIG_FAIL(node, err, "the lists make more than %d combinations",
                                   PSR_MAX_SWEEP_POINTS);
        *out *= node->n_children;
    }
    return PSR_OK;
}

static psr_config_node *item_at(const psr_config_node *list, size_t index)
{
    psr_config_node *item = list->first;
    while (index-- > 0)
        item = item->next;
    return item;
}

psr_status psr_sweep_read(const psr_sweep *sweep, size_t index, void *out,
                          char label[PSR_SWEEP_LABEL_BYTES], psr_error *err)
{
    label[0] = '\0';
    size_t stride = 1;
    psr_status status = psr_sweep_count(sweep, &stride, err);
    for (const psr_field *field = sweep->fields; field->key && status == PSR_OK; field++) {
        psr_config_node *node = find(sweep, field->key);
        if (!node && !field->fallback)
            continue;
        if (!node)
            node = psr_config_append(sweep->defaults ? sweep->defaults : sweep->map, field->key,
                                     field->fallback);
        if (!node)
            return PSR_FAIL_MEMORY(err);
        const bool swept = node->kind == PSR_CONFIG_LIST;
        if (swept) {
            stride /= node->n_children;
            node = item_at(node, index / stride);
            index %= stride;
        }
        status = psr_config_read_value(node, field, out, err);
        if (status != PSR_OK || !swept)
            continue;
        psr_config_remark_repeat(node);
        const size_t used = strlen(label);
        (void)snprintf(label + used, PSR_SWEEP_LABEL_BYTES - used, "%s%s=%s", used ? " " : "",
                       field->key, node->text);
    }
    return status;
}
