/* Where a node's channel lies in the spectrum, and what of one node's frame falls into another's.
 * `phy.channel` is the primary 20 MHz; each wider channel is the standard's one that holds it. */
#ifndef PSR_SIM_SCENARIO_BAND_H
#define PSR_SIM_SCENARIO_BAND_H

#include "sim/scenario/settings.h"

/* `place` is the map to blame. */
psr_status psr_band_check(const psr_phy_settings *phy, const psr_config_node *place,
                          psr_error *err);

/* Of the primary channel. */
double psr_carrier_hz(const psr_phy_settings *phy);

/* Of the node's whole channel. */
double psr_band_centre_hz(const psr_phy_settings *phy);

/* The lowest 20 MHz of the node's channel of that width, counted from the lowest of its own. */
int psr_band_first_channel(const psr_phy_settings *phy, psr_width width);

/* A frame as a listener's filter sees it. Channels nest, so it lies within the listener's, holds
 * that whole, or is outside. */
typedef struct {
    float share;           /* of its power that passes */
    int16_t first_channel; /* see psr_arrival */
    uint8_t channels;      /* bit i: it covers the listener's channel i. None if it only leaks. */
} psr_footing;

psr_footing psr_band_place(const psr_phy_settings *sender, psr_width width,
                           const psr_phy_settings *listener);

#endif
