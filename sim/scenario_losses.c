/* The loss between two nodes: from `links`, else from their positions, else `default_loss`. */
#include "sim/scenario_parts.h"

#include <stdlib.h>

#include "base/error.h"

typedef struct {
    psr_config_node *between;
    double loss_db;
} link_keys;

static const psr_field link_fields[] = {
    {"between", offsetof(link_keys, between), PSR_FIELD_TREE, .required = true},
    {"loss", offsetof(link_keys, loss_db), PSR_FIELD_QUANTITY, PSR_RATIO, .high = 1000,
     .required = true},
    {0},
};

static psr_status read_reference(psr_config_node *node, void *member, psr_error *err)
{
    *(double *)member = -1;
    return psr_config_is(node, "auto") ? PSR_OK
                                       : psr_config_quantity(node, PSR_RATIO, 0, 1000, member, err);
}

static const psr_field path_loss_fields[] = {
    {"exponent", offsetof(psr_path_loss, exponent), PSR_FIELD_QUANTITY, PSR_NUMBER, "3",
     .high = 10},
    {"reference", offsetof(psr_path_loss, reference_db), PSR_FIELD_CUSTOM, .fallback = "auto",
     .read = read_reference},
    {0},
};

static int compare_links(const void *left, const void *right)
{
    const psr_link_spec *a = left;
    const psr_link_spec *b = right;
    if (a->low != b->low)
        return a->low < b->low ? -1 : 1;
    return (a->high > b->high) - (a->high < b->high);
}

static psr_status read_link(psr_scenario *scenario, psr_config_node *item, psr_error *err)
{
    link_keys keys = {0};
    psr_status status = psr_config_read(item, link_fields, &keys, err);
    if (status != PSR_OK)
        return status;
    if (keys.between->kind != PSR_CONFIG_LIST || keys.between->n_children != 2)
        return PSR_CONFIG_FAIL(keys.between, err, "expected two nodes, as in [a, b]");
    size_t a = 0;
    size_t b = 0;
    status = psr_scenario_find_node(scenario, keys.between->first, &a, err);
    if (status == PSR_OK)
        status = psr_scenario_find_node(scenario, keys.between->last, &b, err);
    if (status != PSR_OK)
        return status;
    if (a == b)
        return PSR_CONFIG_FAIL(keys.between, err, "a link needs two different nodes");
    scenario->links[scenario->n_links++] =
        (psr_link_spec){PSR_MIN(a, b), PSR_MAX(a, b), keys.loss_db, item};
    return PSR_OK;
}

static psr_status sort_links(psr_scenario *scenario, psr_error *err)
{
    psr_link_spec *links = scenario->links;
    qsort(links, scenario->n_links, sizeof *links, compare_links);
    for (size_t i = 1; i < scenario->n_links; i++)
        if (compare_links(&links[i - 1], &links[i]) == 0)
            return PSR_CONFIG_FAIL(
                links[i].written, err,
                "line %d also links '%s' and '%s'; keep one, as it holds both ways",
                links[i - 1].written->line, scenario->nodes[links[i].low].name,
                scenario->nodes[links[i].high].name);
    return PSR_OK;
}

psr_status psr_scenario_read_losses(psr_scenario *scenario, psr_config_node *list, psr_error *err)
{
    psr_status status = psr_config_read_section(psr_config_root(scenario->config), "path_loss",
                                                path_loss_fields, &scenario->path_loss, err);
    if (status != PSR_OK || !list || (!list->text && !list->first))
        return status;
    status = psr_scenario_check_list(list, SIZE_MAX, "{between: [a, b], loss: 80dB}", err);
    if (status != PSR_OK)
        return status;
    scenario->links = calloc(list->n_children, sizeof *scenario->links);
    if (!scenario->links)
        return PSR_FAIL_MEMORY(err);
    for (psr_config_node *item = list->first; item && status == PSR_OK; item = item->next)
        status = read_link(scenario, item, err);
    return status == PSR_OK ? sort_links(scenario, err) : status;
}

/* Nodes closer than the reference distance of 1 m get its loss. */
static double log_distance_db(const psr_path_loss *model, const psr_node_spec *a,
                              const psr_node_spec *b)
{
    const double light_m_per_s = 299792458;
    const double free_space_db = 20 * log10(4 * M_PI * psr_carrier_hz(&a->phy) / light_m_per_s);
    double square_m2 = 0;
    for (size_t axis = 0; axis < PSR_COUNT(a->position_m); axis++)
        square_m2 += pow(a->position_m[axis] - b->position_m[axis], 2);
    return (model->reference_db < 0 ? free_space_db : model->reference_db) +
           5 * model->exponent * log10(fmax(square_m2, 1));
}

double psr_scenario_loss_db(const psr_scenario *scenario, size_t a, size_t b)
{
    const psr_node_spec *nodes = scenario->nodes;
    if (psr_carrier_hz(&nodes[a].phy) != psr_carrier_hz(&nodes[b].phy))
        return INFINITY;
    const psr_link_spec wanted = {.low = PSR_MIN(a, b), .high = PSR_MAX(a, b)};
    const psr_link_spec *link =
        scenario->links
            ? bsearch(&wanted, scenario->links, scenario->n_links, sizeof wanted, compare_links)
            : NULL;
    if (link)
        return link->loss_db;
    if (nodes[a].has_position && nodes[b].has_position)
        return log_distance_db(&scenario->path_loss, &nodes[a], &nodes[b]);
    return scenario->default_loss_db;
}
