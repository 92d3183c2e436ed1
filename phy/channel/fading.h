/* Random multipath channels, as they are at one instant. */
#ifndef PSR_CHANNEL_FADING_H
#define PSR_CHANNEL_FADING_H

#include <stdbool.h>

#include "base/random.h"
#include "phy/channel/path.h"
#include "phy/channel/spatial.h"

typedef struct psr_fading_profile psr_fading_profile;

/* Start from psr_fading_init; the other fields may then be changed and checked. All zeros does not
 * fade. */
typedef struct {
    const psr_fading_profile *profile;
    int n_taps;      /* exponential: 8, a sample apart */
    double decay_ns; /* exponential: the delay over which mean power falls by e; 50 */
    double rician_k; /* steady power, on the first tap, over all scattered power; 0 is Rayleigh */
    double sample_rate_hz; /* 0 stands for 20 MS/s */
    bool unit_energy;      /* scale each draw to a mean energy of 1 over the antennas */
} psr_fading;

typedef struct {
    psr_cf at[PSR_MAX_ANTENNAS][PSR_MAX_PATH_TAPS];
} psr_array_taps;

/* From one sending antenna to all antennas of a radio, which share its oscillator and clock. A
 * sender of several streams has one for each. */
typedef struct {
    psr_fading fading; /* what it was drawn from */
    psr_antennas antennas;
    double bearing_rad; /* of the sender: turns a model's angles, or else is the antennas' phase
                           step */
    psr_array_taps taps;
    /* As in psr_path. */
    size_t n_taps;
    size_t n_early_taps;
    double gain_db;
    double delay_samples;
    double cfo_hz;
    double phase_rad;
    bool fills_band;
    double clock_offset_ppm; /* positive: the sender's clock is the faster; within +-200 */
} psr_channel;

/* The name of the profile at `index` of the table, or NULL past its end. */
const char *psr_fading_list(size_t index);

psr_status psr_fading_init(const char *profile, psr_fading *out, psr_error *err);

bool psr_fading_fades(const psr_fading *fading);

psr_status psr_fading_check(const psr_fading *fading, psr_error *err);

typedef struct {
    double breakpoint_m;
    double rician_k; /* as in psr_fading */
} psr_line_of_sight;

/* What the model adds to a short link. All zeros if it has no line of sight. */
psr_line_of_sight psr_fading_line_of_sight(const psr_fading *fading);

/* Sets the numbers of taps that the channel's model has. */
void psr_channel_size(psr_channel *channel);

/* The phase of a line of sight from one antenna to the next. */
double psr_channel_direct_step_rad(const psr_channel *channel);

/* Draws from checked models, with no gain, delay or offsets. The first antenna's taps are, but for
 * their scale, the same however many follow. Without fading each antenna has one tap of size 1. */
void psr_channel_draw(const psr_fading *fading, const psr_antennas *antennas, psr_random *random,
                      psr_channel *out);

/* Further Gaussian taps of mean energy 1, with the profile and correlation of the channel's
 * scattered part. If it does not fade, that is one tap. */
void psr_channel_scatter(const psr_channel *channel, psr_random *random, psr_array_taps *sets,
                         size_t n_sets);

psr_path psr_channel_path(const psr_channel *channel, int antenna);

/* Sets the taps of `path` as for a radio with one antenna, and leaves its other fields alone. */
void psr_fading_draw(const psr_fading *fading, psr_random *random, psr_path *path);

#endif
