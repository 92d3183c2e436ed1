#include "mac/rate/forecast.h"

#include "base/numeric.h"

static const double bin_db = 1.5;
static const double widest_margin_db = 42; /* that of the first bin */
static const double most_snr_db = 42;      /* beyond it, something else than noise sets the limit */

static const double least_restrained_snr_db = 12;

/* Until frames have been counted, a waterfall that errs on the hopeful side stands for them. Counts
 * fade back to it, which is what makes a sender try again. */
static const double hoped_margin_db = -3;
static const double hoped_slope_db = 1.5;
static const double hope_tries = 0.5;
static const float kept_per_frame = 0.98F;

static int table_of(int n_senders)
{
    return PSR_MIN(n_senders, PSR_FORECAST_SENDERS) - 1;
}

/* A narrower margin is hoped to do no better than the one before it does. */
static void estimate(const psr_margins *margins, double success[PSR_FORECAST_BINS])
{
    const double growth = exp(bin_db / hoped_slope_db);
    double odds = exp((hoped_margin_db - widest_margin_db) / hoped_slope_db);
    double before = 1;
    for (int i = 0; i < PSR_FORECAST_BINS; i++) {
        const double hope = before * (1 + odds / growth) / (1 + odds);
        before = success[i] =
            (margins->successes[i] + hope_tries * hope) / (margins->tries[i] + hope_tries);
        odds *= growth;
    }
}

double psr_restraint_db(double snr_db, int n_senders)
{
    return PSR_CLAMP(snr_db - least_restrained_snr_db, 0, psr_ratio_to_db(n_senders));
}

static psr_rate rate_with(psr_rate rate, int mcs, int n_streams)
{
    const bool ht = rate.format == PSR_FORMAT_HT;
    return (psr_rate){rate.format, ht ? mcs + 8 * (n_streams - 1) : mcs, rate.coding,
                      ht ? 0 : n_streams - 1};
}

/* Each stream takes a part of the power, and one antenna from every other. */
psr_guess psr_forecast_best(const psr_forecast *forecast, const psr_ladder_spec *link,
                            const psr_frame_share *share)
{
    double success[PSR_FORECAST_BINS];
    estimate(&forecast->by_senders[table_of(share->n_senders)], success);
    psr_guess best = {.mbps = -1};
    psr_txvector vector = share->shape;
    vector.length_bytes = 1;
    const int last_mcs = link->adapts ? psr_format_rates(vector.rate.format) - 1 : link->rate.mcs;
    for (int n = link->adapts ? 1 : share->most_streams; n <= share->most_streams; n++) {
        const double gain = (double)PSR_MAX(share->n_antennas - n * share->n_senders + 1, 1) / n;
        const double snr_db = fmin(share->snr_db, most_snr_db) + psr_ratio_to_db(gain);
        for (int mcs = link->adapts ? 0 : last_mcs; mcs <= last_mcs; mcs++) {
            vector.rate = rate_with(vector.rate, mcs, n);
            if (psr_txvector_check(&vector, NULL) != PSR_OK)
                continue;
            const double place =
                (widest_margin_db - snr_db + psr_rate_threshold_db(vector.rate)) / bin_db;
            const int bin = (int)PSR_CLAMP(place + 0.5, 0, PSR_FORECAST_BINS - 1);
            /* Where the bins end, a faster rate must not look as safe. */
            const double hoped =
                success[bin] * (place > PSR_FORECAST_BINS ? exp2(PSR_FORECAST_BINS - place) : 1);
            const double mbps = hoped * psr_txvector_mbps(&vector);
            if (mbps > best.mbps)
                best = (psr_guess){vector, hoped, mbps, share->n_senders, bin};
        }
    }
    return best;
}

void psr_forecast_age(psr_forecast *forecast)
{
    for (int table = 0; table < PSR_FORECAST_SENDERS; table++) {
        for (int i = 0; i < PSR_FORECAST_BINS; i++) {
            psr_margins *margins = &forecast->by_senders[table];
            const float kept = margins->tries[i] > 1e-6F ? kept_per_frame : 0;
            margins->tries[i] *= kept;
            margins->successes[i] *= kept;
        }
    }
}

void psr_forecast_note(psr_forecast *forecast, const psr_guess *guess, double arrived)
{
    psr_forecast_age(forecast);
    psr_margins *margins = &forecast->by_senders[table_of(guess->n_senders)];
    margins->tries[guess->bin]++;
    margins->successes[guess->bin] += (float)arrived;
}
