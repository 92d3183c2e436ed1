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

/* The node at the first `length` bytes of `path`, emptied. `origin` is the tree's own text. */
static psr_status clear_at(psr_config *config, const char *path, size_t length, const char *origin,
                           psr_config_node **out, psr_error *err)
{
    static const char separators[] = ".[]";
    char steps[256];
    if (length >= sizeof steps || strspn(path, separators) >= length)
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s: expected a key such as phy.receiver", origin);
    (void)snprintf(steps, sizeof steps, "%.*s", (int)length, path);

    psr_config_node *node = psr_config_root(config);
    char *rest = NULL;
    int depth = 0;
    for (const char *step = strtok_r(steps, separators, &rest); step;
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
    *out = node;
    return PSR_OK;
}

psr_status psr_config_set(psr_config *config, const char *assignment, psr_error *err)
{
    char label[160];
    (void)snprintf(label, sizeof label, "--set %s", assignment);
    const char *origin = psr_config_keep(config, label);
    if (!origin)
        return PSR_FAIL_MEMORY(err);
    const size_t length = strcspn(assignment, "=");
    if (!assignment[length] || length == 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s: expected KEY=VALUE, as in seed=2", origin);
    psr_config_node *node = NULL;
    const psr_status status = clear_at(config, assignment, length, origin, &node, err);
    const char *value = assignment + length + 1;
    return status == PSR_OK ? psr_config_parse_into(node, value, strlen(value), err) : status;
}

psr_status psr_config_put(psr_config *config, const char *path, const psr_config_node *value,
                          psr_error *err)
{
    const char *origin = psr_config_keep(config, value->origin);
    psr_config_node *node = NULL;
    const psr_status status =
        origin ? clear_at(config, path, strlen(path), origin, &node, err) : PSR_FAIL_MEMORY(err);
    if (status != PSR_OK)
        return status;
    node->line = value->line;
    for (psr_config_node *made = node->parent; made && made->origin == origin; made = made->parent)
        made->line = value->line;
    return psr_config_copy(node, value) ? PSR_OK : PSR_FAIL_MEMORY(err);
}
