/* A channel as plane waves that last: it fades in power as they turn against each other. */
#ifndef PSR_CHANNEL_WAVES_H
#define PSR_CHANNEL_WAVES_H

#include "phy/channel/drift.h"

/* The last wave is the line of sight, and the others are scattered. */
enum { PSR_DIRECT_WAVE = PSR_MOTION_WAVES - 1 };

/* The shift below which that share of the power lies, in the bell spectrum of IEEE 802.11-03/940r4,
 * 4.7.1: 1 / (1 + 9 (f / spread)^2), cut at five times the spread. */
double psr_bell_shift_hz(double spread_hz, double share);

/* Draws the waves' taps for a channel whose model, antennas and bearing are set, and gives it its
 * numbers of taps. Over a long time each antenna has a mean energy of 1, of which `direct_share`
 * is the line of sight. The first antenna's waves are the same however many follow. */
void psr_waves_draw(psr_channel *channel, double direct_share, psr_random *random, psr_motion *out);

/* Turns each wave by its phase, gives it its shift, and makes the channel's taps their sum. */
void psr_waves_place(psr_motion *motion, const double *phases_turns, const double *shifts_hz,
                     psr_channel *channel);

#endif
