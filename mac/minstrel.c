#include "mac/minstrel.h"

/* The constants of Linux's Minstrel. */
static const int64_t interval_ns = 100 * PSR_MILLISECOND;
static const double history_weight = 0.75;
static const double hopeless = 0.1;
static const double reliable = 0.95;
static const double credible = 0.9; /* collisions cost this much at any rate */
enum { PROBE_EVERY = 10, TYPICAL_BYTES = 1200, TRIES_PER_STAGE = 2, MEAN_BACKOFF_SLOTS = 8 };

void psr_minstrel_init(psr_minstrel *minstrel, bool ht, bool aggregates, const psr_timing *timing)
{
    *minstrel = (psr_minstrel){.slowest = ht ? PSR_RATE_MCS0 : PSR_RATE_6};
    for (int i = 0; i < PSR_MINSTREL_RATES; i++) {
        const psr_rate rate = minstrel->slowest + i;
        const int64_t exchange_ns = timing->difs_ns + MEAN_BACKOFF_SLOTS * timing->slot_ns +
                                    psr_mpdu_airtime_ns(PSR_MPDU_DATA, TYPICAL_BYTES, rate) +
                                    psr_response_ns(PSR_MPDU_ACK, psr_response_rate(rate));
        minstrel->rates[i].ideal_throughput =
            aggregates ? psr_rate_describe(rate)->data_bits : 1.0 / (double)exchange_ns;
        minstrel->rates[i].success = -1;
    }
}

static double throughput(const psr_minstrel_rate *rate)
{
    return rate->success < hopeless ? 0 : fmin(rate->success, credible) * rate->ideal_throughput;
}

static int best_except(const psr_minstrel *minstrel, int excluded)
{
    int best = 0;
    for (int i = 1; i < PSR_MINSTREL_RATES; i++)
        if (i != excluded && throughput(&minstrel->rates[i]) > throughput(&minstrel->rates[best]))
            best = i;
    return best;
}

/* Of the rates that hardly ever fail, the fastest. */
static int most_reliable(const psr_minstrel *minstrel)
{
    int best = 0;
    for (int i = 1; i < PSR_MINSTREL_RATES; i++) {
        const double success = minstrel->rates[i].success;
        if (success >= reliable || success > fmax(minstrel->rates[best].success, hopeless))
            best = i;
    }
    return best;
}

static void update(psr_minstrel *minstrel)
{
    for (int i = 0; i < PSR_MINSTREL_RATES; i++) {
        psr_minstrel_rate *rate = &minstrel->rates[i];
        if (rate->tries == 0)
            continue;
        const double latest = (double)rate->successes / rate->tries;
        const double weight = rate->success < 0 ? 0 : history_weight;
        rate->success = weight * rate->success + (1 - weight) * latest;
        rate->tries = 0;
        rate->successes = 0;
    }
    minstrel->chain[0] = best_except(minstrel, -1);
    minstrel->chain[1] = best_except(minstrel, minstrel->chain[0]);
    minstrel->chain[2] = most_reliable(minstrel);
}

/* Every rate once at first; then one frame in ten, at a rate that could beat the best. Slower rates
 * are measured by the retries. Negative for no probe. */
static int choose_probe(psr_minstrel *minstrel, psr_random *random)
{
    for (int i = 0; i < PSR_MINSTREL_RATES; i++) {
        if (!minstrel->rates[i].probed) {
            minstrel->rates[i].probed = true;
            return i;
        }
    }
    if (++minstrel->since_probe < PROBE_EVERY)
        return -1;
    minstrel->since_probe = 0;
    const int best = minstrel->chain[0];
    int candidates[PSR_MINSTREL_RATES];
    uint32_t count = 0;
    for (int i = 0; i < PSR_MINSTREL_RATES; i++)
        if (i != best &&
            credible * minstrel->rates[i].ideal_throughput > throughput(&minstrel->rates[best]))
            candidates[count++] = i;
    return count ? candidates[psr_random_below(random, count)] : -1;
}

psr_rate psr_minstrel_choose(psr_minstrel *minstrel, int failures, int64_t now_ns,
                             psr_random *random, bool *is_probe)
{
    if (now_ns >= minstrel->update_ns) {
        update(minstrel);
        minstrel->update_ns = now_ns + interval_ns;
    }
    const int probe = failures == 0 ? choose_probe(minstrel, random) : -1;
    const int stage = PSR_MIN(failures / TRIES_PER_STAGE, PSR_MINSTREL_CHAIN - 1);
    *is_probe = probe >= 0;
    return minstrel->slowest + (*is_probe ? probe : minstrel->chain[stage]);
}

void psr_minstrel_report(psr_minstrel *minstrel, psr_rate rate, bool acknowledged)
{
    psr_minstrel_rate *counts = &minstrel->rates[rate - minstrel->slowest];
    counts->tries++;
    counts->successes += acknowledged;
}
