/* Channels that change with time: the two sampling clocks differ, or the surroundings move. */
#ifndef PSR_CHANNEL_DRIFT_H
#define PSR_CHANNEL_DRIFT_H

#include "phy/channel/fading.h"

/* Their autocorrelation follows J0 over the longest frame at the largest Doppler shift. */
enum { PSR_MOTION_WAVES = 24 };

/* Waves, each with taps and a Doppler shift of its own, whose sum is a channel's taps. */
typedef struct {
    double doppler_hz; /* no shift is larger. With 0 the channel is still, and the rest is unset. */
    double shifts_hz[PSR_MOTION_WAVES];
    psr_array_taps waves[PSR_MOTION_WAVES];
} psr_motion;

/* How the channel goes on from what it is now, with Clarke's spectrum up to `doppler_hz`. That
 * fades even one that was drawn without fading. `random` is not used if `doppler_hz` is 0. */
void psr_motion_draw(const psr_channel *channel, double doppler_hz, psr_random *random,
                     psr_motion *out);

/* The taps, `t` from now, are the sum over the waves of their taps times exp(j 2 pi shift t). */
double psr_motion_shift_hz(const psr_motion *motion, int wave);

/* Makes the channel's mean energy over a long time 1, and leaves it as it is now. */
void psr_motion_normalise(psr_motion *motion, const psr_channel *channel);

/* Moves both on, or back. */
void psr_motion_advance(psr_motion *motion, psr_channel *channel, double time_s);

/* As psr_path_add at each antenna, with the channel as it is at the waveform's start. `motion` may
 * be NULL. */
void psr_channel_add(const psr_channel *channel, const psr_motion *motion, const psr_cf *waveform,
                     size_t n_waveform, const psr_planes *buffer, size_t n_buffer);

#endif
