/* Estimates a frame's channel as time-domain taps, from whichever of its symbols are known. */
#ifndef PSR_RECEIVER_TAPS_H
#define PSR_RECEIVER_TAPS_H

#include "phy/receiver/scene.h"

/* Refits the taps on the built symbols from `first` on whose variance is small, and updates the
 * image. */
void psr_taps_fit(psr_scene *scene, psr_model *model, int first);

/* The same, but leaves the image for the caller to rebuild. False if the taps cannot be fitted. */
bool psr_taps_estimate(psr_scene *scene, psr_model *model, int first);

/* How many symbols after the header are certain enough to enter a fit. */
int psr_taps_known_symbols(const psr_model *model);

/* Gives the second part of the frame its own taps if its training does not fit the legacy channel,
 * or has symbols of another size. That training must be built. */
void psr_taps_split_if_needed(psr_scene *scene, psr_model *model);

/* For a scene that nulls, decides that afresh from the misfit in the frame's own direction, which
 * shows under other frames too. Returns whether the answer changed, so that the taps are worth a
 * refit. */
bool psr_taps_review_split(psr_scene *scene, psr_model *model);

/* The taps' expected powers: before a fit, for a frame of that power; and from the powers of a fit
 * under that prior, each with noise of `tap_noise`. */
void psr_taps_loose_prior(double power, double *prior);
void psr_taps_learn_prior(const double *loose, double tap_noise, double *prior);

/* The antennas share the matrix, since they hear the same samples. */
typedef struct {
    int n_antennas;
    double complex gram[PSR_TAPS][PSR_TAPS]; /* upper triangle */
    double complex gradient[PSR_MAX_ANTENNAS][PSR_TAPS];
} psr_normal_equations;

/* Moves `taps`, at which the gradient was taken, to the most probable ones, where tap l has prior
 * power prior[l]. */
void psr_taps_solve(const psr_normal_equations *equations, const double *prior,
                    psr_cf (*taps)[PSR_TAPS]);

#endif
