/* Two frames that start within a sample or two of each other, as when two backoffs end in one slot.
 *
 * Their preambles look like one, through the sum of their channels. But each pilot carries two
 * tones, one at each sender's carrier offset, and with both offsets known the way the preamble
 * changes over its length tells the two channels apart. */
#ifndef PSR_COLLISION_TWINS_H
#define PSR_COLLISION_TWINS_H

#include "phy/receiver/scene.h"

/* If an undecoded frame is really two, makes it the first of them and opens the second,
 * and returns true. Otherwise changes nothing. */
bool psr_twins_separate(psr_scene *scene, psr_model *model);

#endif
