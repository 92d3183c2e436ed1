/* The sphere decoder: a depth-first search that prunes at the best leaf so far. Without a node
 * budget it is exactly maximum likelihood. */
#include "phy/detector/method.h"

#include <string.h>

#include "base/error.h"

typedef struct {
    double metric[PSR_MAX_POINTS]; /* of the children, in the order of their visits */
    int child[PSR_MAX_POINTS];
    int next;
    int n_flips; /* on the path above */
    /* Row i's sums are valid for the choices from this level up. */
    size_t valid_from;
} level;

typedef struct {
    level *levels;
    psr_matrix rest; /* rest[i][j] is z[i] less the part of levels j and above */
    psr_cd *path, *best;
    int *start; /* the children that flips are counted from */
} search;

psr_status psr_depth_first_create(psr_detector *detector, psr_error *err)
{
    psr_arena *arena = &detector->arena;
    psr_tree_create(detector, !detector->options.complex_levels);
    const size_t n = detector->tree.n_levels;
    search *s = psr_arena_take(arena, 1, sizeof *s);
    detector->state[PSR_STATE_SEARCH] = s;
    if (!s)
        return PSR_FAIL_MEMORY(err);
    PSR_TAKE(arena, s->levels, n);
    PSR_TAKE(arena, s->path, n);
    PSR_TAKE(arena, s->best, n);
    PSR_TAKE(arena, s->start, n);
    s->rest = psr_matrix_take(arena, n, n + 1);
    return PSR_OK;
}

void psr_depth_first_prepare(psr_detector *detector)
{
    psr_tree_prepare(detector, detector->options.regularised ? detector->model.noise : 0);
}

/* Only the terms of levels that changed since the last visit are summed again. */
static void enter(const psr_detector *detector, search *s, size_t i, double above, int n_flips)
{
    const psr_tree *tree = &detector->tree;
    const psr_cd *row = psr_matrix_row(&tree->upper, i);
    psr_cd *rest = psr_matrix_row(&s->rest, i);
    level *at = &s->levels[i];
    for (size_t j = at->valid_from; j-- > i + 1;)
        rest[j] = rest[j + 1] - row[j] * s->path[j];
    if (i > 0)
        at[-1].valid_from = PSR_MAX(at[-1].valid_from, at->valid_from);
    at->valid_from = i + 1;
    at->next = 0;
    at->n_flips = n_flips;
    for (int c = 0; c < tree->n_children; c++) {
        const double metric =
            above + psr_square(rest[i + 1] - creal(row[i]) * tree->child[c]) + tree->rebate[c];
        int place = c;
        for (; place > 0 && !detector->options.ascending && at->metric[place - 1] > metric;
             place--) {
            at->metric[place] = at->metric[place - 1];
            at->child[place] = at->child[place - 1];
        }
        at->metric[place] = metric;
        at->child[place] = c;
    }
}

/* Makes the sliced symbols the best leaf so far and returns its metric. */
static double start_from_symbols(psr_detector *detector, search *s)
{
    const psr_tree *tree = &detector->tree;
    psr_detector_slice(detector, detector->symbols);
    psr_tree_to_levels(detector, detector->symbols, s->best);
    psr_matrix_apply(&tree->upper, s->best, s->path);
    double metric = 0;
    for (size_t i = 0; i < tree->n_levels; i++) {
        for (s->start[i] = 0;
             s->start[i] + 1 < tree->n_children && tree->child[s->start[i]] != s->best[i];)
            s->start[i]++;
        metric += psr_square(tree->z[i] - s->path[i]) + tree->rebate[s->start[i]];
    }
    return metric;
}

psr_search_cost psr_depth_first_search(psr_detector *detector, const psr_cd *matched, int flips)
{
    search *s = detector->state[PSR_STATE_SEARCH];
    const psr_tree *tree = &detector->tree;
    const size_t n = tree->n_levels;
    psr_tree_observe(detector, matched);
    double radius = flips >= 0 ? start_from_symbols(detector, s) : INFINITY;
    for (size_t i = 0; i < n; i++) {
        psr_matrix_row(&s->rest, i)[n] = tree->z[i];
        s->levels[i].valid_from = n;
    }
    psr_search_cost cost = {0};
    enter(detector, s, n - 1, 0, 0);
    for (size_t i = n - 1; i < n && !cost.budget_hit;) {
        level *at = &s->levels[i];
        if (at->next == tree->n_children ||
            (!detector->options.ascending && at->metric[at->next] >= radius)) {
            i++;
            continue;
        }
        const double metric = at->metric[at->next];
        const int child = at->child[at->next++];
        const int n_flips = at->n_flips + (child != s->start[i]);
        if (metric >= radius || (flips >= 0 && n_flips > flips))
            continue;
        s->path[i] = tree->child[child];
        cost.budget_hit =
            ++cost.nodes >= (size_t)detector->options.node_budget && radius < INFINITY;
        if (i == 0) {
            radius = metric;
            memcpy(s->best, s->path, n * sizeof *s->best);
        } else {
            at[-1].valid_from = PSR_MAX(at[-1].valid_from, i + 1);
            enter(detector, s, --i, metric, n_flips);
        }
    }
    psr_tree_to_symbols(detector, s->best, detector->symbols);
    return cost;
}

static psr_search_cost detect(psr_detector *detector, const psr_cd *matched)
{
    return psr_depth_first_search(detector, matched, -1);
}

const psr_method psr_method_sphere = {
    {.name = "sphere",
     .options = " complex ascending regularised squared_metric node_budget ",
     .dense = true},
    psr_depth_first_create,
    psr_depth_first_prepare,
    detect};
