/* The step of expectation propagation that the iterative and turbo detectors share: each carrier's
 * posterior, less the part of it that only echoes the carrier's own observation. C is close to a
 * scaled projection, so plain cancellation of this is the exact linear step. */
#ifndef PSR_PHY_DETECTOR_PROPAGATION_H
#define PSR_PHY_DETECTOR_PROPAGATION_H

#include "base/numeric.h"

/* The uncertainty of carriers further off than this counts by its mean. */
enum { PSR_EP_REACH = 12 };

typedef struct {
    double damping; /* the share of each change that is taken */
    double echo;    /* the share of an observation that its posterior repeats */
} psr_ep_step;

/* `feedback` is the sum of psr_feedback over the carriers. */
static inline psr_ep_step psr_ep_step_for(double damping, double feedback, size_t n_carriers)
{
    const double most_echo = 0.8;
    return (psr_ep_step){damping, fmin(feedback / (double)n_carriers, most_echo)};
}

/* Moves one carrier's `mean` and `variance`. `spread` is the variance of its posterior. */
static inline void psr_ep_update(psr_ep_step step, psr_cd observed, psr_cd posterior, double spread,
                                 psr_cd *mean, double *variance)
{
    *mean += step.damping * ((posterior - step.echo * observed) / (1 - step.echo) - *mean);
    *variance += step.damping * (spread / (1 - step.echo) - *variance);
}

#endif
