/* The radios of a batch of trials, as a small scenario: node 0 listens, and the others send with
 * powers, channels and carriers that last. */
#ifndef PSR_LAB_CALIBRATE_RADIOS_H
#define PSR_LAB_CALIBRATE_RADIOS_H

#include "sim/scenario/scenario.h"

enum { PSR_TRIAL_SENDERS = 6, PSR_TRIAL_MAX_SNR_DB = 75 };

typedef struct {
    psr_scenario *scenario;
    psr_txvector data; /* what all data frames have in common; its MCS and streams are the least */
    int most_streams;
    double snr_db[1 + PSR_TRIAL_SENDERS];
} psr_trial_radios;

/* `plain` radios have one antenna, 20 MHz and no impairments, as recordings need. The same draws
 * are made whatever the receiver. */
psr_status psr_trial_radios_draw(const char *receiver, bool plain, psr_random *random,
                                 psr_trial_radios *out, psr_error *err);

/* Roughly what the antennas add to the SNR of each of that many streams, less what fading takes. */
double psr_trial_gain_db(const psr_trial_radios *radios, int n_streams);

#endif
