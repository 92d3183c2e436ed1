/* Minstrel-HT: Minstrel over groups of rates, one for each width and number of streams. It samples
 * as Linux has since 5.12, by the clock and from three lists. Unlike Linux it first tries each rate
 * once, so that a run need not warm up for seconds. */
#include "mac/rate/controller.h"

static const int64_t interval_ns = 50 * PSR_MILLISECOND;
static const int64_t sample_interval_ns = 20 * PSR_MILLISECOND;
static const double history_weight = 0.75;
static const double hopeless = 0.1;
static const double dependable = 0.75;
static const double credible = 0.9; /* collisions cost this much at any rate */
static const double reliable = 0.95;
enum { TRIES_PER_STAGE = 2, CHAIN_STAGES = 4, TRIES_OF_A_SLUMP = 30 };

/* The next rate up in a group; any faster rate; and one between the best and the most reliable. */
typedef enum { SAMPLE_STEP, SAMPLE_JUMP, SAMPLE_SLOW } sample_kind;

typedef struct {
    double ideal_mbps; /* if nothing were lost */
    double success;    /* averaged over intervals */
    int tries;         /* in this interval */
    int successes;
    int group;
    bool measured;
} rate_counts;

typedef struct {
    psr_random *random;
    const psr_ladder *ladder;
    int chain[CHAIN_STAGES]; /* best throughput, second best, most reliable, slowest */
    int64_t update_ns;
    int64_t sample_ns;
    unsigned n_samples;
    int stepped_group;
    int n_swept;
    int n_rates;
    rate_counts rates[]; /* by rung */
} minstrel_state;

static size_t state_bytes(const psr_ladder *ladder)
{
    return sizeof(minstrel_state) + ladder->n_rungs * sizeof(rate_counts);
}

static void init(void *state, const psr_controller_setup *setup)
{
    minstrel_state *self = state;
    self->random = setup->random;
    self->ladder = setup->ladder;
    self->n_rates = (int)setup->ladder->n_rungs;
    for (int i = 0; i < self->n_rates; i++) {
        const psr_txvector *rung = &setup->ladder->rungs[i];
        self->rates[i] = (rate_counts){.ideal_mbps = psr_rung_goodput(rung, setup->timing, 0),
                                       .group = (int)rung->width * PSR_MAX_STREAMS +
                                                psr_rate_streams(rung->rate) - 1};
    }
}

static double throughput(const rate_counts *rate)
{
    return rate->success < hopeless ? 0 : fmin(rate->success, credible) * rate->ideal_mbps;
}

static int best_except(const minstrel_state *self, int excluded)
{
    int best = 0;
    for (int i = 1; i < self->n_rates; i++)
        if (i != excluded && throughput(&self->rates[i]) > throughput(&self->rates[best]))
            best = i;
    return best;
}

static int streams_of(const minstrel_state *self, int rung)
{
    return psr_rate_streams(self->ladder->rungs[rung].rate);
}

/* Of the dependable rates that are slower than the best two, the fastest; with fewer streams than
 * the best if that has several. */
static int most_reliable(const minstrel_state *self)
{
    const rate_counts *rates = self->rates;
    const double limit_mbps =
        fmin(rates[self->chain[0]].ideal_mbps, rates[self->chain[1]].ideal_mbps);
    const int most_streams = PSR_MAX(streams_of(self, self->chain[0]) - 1, 1);
    int best = 0;
    for (int i = 1; i < self->n_rates; i++) {
        if (rates[i].ideal_mbps >= limit_mbps || streams_of(self, i) > most_streams)
            continue;
        if (rates[i].success > dependable ? throughput(&rates[i]) > throughput(&rates[best])
                                          : rates[i].success > rates[best].success)
            best = i;
    }
    return best;
}

/* A rate that was never tried is taken to work as well as a faster one of its group. */
static void update(minstrel_state *self)
{
    double above = 0;
    for (int i = self->n_rates; i-- > 0;) {
        rate_counts *rate = &self->rates[i];
        if (i + 1 < self->n_rates && rate[1].group != rate->group)
            above = 0;
        if (rate->tries > 0) {
            const double weight = rate->measured ? history_weight : 0;
            rate->success = weight * rate->success + (1 - weight) * rate->successes / rate->tries;
            rate->measured = true;
        }
        rate->tries = rate->successes = 0;
        if (rate->measured)
            above = fmax(above, rate->success);
        else
            rate->success = above;
    }
    self->chain[0] = best_except(self, -1);
    self->chain[1] = best_except(self, self->chain[0]);
    self->chain[2] = most_reliable(self);
}

/* In the next group that has one, the slowest rate that would beat the best. */
static int step_sample(minstrel_state *self)
{
    enum { GROUPS = PSR_WIDTH_COUNT * PSR_MAX_STREAMS };
    const double least_mbps = self->rates[self->chain[0]].ideal_mbps;
    for (int turn = 0; turn < GROUPS; turn++) {
        self->stepped_group = (self->stepped_group + 1) % GROUPS;
        for (int i = 0; i < self->n_rates; i++)
            if (self->rates[i].group == self->stepped_group &&
                self->rates[i].ideal_mbps > least_mbps)
                return i;
    }
    return -1;
}

static bool is_candidate(const minstrel_state *self, int rung, sample_kind kind)
{
    const rate_counts *rate = &self->rates[rung];
    const double best_mbps = self->rates[self->chain[0]].ideal_mbps;
    if (kind == SAMPLE_JUMP)
        return rate->ideal_mbps > best_mbps;
    return rung != self->chain[0] && rate->ideal_mbps <= best_mbps && rate->success < reliable &&
           rate->ideal_mbps > self->rates[self->chain[2]].ideal_mbps;
}

/* Negative if the list whose turn it is has none. */
static int choose_sample(minstrel_state *self)
{
    static const sample_kind turns[] = {SAMPLE_STEP, SAMPLE_JUMP, SAMPLE_STEP,
                                        SAMPLE_JUMP, SAMPLE_STEP, SAMPLE_SLOW};
    const sample_kind kind = turns[self->n_samples++ % PSR_COUNT(turns)];
    if (kind == SAMPLE_STEP)
        return step_sample(self);
    uint32_t count = 0;
    for (int i = 0; i < self->n_rates; i++)
        count += is_candidate(self, i, kind);
    uint32_t n_before = count ? psr_random_below(self->random, count) : 0;
    for (int i = 0; i < self->n_rates; i++)
        if (is_candidate(self, i, kind) && n_before-- == 0)
            return i;
    return -1;
}

/* The first sweep leaves a group at its first rate that fails. */
static int sweep(minstrel_state *self)
{
    const rate_counts *last = &self->rates[PSR_MAX(self->n_swept - 1, 0)];
    const bool failed =
        last->tries > 0 ? last->successes == 0 : last->measured && last->success == 0;
    while (failed && self->n_swept < self->n_rates &&
           self->rates[self->n_swept].group == last->group)
        self->n_swept++;
    return self->n_swept < self->n_rates ? self->n_swept++ : -1;
}

/* A sample carries one packet only. */
static psr_rate_choice choose(void *state, int failures, int64_t now_ns)
{
    minstrel_state *self = state;
    const rate_counts *best = &self->rates[self->chain[0]];
    const bool slumps = best->tries > TRIES_OF_A_SLUMP && 4 * best->successes < best->tries;
    const bool sweeping = self->n_swept < self->n_rates;
    int sample = failures == 0 && sweeping ? sweep(self) : -1;
    if (now_ns >= self->update_ns || slumps || sweeping) {
        update(self);
        self->update_ns = now_ns + interval_ns;
    }
    if (failures == 0 && !sweeping && now_ns >= self->sample_ns) {
        self->sample_ns = now_ns + sample_interval_ns;
        sample = choose_sample(self);
    }
    if (sample >= 0)
        return (psr_rate_choice){.rung = (size_t)sample, .longest_ns = 0};
    const int stage = PSR_MIN(failures / TRIES_PER_STAGE, CHAIN_STAGES - 1);
    return (psr_rate_choice){.rung = (size_t)self->chain[stage], .longest_ns = PSR_NEVER};
}

static void count_tries(void *state, const psr_exchange_report *report)
{
    rate_counts *counts = &((minstrel_state *)state)->rates[report->rung];
    counts->tries += report->n_acknowledged + report->n_lost;
    counts->successes += report->n_acknowledged;
}

const psr_controller psr_controller_minstrel_ht = {.name = "minstrel",
                                                   .adapts = true,
                                                   .state_bytes = state_bytes,
                                                   .init = init,
                                                   .choose = choose,
                                                   .report = count_tries};
