#include "phy/waveform/modulator.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "phy/dsp/dft.h"

const char *const psr_modulator_forms[] = {
    "auto", "bank", "proportional", "rational", "multiple", "interleaved", "chirp", "cosine", NULL};

enum { MOST_ENTRIES = 1 << 24 };

/* Every form but the bank is a sum over branches. A branch weights some of the symbols, puts each
 * on one input of a transform, and weights the transform's outputs. */
struct psr_modulator {
    psr_grid grid;
    psr_modulator_form form;
    psr_arena arena;
    psr_matrix phi;
    psr_dft *dft;
    size_t size;
    size_t n_branches;
    size_t *branch;   /* by carrier */
    size_t *input;    /* by carrier */
    psr_cd *before;   /* by carrier */
    psr_matrix after; /* by branch and sample */
    psr_cd *chirp;    /* the spectrum that the chirp form convolves with */
    psr_cd *samples;
};

static bool has_whole_period(const psr_grid *grid)
{
    const double period = (double)grid->n_samples / grid->alpha;
    return period < 1e6 && fabs(period - round(period)) < 1e-9;
}

static psr_status choose_sizes(psr_modulator *m, size_t *b, size_t *c, psr_error *err)
{
    const psr_grid *grid = &m->grid;
    const size_t q = grid->n_samples;
    if (m->form == PSR_FORM_COSINE || (m->form == PSR_FORM_AUTO && q * grid->n_carriers <= 256))
        m->form = PSR_FORM_BANK;
    if (m->form == PSR_FORM_AUTO)
        m->form = has_whole_period(grid) ? PSR_FORM_PROPORTIONAL : PSR_FORM_CHIRP;
    const bool branched = m->form == PSR_FORM_MULTIPLE || m->form == PSR_FORM_INTERLEAVED;
    if (m->form == PSR_FORM_PROPORTIONAL && !has_whole_period(grid))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "the proportional form needs %zu / alpha to be whole; use alpha = %zu/%.0f "
                        "or another form",
                        q, q, round((double)q / grid->alpha));
    if ((branched || m->form == PSR_FORM_RATIONAL) && !psr_grid_fraction(grid, b, c))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "the %s form needs alpha to be a simple fraction; use the chirp form",
                        psr_modulator_forms[m->form]);
    m->n_branches = branched ? *c : 1;
    m->size = m->form == PSR_FORM_PROPORTIONAL ? (size_t)llround((double)q / grid->alpha)
                                               : q * (m->form == PSR_FORM_RATIONAL ? *c : 1);
    if (m->form == PSR_FORM_CHIRP)
        for (m->size = 1; m->size < q + grid->n_carriers;)
            m->size *= 2;
    if (m->size * (m->form == PSR_FORM_BANK ? grid->n_carriers : m->n_branches) > MOST_ENTRIES)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the %s form is too large here; use the chirp form",
                        psr_modulator_forms[m->form]);
    return PSR_OK;
}

static psr_cd chirp(const psr_grid *grid, double n)
{
    return psr_turn(grid->alpha * n * n / (2 * (double)grid->n_samples));
}

static void plan_branches(psr_modulator *m, size_t b, size_t c)
{
    const psr_grid *grid = &m->grid;
    const double q = (double)grid->n_samples;
    const bool multiple = m->form == PSR_FORM_MULTIPLE;
    const bool interleaved = m->form == PSR_FORM_INTERLEAVED;
    for (size_t n = 0; n < grid->n_carriers; n++) {
        m->branch[n] = multiple ? n * b % c : interleaved ? n % c : 0;
        m->input[n] = (multiple                       ? n * b / c
                       : interleaved                  ? n / c * b
                       : m->form == PSR_FORM_RATIONAL ? n * b
                                                      : n) %
                      m->size;
        m->before[n] = psr_turn(grid->alpha * (double)n * grid->shift / q) *
                       (m->form == PSR_FORM_CHIRP ? chirp(grid, (double)n) : 1);
    }
    for (size_t i = 0; i < m->n_branches; i++)
        for (size_t k = 0; k < grid->n_samples; k++)
            psr_matrix_row(&m->after, i)[k] =
                psr_grid_entry(grid, (double)k, 0) *
                psr_turn((double)(i * (interleaved ? b : 1) * k) / ((double)c * q)) *
                (m->form == PSR_FORM_CHIRP ? chirp(grid, (double)k) : 1);
    if (m->form != PSR_FORM_CHIRP)
        return;
    psr_cd *kernel = psr_dft_clear(m->dft);
    for (long d = 1 - (long)grid->n_carriers; d < (long)grid->n_samples; d++)
        kernel[(size_t)(d + (long)m->size) % m->size] =
            conj(chirp(grid, (double)d)) / (double)m->size;
    psr_dft_forward(m->dft);
    memcpy(m->chirp, kernel, m->size * sizeof *kernel);
}

static psr_status build(psr_modulator *m, psr_error *err)
{
    size_t b = 1;
    size_t c = 1;
    const bool cosine = m->form == PSR_FORM_COSINE;
    psr_status status = choose_sizes(m, &b, &c, err);
    if (status != PSR_OK)
        return status;
    const size_t n = m->grid.n_carriers;
    PSR_TAKE(&m->arena, m->samples, m->grid.n_samples);
    if (m->form == PSR_FORM_BANK) {
        m->phi = psr_matrix_take(&m->arena, m->grid.n_samples, n);
    } else {
        PSR_TAKE(&m->arena, m->branch, n);
        PSR_TAKE(&m->arena, m->input, n);
        PSR_TAKE(&m->arena, m->before, n);
        PSR_TAKE(&m->arena, m->chirp, m->form == PSR_FORM_CHIRP ? m->size : 0);
        m->after = psr_matrix_take(&m->arena, m->n_branches, m->grid.n_samples);
        status = psr_dft_create(m->size, &m->dft, err);
    }
    if (m->arena.failed)
        return PSR_FAIL_MEMORY(err);
    if (m->form == PSR_FORM_BANK)
        psr_grid_matrix(&m->grid, &m->phi);
    else if (status == PSR_OK)
        plan_branches(m, b, c);
    for (size_t i = 0; cosine && i < m->phi.rows * n; i++)
        m->phi.at[i] = creal(m->phi.at[i]) * (i % n ? M_SQRT2 : 1);
    return status;
}

psr_status psr_modulator_create(const psr_grid *grid, psr_modulator_form form, psr_modulator **out,
                                psr_error *err)
{
    psr_modulator *modulator = calloc(1, sizeof *modulator);
    *out = NULL;
    if (!modulator)
        return PSR_FAIL_MEMORY(err);
    modulator->grid = *grid;
    modulator->form = form;
    const psr_status status = build(modulator, err);
    if (status == PSR_OK)
        *out = modulator;
    else
        psr_modulator_destroy(modulator);
    return status;
}

static void transform(psr_modulator *m, psr_cd *buffer, bool adjoint)
{
    if (m->form == PSR_FORM_CHIRP || adjoint)
        psr_dft_forward(m->dft);
    for (size_t i = 0; i < m->size && m->form == PSR_FORM_CHIRP; i++)
        buffer[i] *= adjoint ? conj(m->chirp[i]) : m->chirp[i];
    if (m->form == PSR_FORM_CHIRP || !adjoint)
        psr_dft_inverse(m->dft);
}

void psr_modulate(psr_modulator *modulator, const psr_cd *symbols, psr_cd *samples)
{
    psr_modulator *m = modulator;
    if (m->form == PSR_FORM_BANK) {
        psr_matrix_apply(&m->phi, symbols, samples);
        return;
    }
    memset(samples, 0, m->grid.n_samples * sizeof *samples);
    for (size_t i = 0; i < m->n_branches; i++) {
        psr_cd *buffer = psr_dft_clear(m->dft);
        for (size_t n = 0; n < m->grid.n_carriers; n++)
            if (m->branch[n] == i)
                buffer[m->input[n]] += m->before[n] * symbols[n];
        transform(m, buffer, false);
        const psr_cd *after = psr_matrix_row(&m->after, i);
        for (size_t k = 0, at = 0; k < m->grid.n_samples; k++, at = at + 1 < m->size ? at + 1 : 0)
            samples[k] += after[k] * buffer[at];
    }
}

void psr_demodulate(psr_modulator *modulator, const psr_cd *samples, psr_cd *matched)
{
    psr_modulator *m = modulator;
    if (m->form == PSR_FORM_BANK) {
        psr_matrix_apply_adjoint(&m->phi, samples, matched);
        return;
    }
    for (size_t i = 0; i < m->n_branches; i++) {
        psr_cd *buffer = psr_dft_clear(m->dft);
        const psr_cd *after = psr_matrix_row(&m->after, i);
        for (size_t k = 0, at = 0; k < m->grid.n_samples; k++, at = at + 1 < m->size ? at + 1 : 0)
            buffer[at] += conj(after[k]) * samples[k];
        transform(m, buffer, true);
        for (size_t n = 0; n < m->grid.n_carriers; n++)
            if (m->branch[n] == i)
                matched[n] = conj(m->before[n]) * buffer[m->input[n]];
    }
}

void psr_modulator_correlate(psr_modulator *modulator, const psr_cd *in, psr_cd *out)
{
    psr_modulate(modulator, in, modulator->samples);
    psr_demodulate(modulator, modulator->samples, out);
}

void psr_modulator_destroy(psr_modulator *modulator)
{
    if (!modulator)
        return;
    psr_dft_destroy(modulator->dft);
    psr_arena_free(&modulator->arena);
    free(modulator);
}
