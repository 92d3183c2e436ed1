/* What a link loses while nothing else is on the air, for the rate control that may know it. Trial
 * frames go through a fidelity's state of their own, so the run's receivers never see them. */
#ifndef PSR_SIM_RUN_SURVEY_H
#define PSR_SIM_RUN_SURVEY_H

#include "sim/fidelity/fidelity.h"

/* With `state` NULL at first. */
typedef struct {
    const psr_scenario *scenario;
    const psr_fidelity *fidelity;
    void *state;
} psr_survey;

/* The share of full packets that `node` loses when `sender` sends them as `rung` says. */
psr_status psr_survey_loss(psr_survey *survey, size_t sender, size_t node, psr_txvector rung,
                           double *out, psr_error *err);

void psr_survey_release(psr_survey *survey);

#endif
