/* Follows a frame's carrier offset, phase noise and sampling-clock offset from its pilots, and
 * from its data as far as that is known. */
#ifndef PSR_RECEIVER_TRACKING_H
#define PSR_RECEIVER_TRACKING_H

#include "phy/receiver/scene.h"

/* Updates the model from the workshop's observation, which must cover symbols 0 .. n_symbols - 1.
 * psr_equalise sees the update at once; call psr_scene_rebuild before observing again. */
void psr_track(psr_scene *scene, psr_model *model, int n_symbols);

#endif
