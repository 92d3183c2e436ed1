/* The random receptions that a table is calibrated on. They come in batches, each a small scenario
 * of its own: node 0 listens, and the others send with powers, channels and carriers that last. */
#ifndef PSR_LAB_CALIBRATE_TRIALS_H
#define PSR_LAB_CALIBRATE_TRIALS_H

#include "sim/fidelity/fidelity.h"

enum {
    PSR_TRIAL_SENDERS = 5,
    PSR_TRIAL_MAX_FRAMES = 2 * PSR_TRIAL_SENDERS,
    PSR_TRIAL_MAX_SNR_DB = 75,
    PSR_TRIAL_MAX_TOLERANCE_PPM = 20
};

typedef struct {
    psr_scenario *scenario;
    psr_random *random;
    double snr_db[1 + PSR_TRIAL_SENDERS];
    const psr_txvector *vectors; /* if not NULL, the only ones to send */
    size_t n_vectors;
    bool lone;
    int64_t longest_ns; /* of a data frame of the present reception */
    psr_transmission frames[PSR_TRIAL_MAX_FRAMES];
    psr_arrival arrivals[PSR_TRIAL_MAX_FRAMES];
    psr_arrival *listed[PSR_TRIAL_MAX_FRAMES];
    psr_reception reception;
} psr_trial_batch;

/* `batch` starts as zeros, and is released whether or not this succeeds. */
psr_status psr_trial_batch_init(psr_trial_batch *batch, const char *receiver, bool lone,
                                uint64_t seed, psr_error *err);

/* Replaces `batch->reception` with the next one. All frames that it holds are wanted. */
void psr_trial_batch_next(psr_trial_batch *batch);

void psr_trial_batch_release(psr_trial_batch *batch);

#endif
