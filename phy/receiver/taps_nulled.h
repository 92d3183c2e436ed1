/* Fits a frame's taps at all antennas together, where other frames cover it. */
#ifndef PSR_RECEIVER_TAPS_NULLED_H
#define PSR_RECEIVER_TAPS_NULLED_H

#include "phy/receiver/scene.h"

/* Refits `response`, one of the model's, on those of the symbols first .. last - 1 that are
 * `usable`. Changes nothing and returns false if nulling would not help there. */
bool psr_taps_fit_nulled(psr_scene *scene, psr_model *model, psr_symbols symbols,
                         const bool *usable, psr_response *response);

#endif
