/* Sends a curve's frames through its channel and counts what the receiver gets wrong. */
#ifndef PSR_LAB_LINK_TRIAL_H
#define PSR_LAB_LINK_TRIAL_H

#include "base/share.h"
#include "lab/link/curve.h"

typedef struct {
    psr_share errors; /* bits in frames, of those that the receiver found */
    int64_t frame_errors;
    int64_t missed_frames;
    int64_t nodes;
    int64_t budget_hits;
    int64_t iterations;
    int64_t n_estimates;
    double estimate_error; /* the sum of their mean squared errors */
    double energy;         /* of everything sent */
    double cpu_s;          /* of the receiver */
    int64_t carrier_errors[PSR_MOST_TALLIED_CARRIERS];
} psr_link_tally;

void psr_link_tally_merge(psr_link_tally *tally, const psr_link_tally *other);

typedef struct psr_link_trial psr_link_trial;

/* The curve must outlive it. */
psr_status psr_link_trial_create(const psr_link_curve *curve, psr_link_trial **out, psr_error *err);

const psr_modem *psr_link_trial_modem(const psr_link_trial *trial);

/* What follows depends on this seed alone. */
void psr_link_trial_seed(psr_link_trial *trial, uint64_t seed);

/* The samples of a frame of new bits, valid until the next call. */
const psr_cd *psr_link_trial_send(psr_link_trial *trial);

void psr_link_trial_run(psr_link_trial *trial, double ebn0_db, size_t n_frames,
                        psr_link_tally *out);

/* Accepts NULL. */
void psr_link_trial_destroy(psr_link_trial *trial);

#endif
