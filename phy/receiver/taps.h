/* Estimates a frame's channel as time-domain taps, from whichever of its symbols are known. */
#ifndef PSR_RECEIVER_TAPS_H
#define PSR_RECEIVER_TAPS_H

#include "phy/receiver/scene.h"

/* Refits the taps on the built symbols from `first` on whose variance is small, and updates the
 * image. */
void psr_taps_fit(psr_scene *scene, psr_model *model, int first);

/* The same, but leaves the image for the caller to rebuild. False if the taps cannot be fitted. */
bool psr_taps_estimate(psr_scene *scene, psr_model *model, int first);

/* Whether so many symbols after the header are certain enough to enter a fit that they last as long
 * as `n_symbols` of 4 us. */
bool psr_taps_has_known(const psr_model *model, int n_symbols);

/* Gives the second part of the frame its own taps if it has several columns, or if its training
 * does not fit the legacy channel. That training must be built. */
void psr_taps_split_if_needed(psr_scene *scene, psr_model *model);

/* For a scene that nulls, decides that afresh from the misfit in the frame's own direction, which
 * shows under other frames too. Returns whether the answer changed, so that the taps are worth a
 * refit. */
bool psr_taps_review_split(psr_scene *scene, psr_model *model);

#endif
