#include "base/jobs.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/error.h"
#include "base/numeric.h"
#include "base/units.h"

static const long progress_interval_ns = 200 * PSR_MILLISECOND;

typedef struct pool pool;

struct psr_job {
    pool *pool;
    double share;
    bool done;
    psr_status status;
    psr_error error;
};

/* The lock guards all but `jobs` and each job's error. */
struct pool {
    const psr_jobs *jobs;
    psr_job *states;
    pthread_mutex_t lock;
    pthread_cond_t job_done;
    size_t n_started;
    double total_share;
    bool stopping;
};

bool psr_job_report(psr_job *job, double share)
{
    pool *self = job->pool;
    pthread_mutex_lock(&self->lock);
    self->total_share += share - job->share;
    job->share = share;
    const bool wanted = !self->stopping;
    pthread_mutex_unlock(&self->lock);
    return wanted;
}

static void *work(void *context)
{
    pool *self = context;
    pthread_mutex_lock(&self->lock);
    while (!self->stopping && self->n_started < self->jobs->count) {
        const size_t index = self->n_started++;
        psr_job *job = &self->states[index];
        job->pool = self;
        pthread_mutex_unlock(&self->lock);
        const psr_status status = self->jobs->work(self->jobs->context, index, job, &job->error);
        psr_job_report(job, 1);
        pthread_mutex_lock(&self->lock);
        job->status = status;
        job->done = true;
        pthread_cond_signal(&self->job_done);
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

static psr_status await_job(pool *self, const psr_job *job, psr_error *err)
{
    for (bool done = false; !done;) {
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_nsec += progress_interval_ns;
        until.tv_sec += until.tv_nsec / PSR_SECOND;
        until.tv_nsec %= PSR_SECOND;
        pthread_mutex_lock(&self->lock);
        if (!job->done)
            pthread_cond_timedwait(&self->job_done, &self->lock, &until);
        done = job->done;
        const double share = self->total_share / (double)self->jobs->count;
        pthread_mutex_unlock(&self->lock);
        if (self->jobs->progress)
            self->jobs->progress(self->jobs->context, share);
    }
    return job->status == PSR_OK ? PSR_OK : PSR_FAIL(err, job->status, "%s", job->error.message);
}

psr_status psr_jobs_run(const psr_jobs *jobs, size_t n_threads, psr_error *err)
{
    if (jobs->count == 0)
        return PSR_OK;
    n_threads = PSR_CLAMP(n_threads, 1, jobs->count);
    pool self = {.jobs = jobs,
                 .states = calloc(jobs->count, sizeof *self.states),
                 .lock = PTHREAD_MUTEX_INITIALIZER,
                 .job_done = PTHREAD_COND_INITIALIZER};
    pthread_t *threads = calloc(n_threads, sizeof *threads);
    psr_status status = self.states && threads ? PSR_OK : PSR_FAIL_MEMORY(err);

    /* Fewer threads than asked for give the same results. */
    size_t n_running = 0;
    while (status == PSR_OK && n_running < n_threads) {
        const int failure = pthread_create(&threads[n_running], NULL, work, &self);
        if (failure && n_running == 0)
            status =
                PSR_FAIL(err, PSR_ERR_INTERNAL, "cannot start a thread: %s", strerror(failure));
        if (failure)
            break;
        n_running++;
    }
    for (size_t i = 0; i < jobs->count && status == PSR_OK; i++) {
        status = await_job(&self, &self.states[i], err);
        if (status == PSR_OK && jobs->collect)
            status = jobs->collect(jobs->context, i, err);
    }

    pthread_mutex_lock(&self.lock);
    self.stopping = true;
    pthread_mutex_unlock(&self.lock);
    for (size_t i = 0; i < n_running; i++)
        pthread_join(threads[i], NULL);
    pthread_cond_destroy(&self.job_done);
    pthread_mutex_destroy(&self.lock);
    free(threads);
    free(self.states);
    return status;
}
