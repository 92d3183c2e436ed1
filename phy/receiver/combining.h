/* Observes a frame carrier by carrier, with each symbol's own DFT.
 *
 * Each sample is weighted by the inverse of its variance. Where only a part of the symbol is hit,
 * the clean part dominates. The leakage between carriers that this causes is of the estimate's
 * error alone, and counts as noise. The antennas are combined by maximum ratio, each with its own
 * noise, and the frame's own streams are parted by least mean square error. */
#ifndef PSR_RECEIVER_COMBINING_H
#define PSR_RECEIVER_COMBINING_H

#include "phy/receiver/observe.h"

/* Writes the residual's part of the observation of symbols first .. last - 1. */
void psr_combining_observe(psr_scene *scene, const psr_model *model, psr_noise_model noise,
                           int first, int last);

#endif
