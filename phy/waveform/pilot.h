/* A known block of samples, and the channel estimate that it gives. */
#ifndef PSR_WAVEFORM_PILOT_H
#define PSR_WAVEFORM_PILOT_H

#include "phy/waveform/shaper.h"

typedef enum {
    PSR_ESTIMATE_GENIE,        /* no pilot: the receiver is told channel and noise */
    PSR_ESTIMATE_PREAMBLE,     /* the 802.11 frame's; not made here */
    PSR_ESTIMATE_SEFDM,        /* an ordinary symbol */
    PSR_ESTIMATE_OFDM,         /* the carriers' whole period, over which they are orthogonal */
    PSR_ESTIMATE_INTERPOLATED, /* an OFDM symbol of the data's length and band */
    PSR_ESTIMATE_PARTIAL,      /* only carriers that are orthogonal to each other */
    PSR_ESTIMATE_TIME_FULL,    /* taps by least squares, from an ordinary symbol */
    PSR_ESTIMATE_TIME_PARTIAL  /* the same from the partial pilot */
} psr_estimator;

typedef struct {
    psr_estimator estimator;
    int n_taps;
    int spacing; /* of a partial pilot's carriers; 0 for the least orthogonal one */
    bool regularised;
    bool interpolated; /* in time, with a second pilot after the data */
} psr_pilot_options;

static inline bool psr_estimator_gives_taps(psr_estimator estimator)
{
    return estimator == PSR_ESTIMATE_GENIE || estimator >= PSR_ESTIMATE_TIME_FULL;
}

typedef struct psr_pilot psr_pilot;

/* For data of that shape. Each carrier that a pilot uses has the energy of a data carrier. */
psr_status psr_pilot_create(const psr_pilot_options *options, const psr_shape *data,
                            psr_pilot **out, psr_error *err);

const psr_cd *psr_pilot_samples(const psr_pilot *pilot, size_t *n_samples);

/* Writes options.n_taps taps if the estimator gives taps, or else the gain of each data carrier. */
void psr_pilot_estimate(psr_pilot *pilot, const psr_cd *block, double noise, psr_cd *out);

/* Accepts NULL. */
void psr_pilot_destroy(psr_pilot *pilot);

#endif
