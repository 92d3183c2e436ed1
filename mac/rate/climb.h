/* Finds the rung of a ladder that carries the most, by staying on the best one so far and probing
 * the next, ever more seldom while that fails. Its clock is the air time of the frames that it is
 * told of, so probing takes the same share of a busy sender's time as of an idle one's. */
#ifndef PSR_MAC_RATE_CLIMB_H
#define PSR_MAC_RATE_CLIMB_H

#include "mac/rate/ladder.h"

typedef struct {
    double goodput; /* if nothing were lost, in any unit */
    double tries;   /* of subframes; the counts fade with time */
    double successes;
    int64_t probe_ns; /* not before then */
    int64_t pause_ns; /* after the last probe */
} psr_foothold;

typedef struct {
    const psr_ladder *ladder;
    psr_foothold *rungs; /* borrowed, with their `goodput` set */
    bool losses_stall;   /* a loss also costs a part of a later exchange */
    size_t best;
    size_t next; /* to send on: the best, or else a probe */
    int64_t clock_ns;
} psr_climb;

/* Forgets all that was measured. */
void psr_climb_restart(psr_climb *climb, size_t rung);

/* Puts off the probing of the rungs above `rung`. */
void psr_climb_hold(psr_climb *climb, size_t rung);

/* An exchange that took `airtime_ns`, or with no time and no tries, late news of successes. */
void psr_climb_note(psr_climb *climb, size_t rung, double tries, double successes,
                    int64_t airtime_ns);

/* An exchange that says nothing of its rung. */
void psr_climb_pass_time(psr_climb *climb, int64_t airtime_ns);

/* The link seems to have changed, so the rung's past counts for less. */
void psr_climb_doubt(psr_climb *climb, size_t rung);

/* Whether too little is known of the rung to risk a long frame on it. */
bool psr_climb_is_untried(const psr_climb *climb, size_t rung);

/* Whether nothing has been lost yet on the best rung or on the one above. */
bool psr_climb_is_rising(const psr_climb *climb);

/* That of the best rung, less its losses. */
double psr_climb_goodput(const psr_climb *climb);

#endif
