/* The distribution of the symbols' peak-to-average power ratio. Guards and pilots are left out. */
#include "lab/link/findings.h"

#include "base/error.h"
#include "lab/link/trial.h"

enum { BINS_A_DB = 100, N_BINS = 50 * BINS_A_DB, BINS_A_POINT = 25 };

psr_status psr_link_measure_papr(const psr_link_curve *curve, uint64_t seed, psr_findings *out,
                                 psr_error *err)
{
    psr_link_curve bare = *curve;
    bare.modem.pilot = (psr_pilot_options){.estimator = PSR_ESTIMATE_GENIE};
    bare.modem.timing = PSR_TIMING_GENIE;
    psr_link_trial *trial = NULL;
    const psr_status status = psr_link_trial_create(&bare, &trial, err);
    if (status != PSR_OK)
        return status;
    psr_link_trial_seed(trial, seed);
    const psr_shape *shape = &curve->modem.shape;
    const size_t block = psr_shape_samples(shape);
    const size_t n_samples = psr_link_trial_modem(trial)->n_samples;
    int counts[N_BINS] = {0};
    for (int drawn = 0; drawn < curve->draws;) {
        const psr_cd *frame = psr_link_trial_send(trial);
        for (size_t at = n_samples - block * (size_t)curve->modem.n_symbols;
             at < n_samples && drawn < curve->draws; at += block, drawn++) {
            const double papr_db = psr_ratio_to_db(
                psr_papr(frame + at + psr_shape_window_start(shape), shape->grid.n_samples));
            counts[(size_t)PSR_CLAMP(BINS_A_DB * papr_db, 0, N_BINS - 1)]++;
        }
    }
    psr_link_trial_destroy(trial);

    static const struct {
        const char *name;
        double chance;
    } levels[] = {{"papr_1e-1_db", 1e-1},
                  {"papr_1e-2_db", 1e-2},
                  {"papr_1e-3_db", 1e-3},
                  {"papr_1e-4_db", 1e-4}};
    int above = curve->draws;
    for (int bin = 0; bin < N_BINS && above > 0; above -= counts[bin++]) {
        if (bin % BINS_A_POINT == 0)
            psr_findings_add(out, "papr_exceedance", (double)bin / BINS_A_DB,
                             (double)above / curve->draws);
        for (size_t i = 0; i < PSR_COUNT(levels); i++) {
            const double expected = levels[i].chance * curve->draws;
            if (expected >= 10 && above > expected && above - counts[bin] <= expected)
                psr_findings_add(out, levels[i].name, NAN, (bin + 0.5) / BINS_A_DB);
        }
    }
    return PSR_OK;
}
