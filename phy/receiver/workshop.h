/* A receiver's tools and working space. Nothing in it belongs to a stream: any call on a scene may
 * overwrite it, and several scenes may share one. */
#ifndef PSR_RECEIVER_WORKSHOP_H
#define PSR_RECEIVER_WORKSHOP_H

#include "phy/dsp/hermitian.h"
#include "phy/dsp/vector.h"
#include "phy/receiver/model.h"
#include "phy/wifi/signals.h"

enum { PSR_TREND_SIZES = 5 };

typedef struct psr_covariance psr_covariance;

/* The points of each transform in `trend_fft`. */
static inline int psr_trend_size(int index)
{
    return index == 0 ? 64 : 256 << index;
}

/* What the antennas together say about one frame, by its bins; valid until the next is observed.
 * A value is the carrier as it was sent, still dressed and turned by its symbol's phase and delay,
 * plus noise of the inverse of that precision. */
typedef struct {
    psr_cf *value;
    float *precision;
} psr_observation;

/* Of the equations for all antennas' taps at once. */
enum { PSR_MOST_UNKNOWNS = PSR_HERMITIAN_MOST };

typedef struct {
    int pace;
    const psr_vector_kernels *kernels;
    psr_tables tables;
    psr_fft *trend_fft[PSR_TREND_SIZES];
    psr_signals *signals;
    void *decoders[PSR_CODING_COUNT];      /* each made when it is first needed */
    psr_cf preamble[PSR_PREAMBLE_SAMPLES]; /* at 20 MS/s */
    psr_covariance *covariance;
    double *equations; /* room for a psr_hermitian over the taps */
    psr_cd *gram;      /* and for psr_normal_equations */
    psr_response spares[2];
    psr_plan plan;

    /* Sized for the longest frame. Only the pages that are used cost memory. */
    psr_planes samples; /* PSR_MAX_IMAGE each, or more */
    psr_observation observation;
    float *power;

    /* Sized by psr_workshop_reserve. */
    psr_growth llr, extrinsic, scratch;
} psr_workshop;

psr_status psr_workshop_create(int n_antennas, psr_width width, psr_workshop **out, psr_error *err);

/* Makes room to decode and encode that user. False if memory runs out. */
bool psr_workshop_reserve(psr_workshop *shop, const psr_addressee *user);

/* Accepts NULL. */
void psr_workshop_destroy(psr_workshop *shop);

#endif
