/* What the correlation matrix C says of a waveform. */
#include "lab/link/findings.h"

#include "base/error.h"
#include "phy/waveform/conditioning.h"

static void add_eigenvalues(const double *values, size_t n, psr_findings *out)
{
    double n_large = 0;
    for (size_t i = 0; i < n; i++) {
        psr_findings_add(out, "eigenvalue", (double)i, values[i]);
        n_large += values[i] >= 1 - 1e-12;
    }
    psr_findings_add(out, "largest_eigenvalue", NAN, values[0]);
    psr_findings_add(out, "smallest_eigenvalue", NAN, values[n - 1]);
    psr_findings_add(out, "condition_number", NAN, values[0] / fmax(values[n - 1], 1e-300));
    psr_findings_add(out, "eigenvalues_from_one", NAN, n_large);
}

/* Each carrier is sent alone over an ideal channel. */
static void add_interference(const psr_shape *shape, psr_shaper *shaper, psr_cd *carriers,
                             psr_cd *block, psr_findings *out)
{
    const psr_grid *grid = &shape->grid;
    double worst = 0;
    double worst_real = 0;
    double form_error = 0;
    size_t n_subsets = grid->n_carriers;
    for (size_t n = 0; n < grid->n_carriers; n++) {
        for (size_t m = 0; m < grid->n_carriers; m++)
            carriers[m] = m == n;
        psr_shaper_send(shaper, carriers, block);
        for (size_t k = 0; k < grid->n_samples; k++)
            form_error = fmax(form_error, cabs(block[psr_shape_window_start(shape) + k] -
                                               psr_grid_entry(grid, (double)k, n)));
        psr_shaper_receive(shaper, block, carriers);
        for (size_t m = 0; m < grid->n_carriers; m++) {
            worst = fmax(worst, cabs(carriers[m] - (m == n)));
            worst_real = fmax(worst_real, fabs(creal(carriers[m]) - (m == n)));
            n_subsets = m > n && cabs(carriers[m]) < 1e-12 ? PSR_MIN(n_subsets, m - n) : n_subsets;
        }
    }
    psr_findings_add(out, "largest_interference", NAN, worst);
    psr_findings_add(out, "largest_real_interference", NAN, worst_real);
    psr_findings_add(out, "orthogonal_subsets", NAN, (double)n_subsets);
    if (shape->form != PSR_FORM_COSINE)
        psr_findings_add(out, "form_error", NAN, form_error);
}

psr_status psr_link_measure_conditioning(const psr_link_curve *curve, uint64_t seed,
                                         psr_findings *out, psr_error *err)
{
    (void)seed;
    const psr_shape *shape = &curve->modem.shape;
    const size_t n = shape->grid.n_carriers;
    psr_arena arena = {0};
    double *values = psr_arena_take(&arena, n, sizeof *values);
    psr_cd *carriers = psr_arena_take(&arena, n, sizeof *carriers);
    psr_cd *block = psr_arena_take(&arena, psr_shape_samples(shape), sizeof *block);
    psr_shaper *shaper = NULL;
    psr_status status =
        arena.failed ? PSR_FAIL_MEMORY(err) : psr_shaper_create(shape, &shaper, err);
    if (status == PSR_OK)
        status = psr_grid_eigenvalues(&shape->grid, values, err);
    if (status == PSR_OK && !shape->paired && shape->form != PSR_FORM_COSINE)
        add_eigenvalues(values, n, out);
    if (status == PSR_OK)
        add_interference(shape, shaper, carriers, block, out);
    psr_shaper_destroy(shaper);
    psr_arena_free(&arena);
    return status;
}
