/* The `networks` generator of a scenario file. It writes out the nodes, flows and walls that it
 * stands for and removes itself, so a stored scenario lists everything. */
#include "sim/scenario/parts.h"

#include <stdio.h>

#include "base/error.h"

enum { GRID, RANDOM };
enum { UP, DOWN };
enum { NAME_BYTES = 32 };

typedef struct {
    int layout;
    int count;
    int columns;
    int n_stations;
    double spacing_m;
    double wall_loss_db;
    psr_config_node *channels;
    psr_config_node *widths;
    psr_config_node *standards;
    psr_config_node *ap;
    psr_config_node *station;
    psr_config_node *flows;
} generator;

static const char *const layouts[] = {"grid", "random", NULL};
static const char *const directions[] = {"up", "down", NULL};

#define KEY(member) offsetof(generator, member)

static const psr_field fields[] = {
    {"layout", KEY(layout), PSR_FIELD_CHOICE, .fallback = "grid", .choices = layouts},
    {"count", KEY(count), PSR_FIELD_INTEGER, .low = 1, .high = PSR_MAX_NODES, .required = true},
    {"columns", KEY(columns), PSR_FIELD_INTEGER, .low = 1, .high = PSR_MAX_NODES},
    {"stations", KEY(n_stations), PSR_FIELD_INTEGER, .fallback = "1", .low = 1,
     .high = PSR_MAX_NODES},
    {"spacing", KEY(spacing_m), PSR_FIELD_QUANTITY, PSR_DISTANCE, "10m", .low = 0.1, .high = 1e3},
    {"wall_loss", KEY(wall_loss_db), PSR_FIELD_QUANTITY, PSR_RATIO, "0dB", .high = 1000},
    {"channels", KEY(channels), .type = PSR_FIELD_TREE},
    {"widths", KEY(widths), .type = PSR_FIELD_TREE},
    {"standards", KEY(standards), .type = PSR_FIELD_TREE},
    {"ap", KEY(ap), .type = PSR_FIELD_TREE},
    {"station", KEY(station), .type = PSR_FIELD_TREE},
    {"flows", KEY(flows), .type = PSR_FIELD_TREE},
    {0},
};

/* Adding to NULL gives NULL, so a failed allocation shows at the end of a chain of calls. */
static psr_config_node *add(psr_config_node *parent, const char *key, const char *text)
{
    psr_config_node *added = parent ? psr_config_append(parent, key, text) : NULL;
    if (added)
        added->line = parent->line;
    return added;
}

static bool add_number(psr_config_node *parent, const char *key, double value)
{
    char text[32];
    (void)snprintf(text, sizeof text, "%.9g", value);
    return add(parent, key, text) != NULL;
}

/* To the centimetre. */
static bool add_point(psr_config_node *parent, const char *key, double x_m, double y_m)
{
    psr_config_node *point = add(parent, key, NULL);
    return add_number(point, NULL, round(100 * x_m) / 100) &&
           add_number(point, NULL, round(100 * y_m) / 100);
}

/* A new item of a top-level list, as a copy of `model` if there is one. */
static psr_config_node *add_item(psr_config_node *root, const char *list_key,
                                 const psr_config_node *model)
{
    psr_config_node *list = psr_config_find(root, list_key);
    psr_config_node *item = add(list ? list : add(root, list_key, NULL), NULL, NULL);
    if (!item || !model)
        return item;
    item->line = model->line;
    return psr_config_copy(item, model) ? item : NULL;
}

static psr_status check_model(const psr_config_node *model, const char *const *generated,
                              psr_error *err)
{
    if (model && model->kind != PSR_CONFIG_MAP)
        return PSR_CONFIG_FAIL(model, err, "expected keys and values, as in {key: value}");
    for (; *generated; generated++)
        if (psr_config_find(model, *generated))
            return PSR_CONFIG_FAIL(psr_config_find(model, *generated), err,
                                   "the generator sets this key; remove it");
    return PSR_OK;
}

static psr_status check(const generator *g, psr_config_node *section, psr_error *err)
{
    static const char *const node_keys[] = {"name", "role", "ap", "position", "channel", NULL};
    static const char *const flow_keys[] = {"name", "from", "to", NULL};
    static const char *const lists[] = {"nodes", "flows", "walls"};
    const size_t n_stations = (size_t)g->count * (size_t)g->n_stations;
    if (n_stations + (size_t)g->count > PSR_MAX_NODES)
        return PSR_CONFIG_FAIL(section, err, "this makes more than the limit of %d nodes",
                               PSR_MAX_NODES);
    if (g->layout == RANDOM && g->wall_loss_db > 0)
        return PSR_CONFIG_FAIL(section, err, "'wall_loss' needs 'layout: grid'");
    psr_status status = check_model(g->ap, node_keys, err);
    if (status == PSR_OK)
        status = check_model(g->station, node_keys, err);
    if (status == PSR_OK && g->channels)
        status = psr_scenario_check_list(g->channels, PSR_MAX_NODES, "36", err);
    if (status == PSR_OK && g->widths)
        status = psr_scenario_check_list(g->widths, PSR_MAX_NODES, "40MHz", err);
    if (status == PSR_OK && g->standards)
        status = psr_scenario_check_list(g->standards, PSR_MAX_NODES, "802.11ax", err);
    if (status == PSR_OK && g->flows)
        status =
            psr_scenario_check_list(g->flows, PSR_MAX_FLOWS / n_stations, "{direction: up}", err);
    for (psr_config_node *flow = g->flows ? g->flows->first : NULL; flow && status == PSR_OK;
         flow = flow->next) {
        psr_config_node *direction = psr_config_find(flow, "direction");
        size_t index = 0;
        status = check_model(flow, flow_keys, err);
        if (status == PSR_OK && direction)
            status = psr_config_choice(direction, "direction", psr_choice_from_array, directions,
                                       &index, err);
    }
    for (size_t i = 0; i < PSR_COUNT(lists) && status == PSR_OK; i++) {
        const psr_config_node *list = psr_config_find(section->parent, lists[i]);
        if (list && list->kind != PSR_CONFIG_LIST && list->kind != PSR_CONFIG_EMPTY)
            status = PSR_CONFIG_FAIL(list, err, "expected a list");
    }
    return status;
}

static bool add_flows(const generator *g, psr_config_node *root, const char *ap,
                      const char *station)
{
    for (const psr_config_node *model = g->flows ? g->flows->first : NULL; model;
         model = model->next) {
        psr_config_node *flow = add_item(root, "flows", model);
        psr_config_node *direction = psr_config_find(flow, "direction");
        const bool down = direction && psr_config_is(direction, directions[DOWN]);
        if (direction)
            psr_config_remove(direction);
        if (!add(flow, "from", down ? ap : station) || !add(flow, "to", down ? station : ap))
            return false;
    }
    return true;
}

/* A number in -1/2 .. 1/2 that depends on nothing but the seed and the node's name. */
static double scatter(uint64_t seed, const char *name, uint64_t axis)
{
    return psr_seed_fraction(psr_seed_derive(psr_seed_for_name(seed, name), 0x900 + axis)) - 0.5;
}

/* Gives the node the item whose turn it is, unless there is no list or the node has the key. */
static bool deal(psr_config_node *node, const char *key, const psr_config_node *list, size_t turn)
{
    if (!list || psr_config_find(node, key) || psr_config_find(psr_config_find(node, "phy"), key))
        return true;
    const psr_config_node *item = list->first;
    for (turn %= list->n_children; turn > 0; turn--)
        item = item->next;
    psr_config_node *added = add(node, key, NULL);
    if (!added || !psr_config_copy(added, item))
        return false;
    added->line = item->line;
    return true;
}

static bool deal_radio(const generator *g, psr_config_node *node, int network)
{
    return deal(node, "width", g->widths, (size_t)network) &&
           deal(node, "standard", g->standards, (size_t)network);
}

static bool add_network(const generator *g, psr_config_node *root, uint64_t seed, int index,
                        int n_rows)
{
    char ap[NAME_BYTES];
    (void)snprintf(ap, sizeof ap, "ap%d", index + 1);
    const int row = index / g->columns;
    const int column = index % g->columns;
    const double x_m =
        g->spacing_m *
        (g->layout == GRID ? column + 0.5 : g->columns * (0.5 + scatter(seed, ap, 0)));
    const double y_m =
        g->spacing_m * (g->layout == GRID ? row + 0.5 : n_rows * (0.5 + scatter(seed, ap, 1)));
    psr_config_node *node = add_item(root, "nodes", g->ap);
    bool good =
        add(node, "name", ap) && add(node, "role", "ap") && add_point(node, "position", x_m, y_m);
    /* Shifting each row keeps a cell's neighbours, as far as can be, on other channels. */
    const size_t n_channels = g->channels ? g->channels->n_children : 1;
    good =
        good &&
        deal(node, "channel", g->channels, (size_t)column + (size_t)row * ((n_channels + 1) / 2)) &&
        deal_radio(g, node, index);
    for (int i = 0; i < g->n_stations && good; i++) {
        char name[NAME_BYTES];
        (void)snprintf(name, sizeof name, "sta%d-%d", index + 1, i + 1);
        node = add_item(root, "nodes", g->station);
        good = add(node, "name", name) && add(node, "ap", ap) &&
               add_point(node, "position", x_m + 0.99 * g->spacing_m * scatter(seed, name, 0),
                         y_m + 0.99 * g->spacing_m * scatter(seed, name, 1)) &&
               deal_radio(g, node, index) && add_flows(g, root, ap, name);
    }
    return good;
}

static bool add_walls(const generator *g, psr_config_node *root, int n_rows)
{
    bool good = true;
    for (int i = 1; i < g->columns + n_rows - 1 && good; i++) {
        const bool upright = i < g->columns;
        const double at_m = g->spacing_m * (upright ? i : i - g->columns + 1);
        psr_config_node *wall = add_item(root, "walls", NULL);
        good = add_point(wall, "from", upright ? at_m : 0, upright ? 0 : at_m) &&
               add_point(wall, "to", upright ? at_m : g->spacing_m * g->columns,
                         upright ? g->spacing_m * n_rows : at_m) &&
               add_number(wall, "loss", g->wall_loss_db);
    }
    return good;
}

psr_status psr_scenario_generate_networks(psr_config_node *root, uint64_t seed, psr_error *err)
{
    psr_config_node *section = psr_config_find(root, "networks");
    if (!section)
        return PSR_OK;
    generator g = {0};
    psr_status status = psr_config_read(section, fields, &g, err);
    if (status == PSR_OK)
        status = check(&g, section, err);
    if (status != PSR_OK)
        return status;
    if (g.columns == 0)
        g.columns = (int)ceil(sqrt(g.count));
    const int n_rows = (g.count + g.columns - 1) / g.columns;
    bool good = g.wall_loss_db == 0 || add_walls(&g, root, n_rows);
    for (int i = 0; i < g.count && good; i++)
        good = add_network(&g, root, seed, i, n_rows);
    psr_config_remove(section);
    return good ? PSR_OK : PSR_FAIL_MEMORY(err);
}
