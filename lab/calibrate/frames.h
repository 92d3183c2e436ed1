/* The frames of a trial: their kind, rate and length. */
#ifndef PSR_LAB_CALIBRATE_FRAMES_H
#define PSR_LAB_CALIBRATE_FRAMES_H

#include "lab/calibrate/radios.h"
#include "sim/core/transmission.h"

/* These set the vector and the MAC frames' kinds and lengths. */

void psr_trial_draw_control(const psr_trial_radios *radios, psr_random *random,
                            psr_transmission *frame);

/* Mostly at a rate that a sender with this SNR would use, or at any if it is NAN. It lasts up to
 * `longest_ns`, or as long as a short packet must. */
void psr_trial_draw_data(const psr_trial_radios *radios, double snr_db, int64_t longest_ns,
                         psr_random *random, psr_transmission *frame);

/* Gives a drawn frame its sender, its time and its contents. */
void psr_trial_send(psr_transmission *frame, size_t sender, int64_t start_ns, uint64_t seed);

#endif
