/* Overrides of the form a.b=value. */
#include "base/config_tree.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/error.h"

static psr_config_node *find_item(const psr_config_node *list, const char *step)
{
    for (psr_config_node *item = list->first; item; item = item->next) {
        const psr_config_node *name = psr_config_find(item, "name");
        if (name && name->text && strcasecmp(name->text, step) == 0)
            return item;
    }
    if (step[strspn(step, "0123456789")] != '\0')
        return NULL;
    psr_config_node *item = list->first;
    for (unsigned long index = strtoul(step, NULL, 10); item && index > 0; index--)
        item = item->next;
    return item;
}

/* Moves *node one step down, creating the key if a map lacks it. */
static psr_status descend(psr_config_node **node, const char *step, const char *origin,
                          psr_error *err)
{
    psr_config_node *parent = *node;
    if (parent->kind == PSR_CONFIG_TEXT)
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s: the value '%s' has no part '%s'", origin,
                        parent->text, step);
    if (parent->kind == PSR_CONFIG_LIST) {
        *node = find_item(parent, step);
        if (!*node)
            return PSR_FAIL(err, PSR_ERR_INPUT,
                            "%s: the list has no item '%s'; give a name, or an index below %zu",
                            origin, step, parent->n_children);
        return PSR_OK;
    }
    *node = psr_config_find(parent, step);
    if (*node)
        return PSR_OK;
    *node = psr_config_append(parent, step, NULL);
    if (!*node)
        return PSR_FAIL_MEMORY(err);
    (*node)->origin = origin;
    (*node)->line = 0;
    return PSR_OK;
}

psr_status psr_config_set(psr_config *config, const char *assignment, psr_error *err)
{
    static const char separators[] = ".[]";
    char label[160];
    (void)snprintf(label, sizeof label, "--set %s", assignment);
    const char *origin = psr_config_keep(config, label);
    if (!origin)
        return PSR_FAIL_MEMORY(err);

    char path[256];
    const size_t length = strcspn(assignment, "=");
    if (!assignment[length] || length >= sizeof path || strspn(assignment, separators) == length)
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s: expected KEY=VALUE, as in seed=2", origin);
    (void)snprintf(path, sizeof path, "%.*s", (int)length, assignment);

    psr_config_node *node = psr_config_root(config);
    char *rest = NULL;
    int depth = 0;
    for (const char *step = strtok_r(path, separators, &rest); step;
         step = strtok_r(NULL, separators, &rest)) {
        if (++depth > PSR_CONFIG_MAX_DEPTH)
            return PSR_FAIL(err, PSR_ERR_INPUT, "%s: nested deeper than the limit of %d levels",
                            origin, PSR_CONFIG_MAX_DEPTH);
        const psr_status status = descend(&node, step, origin, err);
        if (status != PSR_OK)
            return status;
    }
    *node = (psr_config_node){.config = config,
                              .parent = node->parent,
                              .next = node->next,
                              .key = node->key,
                              .origin = origin};
    const char *value = assignment + length + 1;
    return psr_config_parse_into(node, value, strlen(value), err);
}
