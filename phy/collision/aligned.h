/* Demapping a symbol together with another frame's that arrives at nearly the same time.
 *
 * One DFT window then suits both, and each carrier is the sum of two constellation points. Trying
 * all pairs separates equal powers, which no cancellation of a Gaussian estimate can. Several
 * antennas separate such frames by direction instead. */
#ifndef PSR_COLLISION_ALIGNED_H
#define PSR_COLLISION_ALIGNED_H

#include "phy/receiver/scene.h"

/* If the data symbol has such a partner, writes its LLRs in the order of the code and returns true.
 */
bool psr_aligned_demap(psr_scene *scene, psr_model *model, int symbol, float *code);

/* Whether any symbol of the frame has a partner. */
bool psr_aligned_anywhere(const psr_scene *scene, const psr_model *model);

#endif
