/* The single tree search of Studer and Boelcskei, "Soft-input soft-output single tree-search sphere
 * decoding" (2010). One depth-first pass finds the best point and, for each bit, its rival: the
 * best point in which that bit differs. The search runs from level n - 1 down to the leaves at 0.
 */
#include "phy/detector/sphere.h"

#include <assert.h>
#include <float.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/numeric.h"
#include "phy/dsp/cpu.h"
#include "phy/dsp/fastmath.h"

/* Matrix rows are padded with zeros to whole groups, so that loops over them have no remainder. */
enum { MAX_BITS = 3, MAX_LABELS = 1 << MAX_BITS, GROUP = 8, MAX_DIMENSIONS = 4096 };

/* Forced inlining specialises the search; with a sanitizer's checks it only slows the build. */
#ifdef __SANITIZE_ADDRESS__
#define INLINE static
#else
#define INLINE static inline __attribute__((always_inline))
#endif

/* A label holds a level's bits, the first one highest. Costs are in the units of the metric. */
typedef struct {
    size_t dimension; /* the caller's index */
    float diagonal;   /* of the factor */
    float prior[MAX_BITS];
    float prior_cost[MAX_LABELS];
    float fixed_cost[MAX_LABELS]; /* the prior's, and what takes the ridge back out */

    unsigned best;         /* the label in the best point */
    float rival[MAX_BITS]; /* the metric of each bit's rival so far */

    /* A node matters only if its metric is below one of these, for the sake of the bits of... */
    float radius_below;            /* the levels under it */
    float radius_here[MAX_LABELS]; /* its own label */
    float radius_above;            /* the labels on the way to it */

    unsigned label;          /* on the current path */
    float child[MAX_LABELS]; /* the metric of each node here; infinite once tried */
} level;

struct psr_sphere {
    size_t max_dimensions;
    size_t n;
    size_t stride;
    int bits;
    float ridge;
    float amplitude[MAX_LABELS];
    float margin; /* the LLR limit in units of the metric */
    float best_metric;
    level *levels;
    double *work;    /* n by n, while factoring */
    float *gram;     /* A, in level order */
    float *columns;  /* row k: column k of the upper factor R, without its diagonal */
    float *residual; /* row k: R^-T b less what the path's levels above k contribute */
    float *matched;  /* b, in level order */
    float *gradient; /* A s - b at the best point */
    float *step;     /* each level's cheapest change of amplitude from the best point */
    float *step_cost;
};

static size_t padded(size_t n)
{
    return (n + GROUP - 1) / GROUP * GROUP;
}

psr_status psr_sphere_create(size_t max_dimensions, psr_sphere **out, psr_error *err)
{
    *out = NULL;
    if (max_dimensions == 0 || max_dimensions > MAX_DIMENSIONS)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a sphere decoder takes 1 to %d dimensions, not %zu",
                        MAX_DIMENSIONS, max_dimensions);
    psr_sphere *sphere = calloc(1, sizeof *sphere);
    if (!sphere)
        return PSR_FAIL_MEMORY(err);
    const size_t row = padded(max_dimensions);
    const size_t matrix = max_dimensions * row;
    sphere->max_dimensions = max_dimensions;
    sphere->levels = calloc(max_dimensions, sizeof *sphere->levels);
    sphere->work = calloc(matrix, sizeof *sphere->work);
    sphere->gram = aligned_alloc(GROUP * sizeof(float), (3 * matrix + 4 * row) * sizeof(float));
    if (!sphere->levels || !sphere->work || !sphere->gram) {
        psr_sphere_destroy(sphere);
        return PSR_FAIL_MEMORY(err);
    }
    memset(sphere->gram, 0, (3 * matrix + 4 * row) * sizeof(float));
    sphere->columns = sphere->gram + matrix;
    sphere->residual = sphere->columns + matrix;
    sphere->matched = sphere->residual + matrix;
    sphere->gradient = sphere->matched + row;
    sphere->step = sphere->gradient + row;
    sphere->step_cost = sphere->step + row;
    *out = sphere;
    return PSR_OK;
}

/* Cholesky's method, taking the weakest dimension first (GSL pivots the other way), which leaves
 * the most reliable ones at the root. Row d of `work` ends as the row of R that pivots on d. */
PSR_VECTORISED static bool factor_sorted(double *work, size_t n, level *levels)
{
    for (size_t k = 0; k < n; k++) {
        size_t weakest = k;
        for (size_t i = k + 1; i < n; i++)
            if (work[levels[i].dimension * (n + 1)] < work[levels[weakest].dimension * (n + 1)])
                weakest = i;
        const size_t pivot = levels[weakest].dimension;
        levels[weakest].dimension = levels[k].dimension;
        levels[k].dimension = pivot;

        double *row = work + pivot * n;
        if (!(row[pivot] > FLT_MIN && row[pivot] < FLT_MAX))
            return false;
        const double scale = 1 / sqrt(row[pivot]);
        for (size_t j = 0; j < n; j++)
            row[j] *= scale;
        for (size_t i = k + 1; i < n; i++) {
            double *other = work + levels[i].dimension * n;
            const double share = row[levels[i].dimension];
#pragma omp simd
            for (size_t j = 0; j < n; j++)
                other[j] -= share * row[j];
        }
    }
    return true;
}

bool psr_sphere_factor(psr_sphere *sphere, const float *gram, size_t n, float ridge, int axis_bits,
                       float unit)
{
    assert(n >= 1 && n <= sphere->max_dimensions && axis_bits >= 1 && axis_bits <= MAX_BITS);
    assert(!(ridge < 0));
    level *levels = sphere->levels;
    for (size_t i = 0; i < n * n; i++)
        sphere->work[i] = gram[i];
    for (size_t i = 0; i < n; i++) {
        sphere->work[i * (n + 1)] += ridge;
        levels[i].dimension = i;
    }
    sphere->n = 0;
    if (!factor_sorted(sphere->work, n, levels))
        return false;

    const size_t stride = padded(n);
    memset(sphere->gram, 0, n * stride * sizeof(float));
    memset(sphere->columns, 0, n * stride * sizeof(float));
    for (size_t k = 0; k < n; k++) {
        const size_t d = levels[k].dimension;
        levels[k].diagonal = (float)sphere->work[d * (n + 1)];
        for (size_t i = 0; i < n; i++)
            sphere->gram[k * stride + i] = gram[d * n + levels[i].dimension];
        for (size_t i = 0; i < k; i++)
            sphere->columns[k * stride + i] = (float)sphere->work[levels[i].dimension * n + d];
    }
    const int n_labels = 1 << axis_bits;
    for (int i = 0; i < n_labels; i++)
        sphere->amplitude[i ^ i >> 1] = unit * (float)(2 * i + 1 - n_labels);
    sphere->n = n;
    sphere->stride = stride;
    sphere->bits = axis_bits;
    sphere->ridge = ridge;
    return true;
}

/* From here on `bits` is a constant, so that each alphabet gets loops of its own. */

INLINE unsigned bit_of(unsigned label, int j, int bits)
{
    return label >> (bits - 1 - j) & 1;
}

/* to = from + scale * row, over the groups that hold the first n entries. */
INLINE void add_scaled(float *to, const float *from, float scale, const float *row, size_t n)
{
    for (size_t first = 0; first < n; first += GROUP)
#pragma omp simd
        for (size_t i = 0; i < GROUP; i++)
            to[first + i] = from[first + i] + scale * row[first + i];
}

/* Costs are offset to be zero at best, so that the metric never falls along a path. */
INLINE void load_problem(psr_sphere *sphere, const float *matched, float noise, const float *prior,
                         int bits)
{
    const float certain = 1e4F;
    const float peak = sphere->amplitude[0] * sphere->amplitude[0];
    float *target = sphere->residual + (sphere->n - 1) * sphere->stride;
    for (size_t k = 0; k < sphere->n; k++) {
        level *at = &sphere->levels[k];
        for (int j = 0; j < bits; j++) {
            at->prior[j] =
                noise * psr_saturate(prior[at->dimension * (size_t)bits + (size_t)j], certain);
            at->rival[j] = INFINITY;
        }
        for (unsigned label = 0; label < 1U << bits; label++) {
            float cost = 0;
            for (int j = 0; j < bits; j++)
                cost += PSR_MAX(bit_of(label, j, bits) ? at->prior[j] : -at->prior[j], 0.0F);
            const float amplitude = sphere->amplitude[label];
            at->prior_cost[label] = cost;
            at->fixed_cost[label] = cost + sphere->ridge * (peak - amplitude * amplitude);
        }
        const float *column = sphere->columns + k * sphere->stride;
        float rest = sphere->matched[k] = matched[at->dimension];
        for (size_t i = 0; i < k; i++)
            rest -= column[i] * target[i];
        target[k] = rest / at->diagonal;
    }
}

INLINE void open_level(psr_sphere *sphere, size_t k, float parent_metric, int bits)
{
    level *at = &sphere->levels[k];
    const float target = sphere->residual[k * (sphere->stride + 1)];
    for (unsigned label = 0; label < 1U << bits; label++) {
        const float error = target - at->diagonal * sphere->amplitude[label];
        at->child[label] = parent_metric + at->fixed_cost[label] + error * error;
    }
}

/* Moves from the path's node at level k to its children. */
INLINE void descend(psr_sphere *sphere, size_t k, float metric, int bits)
{
    float *row = sphere->residual + k * sphere->stride;
    add_scaled(row - sphere->stride, row, -sphere->amplitude[sphere->levels[k].label],
               sphere->columns + k * sphere->stride, k);
    open_level(sphere, k - 1, metric, bits);
}

INLINE unsigned cheapest_child(const level *at, int bits)
{
    unsigned cheapest = 0;
    for (unsigned label = 1; label < 1U << bits; label++)
        cheapest = at->child[label] < at->child[cheapest] ? label : cheapest;
    return cheapest;
}

/* The first guess: the cheapest child at every level. */
INLINE void dive(psr_sphere *sphere, int bits)
{
    open_level(sphere, sphere->n - 1, 0, bits);
    for (size_t k = sphere->n; k-- > 0;) {
        level *at = &sphere->levels[k];
        at->best = at->label = cheapest_child(at, bits);
        sphere->best_metric = at->child[at->label];
        if (k > 0)
            descend(sphere, k, sphere->best_metric, bits);
    }
}

/* Notes a point of that metric which has `label` at this level. */
INLINE void challenge(level *at, unsigned label, float metric, int bits)
{
    for (int j = 0; j < bits; j++) {
        const float offer = bit_of(label ^ at->best, j, bits) ? metric : INFINITY;
        at->rival[j] = PSR_MIN(offer, at->rival[j]);
    }
}

/* The best point's label becomes `label`, and the old best point the rival of the changed bits. */
INLINE void dethrone(level *at, unsigned label, float old_metric, int bits)
{
    for (int j = 0; j < bits; j++)
        if (bit_of(label ^ at->best, j, bits))
            at->rival[j] = old_metric;
    at->best = label;
}

/* What changing the best point's label at level k adds to its metric. */
INLINE float change_cost(const psr_sphere *sphere, size_t k, unsigned label, float *step)
{
    const level *at = &sphere->levels[k];
    *step = sphere->amplitude[label] - sphere->amplitude[at->best];
    return *step * (*step * sphere->gram[k * (sphere->stride + 1)] + 2 * sphere->gradient[k]) +
           at->prior_cost[label] - at->prior_cost[at->best];
}

/* Fills `step` and `step_cost`. Returns the level whose step is cheapest, and its label. */
INLINE size_t find_steps(psr_sphere *sphere, unsigned *best_label, int bits)
{
    size_t cheapest = 0;
    float least = INFINITY;
    for (size_t k = 0; k < sphere->n; k++) {
        sphere->step_cost[k] = INFINITY;
        sphere->step[k] = 0;
        for (unsigned flips = 1; flips < 1U << bits; flips++) {
            const unsigned label = sphere->levels[k].best ^ flips;
            float step;
            const float cost = change_cost(sphere, k, label, &step);
            if (cost < sphere->step_cost[k]) {
                sphere->step_cost[k] = cost;
                sphere->step[k] = step;
            }
            if (cost < least) {
                least = cost;
                cheapest = k;
                *best_label = label;
            }
        }
    }
    return cheapest;
}

/* Changes one level of the best point at a time for as long as that improves it. */
INLINE void climb(psr_sphere *sphere, int bits)
{
    const size_t n = sphere->n;
    float *gradient = sphere->gradient;
    for (size_t k = 0; k < n; k++)
        gradient[k] = -sphere->matched[k];
    for (size_t k = 0; k < n; k++)
        add_scaled(gradient, gradient, sphere->amplitude[sphere->levels[k].best],
                   sphere->gram + k * sphere->stride, n);
    for (size_t moves = 0;; moves++) {
        unsigned label = 0;
        const size_t k = find_steps(sphere, &label, bits);
        if (!(sphere->step_cost[k] < 0) || moves == n)
            return;
        dethrone(&sphere->levels[k], label, sphere->best_metric, bits);
        sphere->best_metric += sphere->step_cost[k];
        add_scaled(gradient, gradient, sphere->step[k], sphere->gram + k * sphere->stride, n);
    }
}

/* Gives every bit a rival among the points that differ from the best in one or two levels. Before
 * the search that shrinks the radii; after one that was cut short it keeps the LLRs modest. */
INLINE void try_neighbours(psr_sphere *sphere, int bits)
{
    climb(sphere, bits);
    const float *steps = sphere->step;
    float *step_costs = sphere->step_cost;
    for (size_t k = 0; k < sphere->n; k++) {
        level *at = &sphere->levels[k];
        const float *coupling = sphere->gram + k * sphere->stride;
        const float own_cost = step_costs[k];
        step_costs[k] = INFINITY;
        for (unsigned flips = 1; flips < 1U << bits; flips++) {
            float step;
            const float alone = change_cost(sphere, k, at->best ^ flips, &step);
            float relief = 0;
#pragma omp simd reduction(min : relief)
            for (size_t i = 0; i < sphere->n; i++) {
                const float second = step_costs[i] + 2 * step * steps[i] * coupling[i];
                relief = PSR_MIN(second, relief);
            }
            /* A pair that beats the best point is left for the tree search to find. */
            challenge(at, at->best ^ flips, sphere->best_metric + PSR_MAX(alone + relief, 0.0F),
                      bits);
        }
        step_costs[k] = own_cost;
    }
}

/* A rival matters until its extrinsic LLR would be clipped. For a level not yet reached, the
 * prior's cost of the rival's bit is still to be paid, so the radius is that much smaller. */
INLINE void update_radii(psr_sphere *sphere, int bits)
{
    const float best = sphere->best_metric;
    float below = best;
    for (size_t k = 0; k < sphere->n; k++) {
        level *at = &sphere->levels[k];
        at->radius_below = below;
        float radius[MAX_BITS];
        for (int j = 0; j < bits; j++) {
            const float support = bit_of(at->best, j, bits) ? -at->prior[j] : at->prior[j];
            radius[j] = PSR_MIN(at->rival[j], best + sphere->margin + support);
            below = PSR_MAX(below, radius[j] - PSR_MAX(support, 0.0F));
        }
        for (unsigned flips = 0; flips < 1U << bits; flips++) {
            float here = best;
            for (int j = 0; j < bits; j++)
                here = bit_of(flips, j, bits) ? PSR_MAX(here, radius[j]) : here;
            at->radius_here[at->best ^ flips] = here;
        }
    }
    float above = best;
    for (size_t k = sphere->n; k-- > 0;) {
        level *at = &sphere->levels[k];
        at->radius_above = above;
        above = PSR_MAX(above, at->radius_here[at->label]);
    }
}

INLINE void reach_leaf(psr_sphere *sphere, float metric, int bits)
{
    level *levels = sphere->levels;
    if (metric < sphere->best_metric) {
        for (size_t k = 0; k < sphere->n; k++)
            dethrone(&levels[k], levels[k].label, sphere->best_metric, bits);
        sphere->best_metric = metric;
    } else {
        for (size_t k = 0; k < sphere->n; k++)
            challenge(&levels[k], levels[k].label, metric, bits);
    }
    update_radii(sphere, bits);
}

INLINE psr_search_cost search(psr_sphere *sphere, size_t node_budget, int bits)
{
    size_t nodes = 0;
    size_t k = sphere->n - 1;
    update_radii(sphere, bits);
    open_level(sphere, k, 0, bits);
    while (k < sphere->n) {
        level *at = &sphere->levels[k];
        const unsigned label = cheapest_child(at, bits);
        const float metric = at->child[label];
        if (!(metric < INFINITY)) {
            k++;
            continue;
        }
        at->child[label] = INFINITY;
        const float path_radius = PSR_MAX(at->radius_above, at->radius_here[label]);
        if (metric >= PSR_MAX(path_radius, at->radius_below))
            continue;
        if (nodes == node_budget)
            return (psr_search_cost){nodes, true};
        nodes++;
        at->label = label;
        if (k == 0) {
            reach_leaf(sphere, metric, bits);
        } else {
            descend(sphere, k, metric, bits);
            sphere->levels[--k].radius_above = path_radius;
        }
    }
    return (psr_search_cost){nodes, false};
}

INLINE psr_search_cost detect(psr_sphere *sphere, const float *matched, float noise,
                              const float *prior, size_t node_budget, int bits)
{
    load_problem(sphere, matched, noise, prior, bits);
    dive(sphere, bits);
    try_neighbours(sphere, bits);
    const float first_metric = sphere->best_metric;
    const psr_search_cost cost = search(sphere, node_budget, bits);
    if (cost.budget_hit && sphere->best_metric < first_metric)
        try_neighbours(sphere, bits);
    return cost;
}

PSR_VECTORISED static psr_search_cost detect_any(psr_sphere *sphere, const float *matched,
                                                 float noise, const float *prior,
                                                 size_t node_budget)
{
    if (sphere->bits == 1)
        return detect(sphere, matched, noise, prior, node_budget, 1);
    if (sphere->bits == 2)
        return detect(sphere, matched, noise, prior, node_budget, 2);
    return detect(sphere, matched, noise, prior, node_budget, 3);
}

psr_search_cost psr_sphere_soft(psr_sphere *sphere, const float *matched, float noise,
                                const float *prior, float llr_limit, size_t node_budget,
                                float *extrinsic)
{
    assert(sphere->n > 0);
    const int bits = sphere->bits;
    noise = fmaxf(noise, FLT_MIN);
    sphere->margin = llr_limit * noise;
    const psr_search_cost cost = detect_any(sphere, matched, noise, prior, node_budget);
    for (size_t k = 0; k < sphere->n; k++) {
        const level *at = &sphere->levels[k];
        for (int j = 0; j < bits; j++) {
            const float lead = at->rival[j] - sphere->best_metric;
            const float posterior = bit_of(at->best, j, bits) ? -lead : lead;
            extrinsic[at->dimension * (size_t)bits + (size_t)j] =
                psr_saturate((posterior - at->prior[j]) / noise, llr_limit);
        }
    }
    return cost;
}

void psr_sphere_destroy(psr_sphere *sphere)
{
    if (!sphere)
        return;
    free(sphere->levels);
    free(sphere->work);
    free(sphere->gram);
    free(sphere);
}
