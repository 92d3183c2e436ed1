/* The random receptions that a table is calibrated on. They come in batches with the same radios.
 */
#ifndef PSR_LAB_CALIBRATE_TRIALS_H
#define PSR_LAB_CALIBRATE_TRIALS_H

#include "lab/calibrate/radios.h"
#include "sim/fidelity/fidelity.h"

enum { PSR_TRIAL_MAX_FRAMES = 2 * PSR_TRIAL_SENDERS };

/* What a batch is drawn from. */
typedef struct {
    const char *receiver;
    bool lone;
    uint64_t seed;
    const psr_txvector *vectors; /* if not NULL, the only ones to send, between plain radios */
    size_t n_vectors;
} psr_trial_spec;

typedef struct {
    psr_trial_spec spec;
    psr_trial_radios radios;
    psr_random *random;
    int64_t longest_ns; /* of a data frame of the present reception */
    psr_transmission frames[PSR_TRIAL_MAX_FRAMES];
    psr_arrival arrivals[PSR_TRIAL_MAX_FRAMES];
    psr_arrival *listed[PSR_TRIAL_MAX_FRAMES];
    psr_reception reception;
} psr_trial_batch;

psr_status psr_trial_batch_create(const psr_trial_spec *spec, psr_trial_batch **out,
                                  psr_error *err);

/* Replaces `batch->reception` with the next one. All frames that it holds are wanted. */
void psr_trial_batch_next(psr_trial_batch *batch);

/* Whether the present reception is worth its time: a receiver that cancels can take minutes over
 * many streams in a wide band. */
bool psr_trial_batch_is_affordable(const psr_trial_batch *batch);

/* Accepts NULL. */
void psr_trial_batch_destroy(psr_trial_batch *batch);

#endif
