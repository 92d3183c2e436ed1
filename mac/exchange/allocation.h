/* Which stations share an 802.11ax frame, and on which carriers, streams and rates.
 *
 * They take turns, the one that has waited longest first. Of the ways to add the next ones, by
 * OFDMA or by MU-MIMO, that is taken which does the most work in its time, a station's bytes
 * counting for the time that they would take it alone. So fast stations are not favoured. */
#ifndef PSR_MAC_EXCHANGE_ALLOCATION_H
#define PSR_MAC_EXCHANGE_ALLOCATION_H

#include "mac/exchange/exchange.h"

/* Must not move, as `part` points to its members. */
typedef struct {
    psr_grant members[PSR_MOST_MEMBERS];
    psr_peer *peers[PSR_MOST_MEMBERS];
    psr_guess guesses[PSR_MOST_MEMBERS];
    psr_group_part part;
    int count;
} psr_allocation;

static inline bool psr_peer_is_schedulable(const psr_peer *peer)
{
    return peer->link.format == PSR_FORMAT_HE;
}

/* These return false if there is nobody to send to or to ask. The frame is no longer than
 * `longest_ns`, and no wider than the planner allows. The second is false too if one station had
 * better have a frame of its own. */
bool psr_allocate_uplink(const psr_planner *planner, int64_t longest_ns, psr_allocation *out);
bool psr_allocate_downlink(const psr_planner *planner, psr_category category, int64_t longest_ns,
                           psr_allocation *out);

/* Gives each of `count` peers a unit for a short answer of `n_bytes`, at a rate that is safe. */
bool psr_allocate_answers(const psr_planner *planner, psr_width width, size_t n_bytes,
                          psr_allocation *out);

/* The most stations that OFDMA is used for in that width. */
static inline int psr_most_units(psr_width width)
{
    return width == PSR_WIDTH_20 ? 9 : 8;
}

#endif
