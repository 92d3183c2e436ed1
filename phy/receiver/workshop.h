/* A receiver's tools and working space. Nothing in it belongs to a stream: any call on a scene may
 * overwrite it, and several scenes may share one. */
#ifndef PSR_RECEIVER_WORKSHOP_H
#define PSR_RECEIVER_WORKSHOP_H

#include "phy/coding/viterbi.h"
#include "phy/dsp/vector.h"
#include "phy/receiver/model.h"

enum { PSR_TREND_SIZES = 5 };

typedef struct psr_covariance psr_covariance;

/* The points of each transform in `trend_fft`. */
static inline int psr_trend_size(int index)
{
    return index == 0 ? 64 : 256 << index;
}

/* What the antennas together say about one frame, by its bins; valid until the next is observed.
 * A value is the carrier as it was sent, still turned by its symbol's phase and delay, plus noise
 * of the inverse of that precision. */
typedef struct {
    psr_cf value[PSR_MAX_FRAME_BINS];
    float precision[PSR_MAX_FRAME_BINS];
} psr_observation;

typedef struct {
    const psr_vector_kernels *kernels;
    psr_tables tables;
    psr_fft *trend_fft[PSR_TREND_SIZES];
    psr_viterbi *signal_decoder;
    void *decoders[PSR_CODING_COUNT];
    psr_cf preamble[PSR_PREAMBLE_SAMPLES];

    /* With several antennas. */
    psr_covariance *covariance;
    double *equations; /* room for a psr_hermitian over all their taps */

    /* Sized for the longest frame. Only the pages that are used cost memory. */
    psr_planes samples; /* PSR_MAX_IMAGE each */
    psr_observation observation;
    float power[PSR_MAX_IMAGE];
    float llr[2 * PSR_MAX_DATA_BITS];
    float extrinsic[2 * PSR_MAX_DATA_BITS];
    uint8_t bits[PSR_MAX_DATA_BITS];
} psr_workshop;

psr_status psr_workshop_create(int n_antennas, psr_workshop **out, psr_error *err);

/* Accepts NULL. */
void psr_workshop_destroy(psr_workshop *shop);

#endif
