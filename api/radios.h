/* Bare radios as a scenario, which is what a fidelity is made from. */
#ifndef PSR_API_RADIOS_H
#define PSR_API_RADIOS_H

#include "sim/scenario/scenario.h"

/* The arguments are those of psr_judge_create. */
psr_status psr_radios_describe(const char *const *settings, size_t n_radios, uint64_t seed,
                               psr_scenario **out, psr_error *err);

#endif
