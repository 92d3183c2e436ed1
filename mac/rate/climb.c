#include "mac/rate/climb.h"

#include "base/numeric.h"
#include "base/units.h"

/* Of the rung in use, and of the others. */
static const double memory_ns = 150e6;
static const double idle_memory_ns = 1e9;
static const int64_t least_pause_ns = 8 * PSR_MILLISECOND;
static const int64_t most_pause_ns = 600 * PSR_MILLISECOND;
enum { PAUSE_GROWTH = 3 };

/* Subframes that end a probe, and that make a rung an established one. */
static const double probe_tries = 3.5;
static const double established_tries = 100;

static double value(const psr_climb *climb, size_t rung, double success)
{
    return climb->rungs[rung].goodput * success * (climb->losses_stall ? success : 1);
}

/* With `n_hoped` successes added to what was measured. */
static double hope(const psr_climb *climb, size_t rung, double n_hoped)
{
    const psr_foothold *at = &climb->rungs[rung];
    return value(climb, rung, (at->successes + n_hoped) / (at->tries + n_hoped));
}

/* As its counts fade, a rung below the best is taken to work, and one above it not to. */
static double estimate(const psr_climb *climb, size_t rung)
{
    const psr_foothold *at = &climb->rungs[rung];
    return rung <= climb->best ? hope(climb, rung, 1)
                               : value(climb, rung, at->successes / (at->tries + 1));
}

static void choose_best(psr_climb *climb)
{
    size_t best = 0;
    for (size_t rung = 1; rung < climb->ladder->n_rungs; rung++)
        if (climb->rungs[rung].successes > 0 || climb->rungs[rung].tries < 0.5)
            best = estimate(climb, rung) > estimate(climb, best) ? rung : best;
    climb->best = climb->next = best;
}

/* In multipath a punctured code may fail where the next modulation works with a stronger code. */
static size_t highest_probe(const psr_climb *climb)
{
    const psr_ladder *ladder = climb->ladder;
    const size_t above = PSR_MIN(climb->best + 1, ladder->n_rungs - 1);
    const bool may_skip = above + 1 < ladder->n_rungs &&
                          climb->rungs[above].pause_ns > least_pause_ns * PAUSE_GROWTH &&
                          psr_rate_describe(ladder->rungs[above + 1].rate)->code <
                              psr_rate_describe(ladder->rungs[above].rate)->code;
    return above + may_skip;
}

static void begin_probe_if_due(psr_climb *climb)
{
    if (psr_climb_is_untried(climb, climb->best))
        return;
    for (size_t rung = climb->best + 1; rung <= highest_probe(climb); rung++) {
        psr_foothold *at = &climb->rungs[rung];
        if (climb->clock_ns < at->probe_ns)
            continue;
        at->tries = at->successes = 0;
        at->pause_ns = PSR_CLAMP(PAUSE_GROWTH * at->pause_ns, least_pause_ns, most_pause_ns);
        at->probe_ns = climb->clock_ns + at->pause_ns;
        climb->next = rung;
        return;
    }
}

/* Returns whether the probe is over. */
static bool judge_probe(psr_climb *climb)
{
    const double to_beat = estimate(climb, climb->best);
    /* The more the best rung loses too, the more it takes to tell the two apart. */
    const double noise = 1 + 8 * fmin(1 - to_beat / climb->rungs[climb->best].goodput, 0.5);
    if (hope(climb, climb->next, 1 + noise) <= to_beat)
        return true;
    if (climb->rungs[climb->next].tries < noise * probe_tries)
        return false;
    if (hope(climb, climb->next, 1) > to_beat)
        climb->best = climb->next;
    return true;
}

void psr_climb_restart(psr_climb *climb, size_t rung)
{
    for (size_t i = 0; i < climb->ladder->n_rungs; i++)
        climb->rungs[i] = (psr_foothold){.goodput = climb->rungs[i].goodput};
    climb->best = climb->next = rung;
}

void psr_climb_hold(psr_climb *climb, size_t rung)
{
    for (size_t i = rung + 1; i < climb->ladder->n_rungs; i++) {
        climb->rungs[i].pause_ns = least_pause_ns * PAUSE_GROWTH * PAUSE_GROWTH;
        climb->rungs[i].probe_ns = climb->clock_ns + climb->rungs[i].pause_ns;
    }
}

void psr_climb_note(psr_climb *climb, size_t rung, double tries, double successes,
                    int64_t airtime_ns)
{
    const double kept[] = {exp(-(double)airtime_ns / idle_memory_ns),
                           exp(-(double)airtime_ns / memory_ns)};
    for (size_t i = 0; i < climb->ladder->n_rungs; i++) {
        climb->rungs[i].tries *= kept[i == rung];
        climb->rungs[i].successes *= kept[i == rung];
    }
    climb->clock_ns += airtime_ns;
    psr_foothold *at = &climb->rungs[rung];
    at->successes += successes;
    at->tries = fmax(at->tries + tries, at->successes);
    if (rung == climb->best && at->tries > established_tries)
        at->pause_ns = 0;
    if (climb->next != climb->best && rung == climb->next && !judge_probe(climb))
        return;
    choose_best(climb);
    begin_probe_if_due(climb);
}

void psr_climb_pass_time(psr_climb *climb, int64_t airtime_ns)
{
    climb->clock_ns += airtime_ns;
    if (climb->next == climb->best)
        begin_probe_if_due(climb);
}

void psr_climb_doubt(psr_climb *climb, size_t rung)
{
    climb->rungs[rung].tries /= 2;
    climb->rungs[rung].successes /= 2;
}

bool psr_climb_is_untried(const psr_climb *climb, size_t rung)
{
    return climb->rungs[rung].tries < probe_tries;
}

bool psr_climb_is_rising(const psr_climb *climb)
{
    if (climb->best + 1 == climb->ladder->n_rungs)
        return false;
    const psr_foothold *above = &climb->rungs[climb->best + 1];
    const psr_foothold *best = &climb->rungs[climb->best];
    return best->successes == best->tries && above->successes == above->tries &&
           above->pause_ns <= least_pause_ns;
}

double psr_climb_goodput(const psr_climb *climb)
{
    return estimate(climb, climb->best);
}
