/* Follows a phase that turns steadily and wanders slowly. */
#ifndef PSR_DSP_PHASE_H
#define PSR_DSP_PHASE_H

#include <stddef.h>

#include "base/numeric.h"

/* Writes n phasors. The steady turn may reach `reach_rad` a step, or a little more. */
void psr_phase_follow(const psr_cd *noisy, size_t n, double reach_rad, psr_cd *out);

#endif
