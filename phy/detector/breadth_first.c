/* The fixed-complexity sphere decoder, read as a K-best search, and its hybrids. Each has a first
 * estimate, and keeps that if the search finds nothing better. */
#include "phy/detector/method.h"

#include <string.h>

#include "base/error.h"

/* The value that sorting would put at `rank`, by Hoare's selection, which reorders them. */
static double select_rank(double *values, size_t count, size_t rank)
{
    const ptrdiff_t wanted = (ptrdiff_t)rank;
    for (ptrdiff_t first = 0, last = (ptrdiff_t)count - 1; first < last;) {
        const double pivot = values[wanted];
        ptrdiff_t up = first;
        ptrdiff_t down = last;
        while (up <= down) {
            while (values[up] < pivot)
                up++;
            while (values[down] > pivot)
                down--;
            if (up > down)
                break;
            const double held = values[up];
            values[up++] = values[down];
            values[down--] = held;
        }
        first = down < wanted ? up : first;
        last = wanted < up ? down : last;
    }
    return values[rank];
}

static size_t index_of_least(const double *values, size_t count)
{
    size_t least = 0;
    for (size_t i = 1; i < count; i++)
        least = values[i] < values[least] ? i : least;
    return least;
}

typedef struct {
    double *metric;   /* of the survivors */
    double *extended; /* of their children */
    double *scratch;
    /* A survivor's row holds z less its choices below the level, and its choices from there up. */
    psr_matrix rows[2];
} search;

static psr_status create(psr_detector *detector, psr_error *err)
{
    psr_arena *arena = &detector->arena;
    const size_t width = (size_t)detector->options.width;
    psr_tree_create(detector, true);
    search *s = psr_arena_take(arena, 1, sizeof *s);
    detector->state[PSR_STATE_SEARCH] = s;
    if (!s)
        return PSR_FAIL_MEMORY(err);
    PSR_TAKE(arena, s->metric, width);
    PSR_TAKE(arena, s->extended, width * (size_t)detector->tree.n_children);
    PSR_TAKE(arena, s->scratch, width * (size_t)detector->tree.n_children);
    for (int i = 0; i < 2; i++)
        s->rows[i] = psr_matrix_take(arena, width, detector->tree.n_levels);
    return psr_filter_create(detector, err);
}

/* Takes the search down to level i, and returns how many paths survive. */
static size_t descend(const psr_detector *detector, search *s, size_t i, size_t n_paths)
{
    const psr_tree *tree = &detector->tree;
    const size_t width = (size_t)detector->options.width;
    const size_t n_children = (size_t)tree->n_children;
    const psr_matrix *from = &s->rows[(i + 1) % 2];
    const double pivot = creal(psr_matrix_row(&tree->upper, i)[i]);
    const size_t n_extended = n_paths * n_children;
    for (size_t e = 0; e < n_extended; e++)
        s->scratch[e] = s->extended[e] = s->metric[e / n_children] + tree->rebate[e % n_children] +
                                         psr_square(psr_matrix_row(from, e / n_children)[i] -
                                                    pivot * tree->child[e % n_children]);
    const double cut =
        n_extended > width ? select_rank(s->scratch, n_extended, width - 1) : INFINITY;
    size_t n_kept = 0;
    for (size_t e = 0; e < n_extended && n_kept < width; e++) {
        if (s->extended[e] > cut)
            continue;
        const psr_cd choice = tree->child[e % n_children];
        psr_cd *row = memcpy(psr_matrix_row(&s->rows[i % 2], n_kept),
                             psr_matrix_row(from, e / n_children), tree->n_levels * sizeof *row);
        for (size_t j = 0; j < i; j++)
            row[j] -= psr_matrix_row(&tree->upper, j)[i] * choice;
        row[i] = choice;
        s->metric[n_kept++] = s->extended[e];
    }
    return n_kept;
}

/* Searches around tree->z, with the first estimate in `symbols`. */
static psr_search_cost improve(psr_detector *detector, const psr_cd *matched)
{
    search *s = detector->state[PSR_STATE_SEARCH];
    const psr_tree *tree = &detector->tree;
    psr_search_cost cost = {0};
    size_t n_paths = 1;
    s->metric[0] = 0;
    memcpy(s->rows[tree->n_levels % 2].at, tree->z, tree->n_levels * sizeof(psr_cd));
    for (size_t i = tree->n_levels; i-- > 0;) {
        cost.nodes += n_paths * (size_t)tree->n_children;
        n_paths = descend(detector, s, i, n_paths);
    }
    psr_cd *leaf = detector->scratch[0];
    psr_tree_to_symbols(detector, psr_matrix_row(&s->rows[0], index_of_least(s->metric, n_paths)),
                        leaf);
    psr_detector_slice(detector, detector->symbols);
    if (psr_detector_metric(detector, matched, leaf) <=
        psr_detector_metric(detector, matched, detector->symbols))
        memcpy(detector->symbols, leaf, detector->shape.n * sizeof *leaf);
    return cost;
}

static void prepare_plain(psr_detector *detector)
{
    psr_depth_first_prepare(detector);
    psr_filter_prepare_zf(detector);
}

static psr_search_cost detect_plain(psr_detector *detector, const psr_cd *matched)
{
    psr_filter_apply(detector, matched);
    psr_tree_observe(detector, matched);
    return improve(detector, matched);
}

static void prepare_tsvd(psr_detector *detector)
{
    psr_tree_prepare(detector, 0);
    psr_filter_prepare_tsvd(detector);
}

/* The search is centred on the truncated solution, which leaves out the noise of C's weakest modes.
 */
static psr_search_cost detect_tsvd(psr_detector *detector, const psr_cd *matched)
{
    psr_filter_apply(detector, matched);
    psr_matrix_apply(detector->model.gram, detector->symbols, detector->scratch[1]);
    psr_tree_observe(detector, detector->scratch[1]);
    return improve(detector, matched);
}

static psr_search_cost detect_iterative(psr_detector *detector, const psr_cd *matched)
{
    psr_soft_mapping_detect(detector, matched);
    psr_tree_observe(detector, matched);
    return improve(detector, matched);
}

const psr_method psr_method_fsd = {{.name = "fsd", .options = " width regularised ", .dense = true},
                                   create,
                                   prepare_plain,
                                   detect_plain};
const psr_method psr_method_fsd_tsvd = {
    {.name = "fsd-tsvd", .options = " width rank ", .dense = true},
    create,
    prepare_tsvd,
    detect_tsvd};
const psr_method psr_method_fsd_iterative = {{.name = "fsd-iterative",
                                              .options = " width regularised iterations ",
                                              .default_iterations = 20,
                                              .dense = true,
                                              .by_axes = true},
                                             create,
                                             psr_depth_first_prepare,
                                             detect_iterative};
