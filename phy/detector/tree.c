/* The triangular form that the tree searches share, and the search that keeps a single path. */
#include "phy/detector/method.h"

void psr_tree_create(psr_detector *detector, bool real)
{
    const psr_alphabet *alphabet = &detector->shape.alphabet;
    psr_tree *tree = &detector->tree;
    tree->real = real && alphabet->n_axes > 0;
    tree->n_levels = detector->shape.n * (size_t)(tree->real ? alphabet->n_axes : 1);
    tree->n_children = tree->real ? alphabet->n_levels : alphabet->n_points;
    for (int c = 0; c < tree->n_children; c++)
        tree->child[c] = tree->real ? alphabet->level[c] : alphabet->point[c];
    tree->gram = psr_matrix_take(&detector->arena, tree->n_levels, tree->n_levels);
    tree->upper = psr_matrix_take(&detector->arena, tree->n_levels, tree->n_levels);
    PSR_TAKE(&detector->arena, tree->b, tree->n_levels);
    PSR_TAKE(&detector->arena, tree->z, tree->n_levels);
}

/* Real levels are all the real parts, then all the imaginary ones. */
void psr_tree_to_levels(const psr_detector *detector, const psr_cd *symbols, psr_cd *levels)
{
    const size_t n = detector->shape.n;
    for (size_t i = 0; i < detector->tree.n_levels; i++)
        levels[i] = !detector->tree.real ? symbols[i]
                    : i < n              ? creal(symbols[i])
                                         : cimag(symbols[i - n]);
}

void psr_tree_to_symbols(const psr_detector *detector, const psr_cd *levels, psr_cd *symbols)
{
    const size_t n = detector->shape.n;
    for (size_t i = 0; i < n; i++)
        symbols[i] = detector->tree.n_levels > n
                         ? psr_complex_double(creal(levels[i]), creal(levels[n + i]))
                         : levels[i];
}

void psr_tree_prepare(psr_detector *detector, double ridge)
{
    const size_t n = detector->shape.n;
    const psr_matrix *gram = detector->model.gram;
    psr_tree *tree = &detector->tree;
    /* Row i is the conjugate of what C makes of the unit vector of level i. */
    psr_cd *column = detector->scratch[0];
    psr_cd *squared = detector->scratch[1];
    for (size_t i = 0; i < tree->n_levels; i++) {
        for (size_t j = 0; j < n; j++)
            column[j] = psr_matrix_row(gram, j)[i % n] * (i < n ? 1 : I);
        if (detector->options.squared_metric)
            psr_matrix_apply(gram, column, squared);
        psr_cd *row = psr_matrix_row(&tree->gram, i);
        psr_tree_to_levels(detector, detector->options.squared_metric ? squared : column, row);
        for (size_t j = 0; j < tree->n_levels; j++)
            row[j] = conj(row[j]);
    }
    tree->ridge = fmax(ridge, PSR_LEAST_RIDGE);
    psr_matrix_cholesky(&tree->gram, tree->ridge, &tree->upper);
    double largest = 0;
    for (int c = 0; c < tree->n_children; c++)
        largest = fmax(largest, psr_square(tree->child[c]));
    for (int c = 0; c < tree->n_children; c++)
        tree->rebate[c] = tree->ridge * (largest - psr_square(tree->child[c]));
}

void psr_tree_observe(psr_detector *detector, const psr_cd *matched)
{
    psr_tree *tree = &detector->tree;
    if (detector->options.squared_metric) {
        psr_matrix_apply(detector->model.gram, matched, detector->scratch[2]);
        matched = detector->scratch[2];
    }
    psr_tree_to_levels(detector, matched, tree->b);
    psr_matrix_solve_lower(&tree->upper, tree->b, tree->z);
}

static psr_status create_cancellation(psr_detector *detector, psr_error *err)
{
    (void)err;
    psr_tree_create(detector, false);
    return PSR_OK;
}

static void prepare_cancellation(psr_detector *detector)
{
    psr_tree_prepare(detector, 0);
}

/* The Cholesky factor of C is the triangular matrix that Gram-Schmidt leaves. */
static psr_search_cost detect_by_cancellation(psr_detector *detector, const psr_cd *matched)
{
    const psr_alphabet *alphabet = &detector->shape.alphabet;
    const size_t n = detector->shape.n;
    psr_tree_observe(detector, matched);
    for (size_t i = n; i-- > 0;) {
        const psr_cd *row = psr_matrix_row(&detector->tree.upper, i);
        psr_cd rest = detector->tree.z[i];
        for (size_t j = i + 1; j < n; j++)
            rest -= row[j] * detector->symbols[j];
        detector->symbols[i] = alphabet->point[psr_alphabet_slice(alphabet, rest / creal(row[i]))];
    }
    return (psr_search_cost){.nodes = n};
}

const psr_method psr_method_ic = {{.name = "ic", .options = " ", .dense = true},
                                  create_cancellation,
                                  prepare_cancellation,
                                  detect_by_cancellation};
