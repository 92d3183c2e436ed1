/* The multipath channels of the waveform lab: any sample rate, double precision, Jakes fading. */
#ifndef PSR_CHANNEL_RAYS_H
#define PSR_CHANNEL_RAYS_H

#include <stdbool.h>

#include "base/random.h"

enum { PSR_MAX_RAYS = 16, PSR_MAX_RAY_TAPS = 160, PSR_RAY_WAVES = 17 };

typedef enum {
    PSR_RAYS_FIXED,   /* `delay` is in samples and `gain` is the tap */
    PSR_RAYS_ROUNDED, /* Rayleigh rays, each moved to the nearest sample */
    PSR_RAYS_SINC,    /* Rayleigh rays between the samples */
    PSR_RAYS_RANDOM   /* one to eight Rayleigh rays at random delays in a fifth of a symbol */
} psr_ray_kind;

/* Fading profiles are scaled to a mean energy of 1; fixed ones are taken as they are. */
typedef struct {
    const char *name;
    psr_ray_kind kind;
    size_t n_rays;
    double delay[PSR_MAX_RAYS]; /* ns */
    double power_db[PSR_MAX_RAYS];
    psr_cd gain[PSR_MAX_RAYS];
    double doppler_hz;
    double rician_k; /* of the first ray, whose steady part turns at 0.7 of the Doppler shift */
} psr_ray_profile;

/* The profile at `index` of the table, or NULL past its end. */
const psr_ray_profile *psr_ray_profile_list(size_t index);

/* One channel. Tap i is the sum over w of wave[i][w] exp(j 2 pi turns[w] t) at sample t. */
typedef struct {
    size_t n_taps;
    size_t n_waves; /* 1 if it does not move */
    size_t delay[PSR_MAX_RAY_TAPS];
    double turns[PSR_RAY_WAVES];
    psr_cd wave[PSR_MAX_RAY_TAPS][PSR_RAY_WAVES];
} psr_rays;

/* A bound on the delays of any draw. */
size_t psr_ray_profile_reach(const psr_ray_profile *profile, double sample_rate_hz,
                             size_t symbol_samples);

void psr_rays_draw(const psr_ray_profile *profile, double sample_rate_hz, size_t symbol_samples,
                   psr_random *random, psr_rays *out);

/* A still channel of taps one sample apart. */
void psr_rays_from_taps(const psr_cd *taps, size_t n_taps, psr_rays *out);

/* Convolves `in`, whose first sample is sent at `time`, and keeps the first n_out samples. */
void psr_rays_filter(const psr_rays *rays, size_t time, const psr_cd *in, size_t n_in, psr_cd *out,
                     size_t n_out);

/* The gain at n frequencies, first + i * step cycles a sample. */
void psr_rays_response(const psr_rays *rays, size_t time, double first, double step, size_t n,
                       psr_cd *out);

#endif
