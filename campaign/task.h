/* One run of a campaign. */
#ifndef PSR_CAMPAIGN_TASK_H
#define PSR_CAMPAIGN_TASK_H

#include <pthread.h>

#include "campaign/campaign.h"

/* Runs are numbered slot by slot, and then replication by replication. */
typedef struct {
    int64_t number;
    int64_t run_id; /* that it takes if that is free */
} psr_task;

static inline const psr_slot *psr_task_slot(const psr_campaign *campaign, int64_t number)
{
    return &campaign->slots[(size_t)number % campaign->n_slots];
}

static inline size_t psr_task_replication(const psr_campaign *campaign, int64_t number)
{
    return (size_t)number / campaign->n_slots;
}

/* Where finished runs wait to be written: a database in memory, and its lock. */
typedef struct {
    psr_database *database;
    pthread_mutex_t lock;
    int64_t n_entries;       /* runs, members and failures since it was emptied */
    const atomic_bool *stop; /* see psr_dispatch_options */
} psr_staging;

/* Stages the run or its failure, so fails only if that cannot be done. */
psr_status psr_task_perform(const psr_campaign *campaign, psr_task task, size_t n_threads,
                            psr_staging *staging, psr_error *err);

/* Stages the membership of a run that is stored already. */
psr_status psr_task_enrol(const psr_campaign *campaign, int64_t number, psr_staging *staging,
                          psr_error *err);

#endif
