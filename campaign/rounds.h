/* Which runs of a campaign are still wanted. With a goal for the confidence width they come in
 * rounds, each decided by all before it, so that the last does not depend on who ran what. */
#ifndef PSR_CAMPAIGN_ROUNDS_H
#define PSR_CAMPAIGN_ROUNDS_H

#include "campaign/campaign.h"

/* Shard i of n, from 0. */
typedef struct {
    size_t index;
    size_t count;
} psr_shard;

typedef struct {
    const psr_campaign *campaign;
    psr_shard shard;
    size_t from, to; /* the replications of this round */
    bool *settled;   /* by point */
    size_t n_short;  /* points that reached the most replications but not the width */
} psr_rounds;

/* Starts at the first round. */
psr_status psr_rounds_start(const psr_campaign *campaign, psr_shard shard, psr_rounds *out,
                            psr_error *err);

/* Whether the run of that number is this round's and this shard's. */
bool psr_rounds_wants(const psr_rounds *rounds, int64_t number);

/* `database` may be NULL, and then holds nothing. */
psr_status psr_rounds_is_stored(const psr_rounds *rounds, int64_t number, psr_database *database,
                                bool *out, psr_error *err);

/* Judges the stored runs, and leaves `from` equal to `to` if no more are wanted. */
psr_status psr_rounds_advance(psr_rounds *rounds, psr_database *database, psr_error *err);

void psr_rounds_release(psr_rounds *rounds);

#endif
