/* The channels of a sender with several transmit chains, or in a band that is wider than 20 MHz. */
#ifndef PSR_CHANNEL_CHAINS_H
#define PSR_CHANNEL_CHAINS_H

#include "phy/channel/fading.h"
#include "phy/wifi/rates.h"

/* A model for 20 MS/s at the band's sample rate, with the same delays in nanoseconds. */
psr_fading psr_fading_in_band(psr_fading fading, psr_width band);

/* Draws chains[1] to chains[n_chains - 1], which share all but their taps with chains[0]. They fade
 * independently of it; without fading, they are orthogonal as far as the antennas allow. */
void psr_chains_draw(psr_channel *chains, int n_chains, psr_random *random);

/* Scales the chains to a mean power gain of 1 over the middle `share` of the band, where a narrower
 * frame passes them. Does nothing unless the model has unit energy. */
void psr_chains_normalise(psr_channel *chains, int n_chains, double share);

#endif
