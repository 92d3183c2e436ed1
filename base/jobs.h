/* Runs numbered jobs on several threads and collects them in order, so that what is done with their
 * results does not depend on the number of threads. */
#ifndef PSR_BASE_JOBS_H
#define PSR_BASE_JOBS_H

#include <stdbool.h>
#include <stddef.h>

#include "psr/error.h"

typedef struct psr_job psr_job;

/* On the caller's thread, a few times a second, with the share of the work that is done. */
typedef void psr_share_done_fn(void *context, double share);

typedef struct {
    size_t count;
    void *context;
    /* On a worker thread. */
    psr_status (*work)(void *context, size_t index, psr_job *job, psr_error *err);
    /* On the caller's thread, as is `progress`, which gets the mean share done of all jobs.
     * Either may be NULL. */
    psr_status (*collect)(void *context, size_t index, psr_error *err);
    void (*progress)(void *context, double share);
} psr_jobs;

/* Ends at the first job that fails to work or to be collected, once all threads have stopped. */
psr_status psr_jobs_run(const psr_jobs *jobs, size_t n_threads, psr_error *err);

/* From `work`: how much of the job is done. False if its result is no longer wanted. */
bool psr_job_report(psr_job *job, double share);

#endif
