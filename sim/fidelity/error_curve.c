#include "sim/fidelity/error_curve.h"

#include <string.h>

#include "base/numeric.h"

enum { TRIALS = 12, COARSE_STEP = 8 };

void psr_error_curve_init(psr_error_curve *curve)
{
    memset(curve->losses, -1, sizeof curve->losses);
    curve->dead = -1;
    curve->clear = PSR_CURVE_POINTS;
}

static psr_status measure(psr_error_curve *curve, int point, psr_trial_fn *trial, void *context,
                          psr_error *err)
{
    if (point >= curve->clear || point <= curve->dead || curve->losses[point] >= 0)
        return PSR_OK;
    int losses = 0;
    for (int i = 0; i < TRIALS; i++) {
        bool decoded = false;
        const psr_status status = trial(context, PSR_CURVE_LOWEST_DB + point,
                                        (uint64_t)point * TRIALS + (uint64_t)i, &decoded, err);
        if (status != PSR_OK)
            return status;
        losses += !decoded;
    }
    curve->losses[point] = (int8_t)losses;
    if (losses == 0)
        curve->clear = point;
    if (losses == TRIALS)
        curve->dead = point;
    return PSR_OK;
}

static double error_rate(const psr_error_curve *curve, int point)
{
    if (point >= curve->clear)
        return 0;
    return point <= curve->dead ? 1 : (double)curve->losses[point] / TRIALS;
}

psr_status psr_error_curve_at(psr_error_curve *curve, double snr_db, psr_trial_fn *trial,
                              void *context, double *out, psr_error *err)
{
    const double place = PSR_CLAMP(snr_db - PSR_CURVE_LOWEST_DB, 0, PSR_CURVE_POINTS - 1);
    const int below = (int)place;
    const int above = PSR_MIN(below + 1, PSR_CURVE_POINTS - 1);
    psr_status status = PSR_OK;
    /* A clear point further down answers for many SNRs at once. */
    if (below < curve->clear)
        status = measure(curve, below - below % COARSE_STEP, trial, context, err);
    if (status == PSR_OK)
        status = measure(curve, below, trial, context, err);
    if (status == PSR_OK)
        status = measure(curve, above, trial, context, err);
    if (status == PSR_OK)
        *out = error_rate(curve, below) +
               (place - below) * (error_rate(curve, above) - error_rate(curve, below));
    return status;
}
