/* Reads a scenario with all the kinds of traffic that a run can drive. */
#ifndef PSR_SIM_RUN_LOAD_H
#define PSR_SIM_RUN_LOAD_H

#include "sim/scenario/scenario.h"

/* As psr_scenario_read. sim/run/comparison.h expands a list of receivers first. */
psr_status psr_scenario_create(psr_config *config, psr_scenario **out, psr_error *err);

#endif
