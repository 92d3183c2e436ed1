/* Measures how far a frame's known symbols are from what they should be, in its own direction. A
 * sender's faults pass through its channel, so they can be nulled even after it is cancelled. */
#ifndef PSR_RECEIVER_DISTORTION_H
#define PSR_RECEIVER_DISTORTION_H

#include "phy/receiver/scene.h"

/* Updates the model's distortion, in a scene that nulls. */
void psr_distortion_measure(psr_scene *scene, psr_model *model);

/* The same share for some known symbols, up to two of 64 points. `chance` becomes what noise and
 * other frames amount to there. */
float psr_distortion_of(psr_scene *scene, const psr_model *model, psr_symbols symbols,
                        float *chance);

#endif
