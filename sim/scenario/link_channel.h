/* The channel of a pair of nodes at a time. All fidelities draw it alike, so that one seed gives
 * them the same channels and carrier offsets. */
#ifndef PSR_SIM_SCENARIO_LINK_CHANNEL_H
#define PSR_SIM_SCENARIO_LINK_CHANNEL_H

#include "phy/channel/drift.h"
#include "sim/scenario/scenario.h"

/* What arrives at an average antenna, before fading. */
typedef struct {
    double dbm;
    int64_t until_ns; /* it holds for frames that begin before this */
} psr_link_power;

psr_link_power psr_link_power_at(const psr_scenario *scenario, size_t sender, size_t node,
                                 int64_t time_ns);

/* The same whatever the two nodes' channels and widths: all of the sender's power, before the
 * listener's filter. */
psr_link_power psr_link_power_unfiltered_at(const psr_scenario *scenario, size_t sender,
                                            size_t node, int64_t time_ns);

/* The same, but one below `least_dbm` is only known to be so. */
psr_link_power psr_link_power_above(const psr_scenario *scenario, size_t sender, size_t node,
                                    int64_t time_ns, double least_dbm);

/* The model of the link's multipath: the listener's, or else the sender's. NULL if both have none.
 */
const psr_fading *psr_link_fading(const psr_scenario *scenario, size_t sender, size_t node);

/* Whether its taps or its power change with time. */
bool psr_link_varies(const psr_scenario *scenario, size_t sender, size_t node);

/* From the sender's first antenna to all of the listener's, at time 0 and the rate of the
 * listener's width, without gain or place in time. The delay, and the shape of the taps between the
 * first antennas, are the same both ways. A `draw` of 0 gives the scenario's own. `scratch` is
 * seeded anew. */
void psr_link_channel(const psr_scenario *scenario, size_t sender, size_t node, uint64_t draw,
                      psr_random *scratch, psr_channel *out);

/* That channel, or the one from a further transmit chain, at any time, and how it goes on from
 * then: until the link's power is due again, as a node that moves may turn. The chains share their
 * shifts. In an `environment`, or if an end moves, the taps' energy is 1 only on average. */
void psr_link_channel_at(const psr_scenario *scenario, size_t sender, int chain, size_t node,
                         uint64_t draw, int64_t time_ns, psr_random *scratch, psr_channel *out,
                         psr_motion *motion);

#endif
