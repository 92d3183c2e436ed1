/* Runs what a campaign lacks. Workers leave finished runs in memory, and the caller's thread writes
 * them to the database a few times a second, each time in one transaction. */
#ifndef PSR_CAMPAIGN_DISPATCH_H
#define PSR_CAMPAIGN_DISPATCH_H

#include "campaign/rounds.h"
#include "campaign/task.h"

typedef struct psr_dispatch psr_dispatch;

typedef struct {
    int64_t n_stored;  /* before this start */
    int64_t n_planned; /* for this start, so far */
    int64_t n_done;    /* of those, failed ones too */
    int64_t n_failed;
    size_t n_short; /* see psr_rounds */
} psr_campaign_tally;

typedef struct {
    size_t n_threads;
    psr_shard shard;
    void *context;
    /* On the caller's thread, each time that all finished runs have been written or that has
     * failed. May be NULL. */
    void (*on_written)(void *context, const psr_campaign_tally *tally, const psr_error *failure);
    /* If not NULL, runs on a thread of its own in each round: deals tasks to other processes until
     * there are none, and hands in all that it took. */
    psr_status (*serve)(void *context, psr_dispatch *dispatch, psr_error *err);
    /* May be NULL. Once set, the campaign ends with PSR_ERR_STOPPED and keeps its finished runs. */
    const atomic_bool *stop;
} psr_dispatch_options;

psr_status psr_campaign_run(const psr_campaign *campaign, psr_database *database,
                            const psr_dispatch_options *options, psr_campaign_tally *out,
                            psr_error *err);

/* For `serve`. False once the round has no more. */
bool psr_dispatch_take(psr_dispatch *dispatch, psr_task *out);

/* For `serve`: `staged` holds the outcome of one task. */
psr_status psr_dispatch_hand_in(psr_dispatch *dispatch, psr_database *staged, psr_error *err);

#endif
