/* The ways to send a data frame that a rate controller chooses from. */
#ifndef PSR_MAC_RATE_LADDER_H
#define PSR_MAC_RATE_LADDER_H

#include "mac/frame/advert.h"
#include "mac/frame/timing.h"

/* The rungs are vectors without a length. The first is the most robust, and there is always one. */
typedef struct {
    psr_txvector *rungs;
    size_t n_rungs;
} psr_ladder;

typedef struct {
    bool adapts;            /* all the rates of the station's standard; otherwise `rate` alone */
    psr_rate rate;          /* an MCS is taken as one of `format` */
    psr_wifi_format format; /* of the station's standard */
    psr_coding coding;      /* these five apply to the rates that allow them */
    psr_width width;        /* the widest */
    psr_guard_interval guard;
    int extra_streams; /* the most; an 802.11n `rate` implies its own */
    bool aggregates;   /* 802.11ac and ax always do */
    int cut_samples;
    bool complete; /* with the rungs that need more SNR than a faster one */
    int color;
} psr_ladder_spec;

/* What a station with `own` sends to that peer, which may have an earlier standard, a narrower
 * channel or fewer antennas. */
psr_ladder_spec psr_ladder_towards(psr_ladder_spec own, const psr_advert *peer);

/* No ladder towards any peer has more rungs. */
size_t psr_ladder_most_rungs(const psr_ladder_spec *own);

/* Into room for that many. */
void psr_ladder_build(psr_ladder *ladder, const psr_ladder_spec *spec);

/* The frame at another width, and at the MCS below where 802.11ac lacks the combination. */
psr_txvector psr_rung_at_width(psr_txvector rung, psr_width width);

/* False past the last rung. Each is faster than the one before; of the ways to combine an MCS with
 * streams and a width, those are left out that need more SNR than a faster one. A complete ladder
 * has them all, by width, then streams, then MCS. */
bool psr_ladder_rung(const psr_ladder_spec *spec, size_t index, psr_txvector *out);

psr_status psr_ladder_init(psr_ladder *ladder, const psr_ladder_spec *spec, psr_error *err);

void psr_ladder_release(psr_ladder *ladder);

/* In Mb/s, for full packets and A-MPDUs, if none is lost and each exchange takes `extra_ns` more.
 */
double psr_rung_goodput(const psr_txvector *rung, const psr_mac_timing *timing, int64_t extra_ns);

#endif
