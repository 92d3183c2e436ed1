#include "phy/waveform/equaliser.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "phy/dsp/dft.h"

enum { MOST_MODEL_ENTRIES = 1 << 20, MOST_INVERTED_SAMPLES = 512 };

struct psr_equaliser {
    psr_equalisation method;
    psr_shape shape;
    psr_shaper *shaper;
    psr_arena arena;
    psr_equalised result;
    psr_cd *gains;
    double noise;
    psr_cd *unit, *block, *filtered;
    psr_matrix blocks;          /* row n is what carrier n sends */
    psr_matrix basis, in_basis; /* B, and B^H Phi */
    psr_dft *dft;               /* a cyclic prefix makes the channel circulant */
    psr_cd *bins;               /* its inverse's spectrum */
    psr_matrix channel, square; /* any other guard: H, and the inverse of H^H H */
    psr_eigen eigen;
};

static void set_unit(psr_cd *vector, size_t size, size_t index)
{
    memset(vector, 0, size * sizeof *vector);
    vector[index] = 1;
}

static void set_column(psr_matrix *matrix, size_t column, const psr_cd *values)
{
    for (size_t row = 0; row < matrix->rows; row++)
        psr_matrix_row(matrix, row)[column] = values[row];
}

static psr_status take_time_domain(psr_equaliser *self, psr_error *err)
{
    const size_t q = self->shape.grid.n_samples;
    if (self->shape.guard == PSR_GUARD_CONTINUOUS)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "a continuous prefix has no time-domain equaliser; try 'matched'");
    PSR_TAKE(&self->arena, self->bins, q);
    if (self->shape.guard == PSR_GUARD_CYCLIC)
        return psr_dft_create(q, &self->dft, err);
    if (q > MOST_INVERTED_SAMPLES)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "above %d samples the time-domain equalisers need a cyclic prefix",
                        MOST_INVERTED_SAMPLES);
    self->channel = psr_matrix_take(&self->arena, psr_shape_window_samples(&self->shape), q);
    self->square = psr_matrix_take(&self->arena, q, q);
    self->eigen = psr_eigen_take(&self->arena, q);
    return PSR_OK;
}

static void take_basis(psr_equaliser *self, psr_basis basis)
{
    psr_matrix phi =
        psr_matrix_take(&self->arena, self->shape.grid.n_samples, self->shape.grid.n_carriers);
    if (self->arena.failed)
        return;
    for (size_t n = 0; n < phi.columns; n++)
        set_column(&phi, n,
                   psr_matrix_row(&self->blocks, n) + psr_shape_window_start(&self->shape));
    self->basis = psr_basis_build(basis, &phi, &self->arena);
    self->in_basis = psr_matrix_take(&self->arena, self->basis.columns, phi.columns);
    if (self->arena.failed)
        return;
    psr_matrix_multiply_adjoint(&self->basis, &phi, &self->in_basis);
    psr_matrix_multiply_adjoint(&self->in_basis, &self->in_basis, &self->result.gram);
}

static psr_status build(psr_equaliser *self, psr_basis basis, bool dense, psr_error *err)
{
    psr_arena *arena = &self->arena;
    const size_t n = self->shape.grid.n_carriers;
    const size_t n_samples = psr_shape_samples(&self->shape);
    const bool matched = self->method == PSR_EQUALISE_MATCHED;
    const bool modelled = matched || basis != PSR_BASIS_NONE;
    if (self->shape.paired && (modelled || self->method != PSR_EQUALISE_ONE_TAP))
        return PSR_FAIL(
            err, PSR_ERR_INPUT,
            "time precoding takes the matched demodulator and the one-tap equaliser only");
    if (basis != PSR_BASIS_NONE && (matched || self->shape.guard == PSR_GUARD_ZEROS))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "zero padding and the matched equaliser need the matched demodulator");
    if (modelled && n_samples * (basis == PSR_BASIS_DFT ? n_samples : n) > MOST_MODEL_ENTRIES)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "the symbol is too large to model as a matrix; use the matched demodulator "
                        "with another equaliser");
    PSR_TAKE(arena, self->gains, n);
    PSR_TAKE(arena, self->result.noise, n);
    PSR_TAKE(arena, self->unit, PSR_MAX(n, n_samples));
    PSR_TAKE(arena, self->block, PSR_MAX(n, n_samples));
    PSR_TAKE(arena, self->filtered, n_samples);
    self->blocks = psr_matrix_take(arena, modelled ? n : 0, n_samples);
    self->result.gram = psr_matrix_take(arena, dense || modelled ? n : 0, n);
    self->result.model =
        psr_matrix_take(arena, matched ? psr_shape_window_samples(&self->shape) : 0, n);
    const psr_status status =
        self->method > PSR_EQUALISE_MATCHED ? take_time_domain(self, err) : PSR_OK;
    for (size_t i = 0; i < self->result.gram.rows && !arena->failed; i++) {
        set_unit(self->unit, n, i);
        if (modelled)
            psr_shaper_send(self->shaper, self->unit, psr_matrix_row(&self->blocks, i));
        psr_shaper_correlate(self->shaper, self->unit, self->block);
        set_column(&self->result.gram, i, self->block);
    }
    if (basis != PSR_BASIS_NONE)
        take_basis(self, basis);
    return arena->failed ? PSR_FAIL_MEMORY(err) : status;
}

psr_status psr_equaliser_create(psr_equalisation method, psr_basis basis, bool dense,
                                const psr_shape *shape, psr_shaper *shaper, psr_equaliser **out,
                                psr_error *err)
{
    *out = NULL;
    psr_equaliser *equaliser = calloc(1, sizeof *equaliser);
    if (!equaliser)
        return PSR_FAIL_MEMORY(err);
    *equaliser = (psr_equaliser){.method = method, .shape = *shape, .shaper = shaper, .noise = -1};
    const psr_status status = build(equaliser, basis, dense, err);
    if (status == PSR_OK)
        *out = equaliser;
    else
        psr_equaliser_destroy(equaliser);
    return status;
}

const psr_equalised *psr_equaliser_result(const psr_equaliser *equaliser)
{
    return &equaliser->result;
}

static void learn_model(psr_equaliser *self, const psr_channel_view *view)
{
    const size_t n_samples = self->blocks.columns;
    for (size_t n = 0; n < self->blocks.rows; n++) {
        const psr_cd *sent = psr_matrix_row(&self->blocks, n);
        if (view->rays)
            psr_rays_filter(view->rays, view->time, sent, n_samples, self->filtered, n_samples);
        for (size_t k = 0; k < n_samples && !view->rays; k++)
            self->filtered[k] = view->gains[n] * sent[k];
        set_column(&self->result.model, n, self->filtered + psr_shape_window_start(&self->shape));
    }
    psr_matrix_multiply_adjoint(&self->result.model, &self->result.model, &self->result.gram);
}

/* What stands for 1 / power, of a mode of the channel. */
static double inverse_power(const psr_equaliser *self, double power, double strongest)
{
    const psr_grid *grid = &self->shape.grid;
    if (self->method == PSR_EQUALISE_TIME_MMSE)
        return 1 / (power + self->noise * grid->alpha);
    return power > (self->method == PSR_EQUALISE_TIME_TSVD ? 0.01 : 1e-14) * strongest ? 1 / power
                                                                                       : 0;
}

static void learn_inverse(psr_equaliser *self, const psr_channel_view *view)
{
    const size_t q = self->shape.grid.n_samples;
    if (self->dft) {
        psr_rays_response(view->rays, view->time + q / 2, 0, 1 / (double)q, q, self->bins);
        double strongest = 0;
        for (size_t k = 0; k < q; k++)
            strongest = fmax(strongest, psr_square(self->bins[k]));
        for (size_t k = 0; k < q; k++)
            self->bins[k] = conj(self->bins[k]) *
                            inverse_power(self, psr_square(self->bins[k]), strongest) / (double)q;
        return;
    }
    for (size_t k = 0; k < q; k++) {
        set_unit(self->unit, q, k);
        psr_rays_filter(view->rays, view->time, self->unit, q, self->filtered, self->channel.rows);
        set_column(&self->channel, k, self->filtered);
    }
    psr_matrix_multiply_adjoint(&self->channel, &self->channel, &self->square);
    psr_eigen_solve(&self->eigen, &self->square);
    for (size_t k = q; k-- > 0;)
        self->eigen.values[k] = inverse_power(self, self->eigen.values[k], self->eigen.values[0]);
    psr_eigen_compose(&self->eigen, self->eigen.values, &self->square);
}

bool psr_equaliser_learn(psr_equaliser *equaliser, const psr_channel_view *view)
{
    psr_equaliser *self = equaliser;
    const size_t n = self->shape.grid.n_carriers;
    bool same = view->noise == self->noise;
    for (size_t i = 0; i < n && same; i++)
        same = view->gains[i] == self->gains[i];
    if (same)
        return false;
    memcpy(self->gains, view->gains, n * sizeof *self->gains);
    self->noise = view->noise;
    const bool matched = self->method == PSR_EQUALISE_MATCHED;
    const double noise =
        view->noise *
        (self->method == PSR_EQUALISE_ONE_TAP ? psr_shape_noise_gain(&self->shape) : 1);
    self->result.mean_noise = 0;
    for (size_t i = 0; i < n; i++) {
        self->result.noise[i] = matched ? noise : noise / (psr_square(view->gains[i]) + 1e-30);
        self->result.mean_noise += self->result.noise[i] / (double)n;
    }
    if (matched)
        learn_model(self, view);
    else if (self->method != PSR_EQUALISE_ONE_TAP)
        learn_inverse(self, view);
    return true;
}

/* Returns a block as it would have come over an ideal channel. */
static const psr_cd *undo_channel(psr_equaliser *self, const psr_cd *window)
{
    const size_t q = self->shape.grid.n_samples;
    psr_cd *out = self->block + psr_shape_window_start(&self->shape);
    memset(self->block, 0, psr_shape_samples(&self->shape) * sizeof *out);
    if (!self->dft) {
        psr_matrix_apply_adjoint(&self->channel, window, self->bins);
        psr_matrix_apply(&self->square, self->bins, out);
        return self->block;
    }
    psr_cd *buffer = memcpy(psr_dft_clear(self->dft), window, q * sizeof *buffer);
    psr_dft_forward(self->dft);
    for (size_t k = 0; k < q; k++)
        buffer[k] *= self->bins[k];
    psr_dft_inverse(self->dft);
    memcpy(out, buffer, q * sizeof *out);
    return self->block;
}

void psr_equaliser_apply(psr_equaliser *equaliser, const psr_cd *block, psr_cd *matched)
{
    psr_equaliser *self = equaliser;
    const size_t start = psr_shape_window_start(&self->shape);
    if (self->method == PSR_EQUALISE_MATCHED) {
        psr_matrix_apply_adjoint(&self->result.model, block + start, matched);
        return;
    }
    if (self->method != PSR_EQUALISE_ONE_TAP)
        block = undo_channel(self, block + start);
    if (self->basis.at) {
        psr_matrix_apply_adjoint(&self->basis, block + start, self->unit);
        psr_matrix_apply_adjoint(&self->in_basis, self->unit, matched);
    } else {
        psr_shaper_receive(self->shaper, block, matched);
    }
    for (size_t n = 0; n < self->shape.grid.n_carriers && self->method == PSR_EQUALISE_ONE_TAP; n++)
        matched[n] *= conj(self->gains[n]) / (psr_square(self->gains[n]) + 1e-30);
}

void psr_equaliser_destroy(psr_equaliser *equaliser)
{
    if (!equaliser)
        return;
    psr_dft_destroy(equaliser->dft);
    psr_arena_free(&equaliser->arena);
    free(equaliser);
}
