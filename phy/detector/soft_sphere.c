/* The soft-output sphere decoder of PSR's inner loop as a detector: the signs of its LLRs. */
#include "phy/detector/method.h"

#include "base/error.h"

#define LLR_LIMIT 6.0F

typedef struct {
    float *gram, *matched, *no_prior, *llr;
} buffers;

static int axis_bits(const psr_detector *detector)
{
    return detector->shape.alphabet.n_bits / detector->shape.alphabet.n_axes;
}

static psr_status create(psr_detector *detector, psr_error *err)
{
    psr_tree_create(detector, true);
    const size_t n = detector->tree.n_levels;
    buffers *b = psr_arena_take(&detector->arena, 1, sizeof *b);
    detector->state[PSR_STATE_SEARCH] = b;
    if (!b)
        return PSR_FAIL_MEMORY(err);
    PSR_TAKE(&detector->arena, b->gram, n * n);
    PSR_TAKE(&detector->arena, b->matched, n);
    PSR_TAKE(&detector->arena, b->no_prior, 3 * n);
    PSR_TAKE(&detector->arena, b->llr, 3 * n);
    return psr_sphere_create(n, &detector->sphere, err);
}

static void prepare(psr_detector *detector)
{
    const buffers *b = detector->state[PSR_STATE_SEARCH];
    const psr_alphabet *alphabet = &detector->shape.alphabet;
    const size_t n = detector->tree.n_levels;
    psr_tree_prepare(detector, detector->model.noise);
    for (size_t i = 0; i < n * n; i++)
        b->gram[i] = (float)creal(detector->tree.gram.at[i]);
    /* The ridge does not change the answer, so it can grow until floats can factor the matrix. */
    float ridge = (float)fmax(detector->model.noise, 1e-4);
    for (int tries = 0;
         tries < 20 && !psr_sphere_factor(detector->sphere, b->gram, n, ridge, axis_bits(detector),
                                          (float)alphabet->level[alphabet->n_levels / 2]);
         tries++)
        ridge *= 10;
}

static psr_search_cost detect(psr_detector *detector, const psr_cd *matched)
{
    const buffers *b = detector->state[PSR_STATE_SEARCH];
    psr_tree *tree = &detector->tree;
    const int n_bits = axis_bits(detector);
    psr_tree_to_levels(detector, matched, tree->b);
    for (size_t i = 0; i < tree->n_levels; i++)
        b->matched[i] = (float)creal(tree->b[i]);
    const psr_search_cost cost =
        psr_sphere_soft(detector->sphere, b->matched, (float)detector->model.noise, b->no_prior,
                        LLR_LIMIT, (size_t)detector->options.node_budget, b->llr);
    for (size_t i = 0; i < tree->n_levels; i++) {
        int index = 0;
        for (int j = 0; j < n_bits; j++)
            index = index << 1 | ((index & 1) ^ (b->llr[i * (size_t)n_bits + (size_t)j] < 0));
        tree->z[i] = tree->child[index];
    }
    psr_tree_to_symbols(detector, tree->z, detector->symbols);
    return cost;
}

const psr_method psr_method_soft_sphere = {
    {.name = "soft-sphere", .options = " node_budget ", .dense = true, .by_axes = true},
    create,
    prepare,
    detect};
