/* Fits a frame's taps at all antennas together, where other frames cover it. */
#ifndef PSR_RECEIVER_TAPS_NULLED_H
#define PSR_RECEIVER_TAPS_NULLED_H

#include "phy/receiver/taps_white.h"

/* Whether what covers the symbols has a direction or a band of its own. */
bool psr_taps_want_nulling(const psr_scene *scene, const psr_tap_task *task);

/* Returns the power that the column's taps are expected to miss. Column 0 starts the response's
 * spread, and the others add to it. */
float psr_taps_fit_nulled(psr_scene *scene, const psr_tap_task *task);

#endif
