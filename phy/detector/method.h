/* What the files behind detector.h share. */
#ifndef PSR_DETECTOR_METHOD_H
#define PSR_DETECTOR_METHOD_H

#include "phy/detector/detector.h"

typedef struct {
    psr_detector_info info; /* first, so that a pointer to it is one to the method */
    /* Takes what it needs from the arena, whose failure the caller checks. May be NULL. */
    psr_status (*create)(psr_detector *detector, psr_error *err);
    void (*prepare)(psr_detector *detector); /* may be NULL */
    /* Leaves estimates in `symbols`, which the caller slices. */
    psr_search_cost (*detect)(psr_detector *detector, const psr_cd *matched);
} psr_method;

/* The triangular form |z - L s|^2 of J, over real axes or complex carriers. */
typedef struct {
    size_t n_levels;
    bool real;
    double ridge;
    int n_children;
    psr_cd child[PSR_MAX_POINTS];
    double rebate[PSR_MAX_POINTS]; /* takes the ridge back out, up to a constant */
    psr_matrix gram, upper;
    psr_cd *b, *z;
} psr_tree;

struct psr_detector {
    const psr_method *method;
    psr_detector_options options;
    psr_detector_shape shape;
    psr_detector_model model;
    psr_arena arena;
    psr_cd *symbols;
    psr_cd *scratch[3]; /* of n each */
    psr_eigen eigen;    /* these two for those that call psr_filter_create */
    psr_matrix filter;
    psr_tree tree;
    psr_sphere *sphere;
    void *state[3]; /* by PSR_STATE_..., since a hybrid combines several files' */
};

enum { PSR_STATE_SEARCH, PSR_STATE_RELAXATION, PSR_STATE_FLIPS };

/* out = C in. */
void psr_detector_correlate(const psr_detector *detector, const psr_cd *in, psr_cd *out);

/* Moves `symbols` to their nearest points. */
void psr_detector_slice(const psr_detector *detector, psr_cd *symbols);

/* J(s). Uses scratch[2]. */
double psr_detector_metric(const psr_detector *detector, const psr_cd *matched,
                           const psr_cd *symbols);

/* linear.c */
psr_status psr_filter_create(psr_detector *detector, psr_error *err);
void psr_filter_prepare_zf(psr_detector *detector);
void psr_filter_prepare_mmse(psr_detector *detector);
void psr_filter_prepare_tsvd(psr_detector *detector);
psr_search_cost psr_filter_apply(psr_detector *detector, const psr_cd *matched);

/* iterative.c */
psr_search_cost psr_soft_mapping_detect(psr_detector *detector, const psr_cd *matched);

/* tree.c */
void psr_tree_create(psr_detector *detector, bool real);
void psr_tree_prepare(psr_detector *detector, double ridge);
void psr_tree_observe(psr_detector *detector, const psr_cd *matched);
/* Between a vector of symbols and one value a level. */
void psr_tree_to_levels(const psr_detector *detector, const psr_cd *symbols, psr_cd *levels);
void psr_tree_to_symbols(const psr_detector *detector, const psr_cd *levels, psr_cd *symbols);
#define PSR_LEAST_RIDGE 1e-9

/* depth_first.c: with `flips` >= 0, searches only that near to `symbols`, and inside their radius.
 */
psr_status psr_depth_first_create(psr_detector *detector, psr_error *err);
void psr_depth_first_prepare(psr_detector *detector);
psr_search_cost psr_depth_first_search(psr_detector *detector, const psr_cd *matched, int flips);

/* neighbours.c: the best vector within options.flips bits of the sliced `symbols`. */
psr_status psr_neighbours_create(psr_detector *detector, psr_error *err);
psr_search_cost psr_neighbours_search(psr_detector *detector, const psr_cd *matched, int flips);

/* One line for each row of the table in detector.c. */
extern const psr_method psr_method_mf, psr_method_zf, psr_method_mmse, psr_method_tsvd,
    psr_method_sele;
extern const psr_method psr_method_ic, psr_method_iterative, psr_method_stripe, psr_method_ep;
extern const psr_method psr_method_ml, psr_method_mmse_ml;
extern const psr_method psr_method_sdp, psr_method_sdp_ml, psr_method_sdp_sphere;
extern const psr_method psr_method_sphere, psr_method_soft_sphere;
extern const psr_method psr_method_fsd, psr_method_fsd_tsvd, psr_method_fsd_iterative;

#endif
