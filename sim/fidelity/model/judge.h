/* Draws the fates of a reception's frames from one receiver's part of a table. Needs no scenario.
 *
 * Frames are judged from the strongest down, and each MAC frame knows the verdicts before it, so
 * that the fates of a collision hang together as they did in calibration. */
#ifndef PSR_SIM_FIDELITY_MODEL_JUDGE_H
#define PSR_SIM_FIDELITY_MODEL_JUDGE_H

#include "sim/fidelity/model/features.h"
#include "sim/fidelity/model/fit.h"

typedef enum { PSR_CASE_LONE, PSR_CASE_OVERLAP, PSR_CASE_COUNT } psr_case;

typedef struct {
    psr_perceptron cases[PSR_CASE_COUNT];
} psr_receiver_model;

/* `verdicts` has an item for each arrival, with its `link` set. Judges all frames that the
 * reception holds. A frame's luck follows from its own seed and `seed`, so a second look agrees
 * with the first.
 */
void psr_model_judge(const psr_receiver_model *model, const psr_reception *reception, uint64_t seed,
                     psr_verdict *verdicts);

/* The chance of losing a lone frame, or one subframe of it. */
double psr_model_error_rate(const psr_receiver_model *model, const psr_transmission *frame,
                            double snr_db, const psr_link_shape *link);

/* Adds to `examples` what psr_model_judge would ask of the wanted frames, whose fates are known. */
psr_status psr_model_observe(const psr_reception *reception, psr_verdict *verdicts,
                             psr_examples examples[PSR_CASE_COUNT], psr_error *err);

#endif
