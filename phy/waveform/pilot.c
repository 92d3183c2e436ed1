#include "phy/waveform/pilot.h"

#include <stdlib.h>

#include "base/error.h"
#include "base/random.h"

enum { N_DRAWS = 1000 };

struct psr_pilot {
    psr_pilot_options options;
    psr_grid data;
    psr_shape shape;
    size_t spacing;
    psr_shaper *shaper;
    psr_arena arena;
    psr_cd *symbols, *expected, *matched, *samples;
    psr_matrix delayed; /* column l is the pilot, l samples late */
    psr_eigen eigen;    /* of its Gram matrix */
    psr_cd *taps[2];
};

static bool is_partial(psr_estimator estimator)
{
    return estimator == PSR_ESTIMATE_PARTIAL || estimator == PSR_ESTIMATE_TIME_PARTIAL;
}

static psr_status choose_shape(psr_pilot *pilot, psr_error *err)
{
    const psr_estimator estimator = pilot->options.estimator;
    psr_grid *grid = &pilot->shape.grid;
    if (estimator == PSR_ESTIMATE_OFDM) {
        grid->n_samples = (size_t)llround((double)grid->n_samples / grid->alpha);
    } else if (estimator == PSR_ESTIMATE_INTERPOLATED) {
        const double last = ceil(grid->alpha * (grid->first + (double)grid->n_carriers - 1));
        grid->first = (int)floor(grid->alpha * grid->first);
        grid->n_carriers = PSR_MIN((size_t)(last - grid->first) + 1, grid->n_samples);
    }
    if (estimator == PSR_ESTIMATE_OFDM || estimator == PSR_ESTIMATE_INTERPOLATED) {
        grid->alpha = 1;
        pilot->shape =
            (psr_shape){*grid, PSR_FORM_AUTO, PSR_GUARD_CYCLIC, pilot->shape.guard_samples, false};
    }
    size_t b = 0;
    pilot->spacing = is_partial(estimator) ? (size_t)pilot->options.spacing : 1;
    if (pilot->spacing == 0 && !psr_grid_fraction(grid, &b, &pilot->spacing))
        pilot->spacing = SIZE_MAX;
    if (is_partial(estimator) && pilot->spacing >= grid->n_carriers)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "a partial pilot would have fewer than two carriers; give a smaller "
                        "`spacing`, or an alpha such as 4/5");
    return PSR_OK;
}

/* Returns the mean by which dividing by the expected values magnifies noise. */
static double draw_symbols(psr_pilot *pilot, uint64_t draw)
{
    const size_t n_carriers = pilot->shape.grid.n_carriers;
    const bool equal = pilot->options.estimator == PSR_ESTIMATE_TIME_PARTIAL;
    for (size_t n = 0; n < n_carriers; n += pilot->spacing) {
        const uint64_t bits = equal ? 0 : psr_seed_derive(draw, n);
        pilot->symbols[n] = M_SQRT1_2 * psr_complex_double(bits & 1 ? -1 : 1, bits & 2 ? -1 : 1);
    }
    psr_shaper_correlate(pilot->shaper, pilot->symbols, pilot->expected);
    double harm = 0;
    for (size_t n = 0; n < n_carriers; n += pilot->spacing)
        harm += 1 / (psr_square(pilot->expected[n]) + 1e-30);
    return harm;
}

static psr_status build(psr_pilot *pilot, psr_error *err)
{
    psr_status status = choose_shape(pilot, err);
    if (status == PSR_OK)
        status = psr_shaper_create(&pilot->shape, &pilot->shaper, err);
    if (status != PSR_OK)
        return status;
    psr_arena *arena = &pilot->arena;
    const size_t n_samples = psr_shape_samples(&pilot->shape);
    const size_t n_taps =
        psr_estimator_gives_taps(pilot->options.estimator) ? (size_t)pilot->options.n_taps : 0;
    PSR_TAKE(arena, pilot->symbols, pilot->shape.grid.n_carriers);
    PSR_TAKE(arena, pilot->expected, pilot->shape.grid.n_carriers);
    PSR_TAKE(arena, pilot->matched, pilot->shape.grid.n_carriers);
    PSR_TAKE(arena, pilot->samples, n_samples);
    PSR_TAKE(arena, pilot->taps[0], n_taps);
    PSR_TAKE(arena, pilot->taps[1], n_taps);
    pilot->delayed = psr_matrix_take(arena, n_samples, n_taps);
    pilot->eigen = psr_eigen_take(arena, n_taps);
    psr_matrix gram = psr_matrix_take(arena, n_taps, n_taps);
    if (arena->failed)
        return PSR_FAIL_MEMORY(err);
    uint64_t best = 0;
    double least = INFINITY;
    for (uint64_t draw = 0; draw < N_DRAWS && pilot->options.estimator == PSR_ESTIMATE_SEFDM;
         draw++) {
        const double harm = draw_symbols(pilot, draw);
        best = harm < least ? draw : best;
        least = fmin(least, harm);
    }
    draw_symbols(pilot, best);
    psr_shaper_send(pilot->shaper, pilot->symbols, pilot->samples);
    if (n_taps == 0)
        return PSR_OK;
    for (size_t k = 0; k < n_samples; k++)
        for (size_t l = 0; l <= k && l < n_taps; l++)
            psr_matrix_row(&pilot->delayed, k)[l] = pilot->samples[k - l];
    psr_matrix_multiply_adjoint(&pilot->delayed, &pilot->delayed, &gram);
    psr_eigen_solve(&pilot->eigen, &gram);
    return PSR_OK;
}

psr_status psr_pilot_create(const psr_pilot_options *options, const psr_shape *data,
                            psr_pilot **out, psr_error *err)
{
    *out = NULL;
    psr_pilot *pilot = calloc(1, sizeof *pilot);
    if (!pilot)
        return PSR_FAIL_MEMORY(err);
    *pilot = (psr_pilot){.options = *options, .data = data->grid, .shape = *data};
    const psr_status status = build(pilot, err);
    if (status == PSR_OK)
        *out = pilot;
    else
        psr_pilot_destroy(pilot);
    return status;
}

const psr_cd *psr_pilot_samples(const psr_pilot *pilot, size_t *n_samples)
{
    *n_samples = psr_shape_samples(&pilot->shape);
    return pilot->samples;
}

/* The ridge is that of taps which share unit energy equally. */
static void fit_taps(psr_pilot *pilot, const psr_cd *block, double noise, psr_cd *out)
{
    const double ridge = pilot->options.regularised ? pilot->options.n_taps * noise : 0;
    psr_matrix_apply_adjoint(&pilot->delayed, block, pilot->taps[0]);
    psr_matrix_apply_adjoint(&pilot->eigen.vectors, pilot->taps[0], pilot->taps[1]);
    for (int l = 0; l < pilot->options.n_taps; l++)
        pilot->taps[1][l] /= fmax(pilot->eigen.values[l] + ridge, 1e-12);
    psr_matrix_apply(&pilot->eigen.vectors, pilot->taps[1], out);
}

void psr_pilot_estimate(psr_pilot *pilot, const psr_cd *block, double noise, psr_cd *out)
{
    if (psr_estimator_gives_taps(pilot->options.estimator)) {
        fit_taps(pilot, block, noise, out);
        return;
    }
    const psr_grid *own = &pilot->shape.grid;
    psr_shaper_receive(pilot->shaper, block, pilot->matched);
    size_t n_measured = 0;
    for (size_t n = 0; n < own->n_carriers; n += pilot->spacing)
        pilot->matched[n_measured++] = pilot->matched[n] / pilot->expected[n];
    for (size_t n = 0; n < pilot->data.n_carriers; n++) {
        const double carrier =
            (pilot->data.first + (double)n) * psr_grid_step(&pilot->data) / psr_grid_step(own) -
            own->first;
        const double place = PSR_CLAMP(carrier / (double)pilot->spacing, 0, (double)n_measured - 1);
        const size_t below = (size_t)place;
        out[n] = pilot->matched[below] +
                 (place - (double)below) *
                     (pilot->matched[PSR_MIN(below + 1, n_measured - 1)] - pilot->matched[below]);
    }
}

void psr_pilot_destroy(psr_pilot *pilot)
{
    if (!pilot)
        return;
    psr_shaper_destroy(pilot->shaper);
    psr_arena_free(&pilot->arena);
    free(pilot);
}
