/* What a link does to every frame of a run. All fidelities draw it alike, so that one seed gives
 * them the same channels and carrier offsets. */
#ifndef PSR_SIM_SCENARIO_LINK_PATH_H
#define PSR_SIM_SCENARIO_LINK_PATH_H

#include "sim/scenario/scenario.h"

/* The model of the link's multipath: the listener's, or else the sender's. NULL if both have none.
 */
const psr_fading *psr_link_fading(const psr_scenario *scenario, size_t sender, size_t node);

/* All of a path but its gain and its place in time. Taps and delay are the same both ways. A `draw`
 * of 0 gives the scenario's own. `scratch` is seeded anew. */
psr_path psr_link_path(const psr_scenario *scenario, size_t sender, size_t node, uint64_t draw,
                       psr_random *scratch);

#endif
