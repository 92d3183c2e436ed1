/* Makes a scene's antennas alike before it works on an overlap, so that their powers can be added
 * and their taps share one profile. */
#ifndef PSR_RECEIVER_BALANCE_H
#define PSR_RECEIVER_BALANCE_H

#include "phy/receiver/scene.h"
#include "phy/receiver/sync.h"

/* For a scene without open frames, none of whose antennas is muted. Mutes those that do not hear
 * the preamble, and brings the noise of the others to about one level. Returns whether any was
 * muted. */
bool psr_balance_antennas(psr_scene *scene, const psr_preamble *preamble);

#endif
