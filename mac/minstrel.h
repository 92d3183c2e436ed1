/* Minstrel rate control towards one station, over the eight rates of 802.11a/g or MCS 0 to 7: send
 * at the rate with the best measured throughput, try others now and then, and fall back along a
 * chain of ever safer rates. */
#ifndef PSR_MAC_MINSTREL_H
#define PSR_MAC_MINSTREL_H

#include "base/random.h"
#include "mac/timing.h"

enum { PSR_MINSTREL_RATES = 8, PSR_MINSTREL_CHAIN = 4 };

typedef struct {
    double ideal_throughput; /* if nothing were lost, in any unit */
    double success;          /* averaged over intervals; negative until it is measured */
    int tries;               /* in this interval */
    int successes;
    bool probed;
} psr_minstrel_rate;

typedef struct {
    psr_minstrel_rate rates[PSR_MINSTREL_RATES];
    int chain[PSR_MINSTREL_CHAIN]; /* best throughput, second best, most reliable, slowest */
    int64_t update_ns;
    psr_rate slowest;
    int since_probe;
} psr_minstrel;

/* `aggregates` says whether many frames share the cost of an exchange. */
void psr_minstrel_init(psr_minstrel *minstrel, bool ht, bool aggregates, const psr_timing *timing);

/* The rate for a frame that has failed `failures` times. A probe should carry one packet only. */
psr_rate psr_minstrel_choose(psr_minstrel *minstrel, int failures, int64_t now_ns,
                             psr_random *random, bool *is_probe);

/* The fate of one try of one MAC frame. */
void psr_minstrel_report(psr_minstrel *minstrel, psr_rate rate, bool acknowledged);

#endif
