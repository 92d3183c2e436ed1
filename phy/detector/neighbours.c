/* Tries every vector within some bit flips of a first decision; with no limit that is exhaustive
 * maximum likelihood. It shares nothing with the tree searches, and so can check them. */
#include "phy/detector/method.h"

#include <string.h>

#include "base/error.h"

enum { MOST_EXHAUSTIVE_BITS = 24 };

typedef struct {
    int *labels, *best;
    psr_matrix slope; /* row d is C s - R after d flips */
    size_t *flipped;  /* the bits, ascending */
    double *metric;   /* after d flips, from the start's */
} search;

static size_t total_bits(const psr_detector *detector)
{
    return detector->shape.n * (size_t)detector->shape.alphabet.n_bits;
}

static psr_status take(psr_detector *detector, size_t most_flips, psr_error *err)
{
    psr_arena *arena = &detector->arena;
    search *s = psr_arena_take(arena, 1, sizeof *s);
    detector->state[PSR_STATE_FLIPS] = s;
    if (!s)
        return PSR_FAIL_MEMORY(err);
    PSR_TAKE(arena, s->labels, detector->shape.n);
    PSR_TAKE(arena, s->best, detector->shape.n);
    PSR_TAKE(arena, s->flipped, most_flips + 1);
    PSR_TAKE(arena, s->metric, most_flips + 1);
    s->slope = psr_matrix_take(arena, most_flips + 1, detector->shape.n);
    return PSR_OK;
}

psr_status psr_neighbours_create(psr_detector *detector, psr_error *err)
{
    return take(detector, (size_t)detector->options.flips, err);
}

/* Flips a bit and returns how its carrier's symbol changed. */
static psr_cd flip(const psr_alphabet *alphabet, int *labels, size_t bit)
{
    int *label = &labels[bit / (size_t)alphabet->n_bits];
    const psr_cd before = alphabet->point[*label];
    *label ^= 1 << bit % (size_t)alphabet->n_bits;
    return alphabet->point[*label] - before;
}

psr_search_cost psr_neighbours_search(psr_detector *detector, const psr_cd *matched, int flips)
{
    search *s = detector->state[PSR_STATE_FLIPS];
    const psr_alphabet *alphabet = &detector->shape.alphabet;
    const size_t n = detector->shape.n;
    for (size_t i = 0; i < n; i++) {
        s->best[i] = s->labels[i] = psr_alphabet_slice(alphabet, detector->symbols[i]);
        detector->symbols[i] = alphabet->point[s->labels[i]];
    }
    psr_matrix_apply(detector->model.gram, detector->symbols, s->slope.at);
    for (size_t i = 0; i < n; i++)
        s->slope.at[i] -= matched[i];

    psr_search_cost cost = {0};
    double best = 0;
    for (size_t depth = 0, bit = 0; !cost.budget_hit; bit++) {
        if (bit == total_bits(detector) || depth == (size_t)flips) {
            if (depth == 0)
                break;
            bit = s->flipped[--depth];
            flip(alphabet, s->labels, bit);
            continue;
        }
        const size_t carrier = bit / (size_t)alphabet->n_bits;
        const psr_cd *row = psr_matrix_row(detector->model.gram, carrier);
        const psr_cd *slope = psr_matrix_row(&s->slope, depth);
        const psr_cd change = flip(alphabet, s->labels, bit);
        s->metric[depth + 1] = s->metric[depth] + 2 * creal(conj(change) * slope[carrier]) +
                               psr_square(change) * creal(row[carrier]);
        s->flipped[depth++] = bit;
        for (size_t i = carrier; i < n; i++)
            psr_matrix_row(&s->slope, depth)[i] = slope[i] + conj(row[i]) * change;
        if (s->metric[depth] < best) {
            best = s->metric[depth];
            memcpy(s->best, s->labels, n * sizeof *s->best);
        }
        cost.budget_hit = ++cost.nodes >= (size_t)detector->options.node_budget;
    }
    for (size_t i = 0; i < n; i++)
        detector->symbols[i] = alphabet->point[s->best[i]];
    return cost;
}

static psr_status create_exhaustive(psr_detector *detector, psr_error *err)
{
    if (total_bits(detector) > MOST_EXHAUSTIVE_BITS)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "'ml' would try 2^%zu vectors, and the limit is 2^%d; 'sphere' gives the "
                        "same decisions",
                        total_bits(detector), MOST_EXHAUSTIVE_BITS);
    return take(detector, total_bits(detector), err);
}

static psr_search_cost detect_exhaustive(psr_detector *detector, const psr_cd *matched)
{
    memcpy(detector->symbols, matched, detector->shape.n * sizeof *matched);
    return psr_neighbours_search(detector, matched, (int)total_bits(detector));
}

static psr_status create_near_mmse(psr_detector *detector, psr_error *err)
{
    const psr_status status = psr_filter_create(detector, err);
    return status == PSR_OK ? psr_neighbours_create(detector, err) : status;
}

static psr_search_cost detect_near_mmse(psr_detector *detector, const psr_cd *matched)
{
    psr_filter_apply(detector, matched);
    return psr_neighbours_search(detector, matched, detector->options.flips);
}

const psr_method psr_method_ml = {
    {.name = "ml", .options = " ", .dense = true}, create_exhaustive, NULL, detect_exhaustive};
const psr_method psr_method_mmse_ml = {
    {.name = "mmse-ml", .options = " flips node_budget ", .dense = true},
    create_near_mmse,
    psr_filter_prepare_mmse,
    detect_near_mmse};
