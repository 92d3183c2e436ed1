/* The loss between two nodes with positions: distance, walls and shadowing. */
#include "sim/scenario/parts.h"

#include <stdlib.h>

#include <gsl/gsl_cdf.h>

#include "base/error.h"

enum { STREAM_SHADOWING = 0x800 };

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
    {"shadowing", offsetof(psr_path_loss, shadowing_db), PSR_FIELD_QUANTITY, PSR_RATIO, "0dB",
     .high = 30},
    {0},
};

static psr_status read_point(psr_config_node *list, void *member, psr_error *err)
{
    double *point = member;
    if (list->kind != PSR_CONFIG_LIST || list->n_children != 2)
        return PSR_CONFIG_FAIL(list, err, "expected [x, y] in metres");
    const psr_status status =
        psr_config_quantity(list->first, PSR_DISTANCE, -1e7, 1e7, &point[0], err);
    return status == PSR_OK
               ? psr_config_quantity(list->last, PSR_DISTANCE, -1e7, 1e7, &point[1], err)
               : status;
}

static const psr_field wall_fields[] = {
    {"from", offsetof(psr_wall, from_m), PSR_FIELD_CUSTOM, .read = read_point, .required = true},
    {"to", offsetof(psr_wall, to_m), PSR_FIELD_CUSTOM, .read = read_point, .required = true},
    {"loss", offsetof(psr_wall, loss_db), PSR_FIELD_QUANTITY, PSR_RATIO, "5dB", .high = 1000},
    {0},
};

psr_status psr_scenario_read_propagation(psr_scenario *scenario, psr_error *err)
{
    psr_config_node *root = psr_config_root(scenario->config);
    psr_config_node *list = psr_config_find(root, "walls");
    psr_status status =
        psr_config_read_section(root, "path_loss", path_loss_fields, &scenario->path_loss, err);
    if (status != PSR_OK || !list || (!list->text && !list->first))
        return status;
    status =
        psr_scenario_check_list(list, PSR_MAX_WALLS, "{from: [0, 5], to: [8, 5], loss: 5dB}", err);
    if (status != PSR_OK)
        return status;
    scenario->walls = calloc(list->n_children, sizeof *scenario->walls);
    if (!scenario->walls)
        return PSR_FAIL_MEMORY(err);
    for (psr_config_node *item = list->first; item && status == PSR_OK; item = item->next)
        status = psr_config_read(item, wall_fields, &scenario->walls[scenario->n_walls++], err);
    return status;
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

static bool is_left_of(const double *from, const double *to, const double *point)
{
    return (to[0] - from[0]) * (point[1] - from[1]) > (to[1] - from[1]) * (point[0] - from[0]);
}

/* A point on a line counts as right of it, so a ray through the joint of two walls meets one. */
static bool crosses(const psr_wall *wall, const double *a, const double *b)
{
    return is_left_of(wall->from_m, wall->to_m, a) != is_left_of(wall->from_m, wall->to_m, b) &&
           is_left_of(a, b, wall->from_m) != is_left_of(a, b, wall->to_m);
}

double psr_propagation_loss_db(const psr_scenario *scenario, const psr_node_spec *one,
                               const psr_node_spec *other)
{
    /* One order of the pair, whichever way it is asked for or listed. */
    const psr_node_spec *a = one->seed < other->seed ? one : other;
    const psr_node_spec *b = a == one ? other : one;
    double loss_db = log_distance_db(&scenario->path_loss, a, b);
    for (size_t i = 0; i < scenario->n_walls; i++)
        if (crosses(&scenario->walls[i], a->position_m, b->position_m))
            loss_db += scenario->walls[i].loss_db;
    if (scenario->path_loss.shadowing_db > 0) {
        const double share =
            psr_seed_fraction(psr_seed_derive(psr_seed_derive(a->seed, STREAM_SHADOWING), b->seed));
        loss_db += gsl_cdf_gaussian_Pinv(fmax(share, 1e-12), scenario->path_loss.shadowing_db);
    }
    return fmax(loss_db, 0);
}
