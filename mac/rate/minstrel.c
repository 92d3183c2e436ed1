/* Minstrel: send at the rate with the best measured throughput, try others now and then, and fall
 * back along a chain of ever safer rates. */
#include "mac/rate/controller.h"

/* The constants of Linux's Minstrel. */
static const int64_t interval_ns = 100 * PSR_MILLISECOND;
static const double history_weight = 0.75;
static const double hopeless = 0.1;
static const double reliable = 0.95;
static const double credible = 0.9; /* collisions cost this much at any rate */
enum { PROBE_EVERY = 10, TYPICAL_BYTES = 1200, TRIES_PER_STAGE = 2 };

enum { CHAIN_STAGES = 4 };

typedef struct {
    double ideal_throughput; /* if nothing were lost, in any unit */
    double success;          /* averaged over intervals; negative until it is measured */
    int tries;               /* in this interval */
    int successes;
} rate_counts;

typedef struct {
    psr_random *random;
    int chain[CHAIN_STAGES]; /* best throughput, second best, most reliable, slowest */
    int64_t update_ns;
    int since_probe;
    int n_probed; /* in the first round */
    int n_rates;
    rate_counts rates[]; /* by rung */
} minstrel_state;

static size_t state_bytes(const psr_ladder *ladder)
{
    return sizeof(minstrel_state) + ladder->n_rungs * sizeof(rate_counts);
}

/* In an A-MPDU many frames share the cost of an exchange. */
static double ideal_throughput(const psr_txvector *rung, const psr_mac_timing *timing)
{
    if (rung->aggregate)
        return psr_rate_describe(rung->rate)->data_bits * (1 + rung->rate.extra_streams);
    const int64_t exchange_ns = psr_exchange_overhead_ns(timing, rung->rate) +
                                psr_mpdu_airtime_ns(PSR_MPDU_DATA, TYPICAL_BYTES, rung->rate);
    return 1.0 / (double)exchange_ns;
}

static void init(void *state, const psr_controller_setup *setup)
{
    minstrel_state *minstrel = state;
    minstrel->random = setup->random;
    minstrel->n_rates = (int)setup->ladder->n_rungs;
    for (int i = 0; i < minstrel->n_rates; i++)
        minstrel->rates[i] = (rate_counts){
            .ideal_throughput = ideal_throughput(&setup->ladder->rungs[i], setup->timing),
            .success = -1};
}

static double throughput(const rate_counts *rate)
{
    return rate->success < hopeless ? 0 : fmin(rate->success, credible) * rate->ideal_throughput;
}

static int best_except(const minstrel_state *minstrel, int excluded)
{
    int best = 0;
    for (int i = 1; i < minstrel->n_rates; i++)
        if (i != excluded && throughput(&minstrel->rates[i]) > throughput(&minstrel->rates[best]))
            best = i;
    return best;
}

/* Of the rates that hardly ever fail, the fastest. */
static int most_reliable(const minstrel_state *minstrel)
{
    int best = 0;
    for (int i = 1; i < minstrel->n_rates; i++) {
        const double success = minstrel->rates[i].success;
        if (success >= reliable || success > fmax(minstrel->rates[best].success, hopeless))
            best = i;
    }
    return best;
}

static void update(minstrel_state *minstrel)
{
    for (int i = 0; i < minstrel->n_rates; i++) {
        rate_counts *rate = &minstrel->rates[i];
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

static bool could_beat_best(const minstrel_state *minstrel, int rung)
{
    const int best = minstrel->chain[0];
    return rung != best &&
           credible * minstrel->rates[rung].ideal_throughput > throughput(&minstrel->rates[best]);
}

/* Every rate once at first; then one frame in ten, at a rate that could beat the best. Slower rates
 * are measured by the retries. Negative for no probe. */
static int choose_probe(minstrel_state *minstrel)
{
    if (minstrel->n_probed < minstrel->n_rates)
        return minstrel->n_probed++;
    if (++minstrel->since_probe < PROBE_EVERY)
        return -1;
    minstrel->since_probe = 0;
    uint32_t count = 0;
    for (int i = 0; i < minstrel->n_rates; i++)
        count += could_beat_best(minstrel, i);
    uint32_t n_before = count ? psr_random_below(minstrel->random, count) : 0;
    for (int i = 0; i < minstrel->n_rates; i++)
        if (could_beat_best(minstrel, i) && n_before-- == 0)
            return i;
    return -1;
}

/* A probe carries one packet only. */
static psr_rate_choice choose(void *state, int failures, int64_t now_ns)
{
    minstrel_state *minstrel = state;
    if (now_ns >= minstrel->update_ns) {
        update(minstrel);
        minstrel->update_ns = now_ns + interval_ns;
    }
    const int probe = failures == 0 ? choose_probe(minstrel) : -1;
    if (probe >= 0)
        return (psr_rate_choice){.rung = (size_t)probe, .longest_ns = 0};
    const int stage = PSR_MIN(failures / TRIES_PER_STAGE, CHAIN_STAGES - 1);
    return (psr_rate_choice){.rung = (size_t)minstrel->chain[stage], .longest_ns = PSR_NEVER};
}

static void count_tries(void *state, const psr_exchange_report *report)
{
    rate_counts *counts = &((minstrel_state *)state)->rates[report->rung];
    counts->tries += report->n_acknowledged + report->n_lost;
    counts->successes += report->n_acknowledged;
}

const psr_controller psr_controller_minstrel = {.name = "minstrel",
                                                .adapts = true,
                                                .for_groups = &psr_controller_minstrel_ht,
                                                .state_bytes = state_bytes,
                                                .init = init,
                                                .choose = choose,
                                                .report = count_tries};
