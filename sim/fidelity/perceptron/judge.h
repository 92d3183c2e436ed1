/* Draws the fates of a reception's frames from one receiver's part of a table of format 1.
 *
 * Frames are judged from the strongest down, and each MAC frame knows the verdicts before it, so
 * that the fates of a collision hang together as they did in calibration. */
#ifndef PSR_SIM_FIDELITY_PERCEPTRON_JUDGE_H
#define PSR_SIM_FIDELITY_PERCEPTRON_JUDGE_H

#include "sim/fidelity/perceptron/features.h"
#include "sim/fidelity/perceptron/perceptron.h"

typedef enum { PSR_CASE_LONE, PSR_CASE_OVERLAP, PSR_CASE_COUNT } psr_case;

typedef struct {
    psr_perceptron cases[PSR_CASE_COUNT];
} psr_perceptrons;

/* `verdicts` has an item for each arrival, with its `link` set. Judges all frames that the
 * reception holds. A frame's luck follows from its own seed and `seed`, so a second look agrees
 * with the first.
 */
void psr_perceptrons_judge(const psr_perceptrons *model, const psr_reception *reception,
                           uint64_t seed, psr_verdict *verdicts);

/* The chance of losing a lone frame, or one subframe of it. */
double psr_perceptrons_error_rate(const psr_perceptrons *model, const psr_transmission *frame,
                                  double snr_db, const psr_link_shape *link);

#endif
