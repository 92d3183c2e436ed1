/* A receiver's frame error rate over SNR for lone frames, measured by running the receiver, and
 * only at the points that a run turns out to need. */
#ifndef PSR_SIM_FIDELITY_ERROR_CURVE_H
#define PSR_SIM_FIDELITY_ERROR_CURVE_H

#include <stdbool.h>
#include <stdint.h>

#include "psr/error.h"

enum { PSR_CURVE_LOWEST_DB = -16, PSR_CURVE_POINTS = 81 /* 1 dB apart */ };

/* Sends one frame; `trial` differs from call to call. */
typedef psr_status psr_trial_fn(void *context, double snr_db, uint64_t trial, bool *decoded,
                                psr_error *err);

typedef struct {
    int8_t losses[PSR_CURVE_POINTS]; /* negative until measured */
    int dead;                        /* up to this point every frame is lost */
    int clear;                       /* from this point on none is */
} psr_error_curve;

void psr_error_curve_init(psr_error_curve *curve);

/* Interpolates between points of a dozen trials each, so it is coarse: good for telling where the
 * waterfall is, not for its shape. SNRs off the grid count as its ends. */
psr_status psr_error_curve_at(psr_error_curve *curve, double snr_db, psr_trial_fn *trial,
                              void *context, double *out, psr_error *err);

#endif
