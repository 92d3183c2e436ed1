#include "lab/link/points.h"

#include <pthread.h>
#include <stdlib.h>

#include "base/error.h"

enum { BATCH_BITS = 2048, FEWEST_FRAMES = 20 };

typedef struct {
    size_t n_dealt;
    size_t n_counted;
    size_t n_workers;
    double share_done;
} progress;

/* The lock guards all that changes. */
typedef struct {
    psr_link_point *points;
    progress *progress;
    size_t n_points;
    uint64_t seed;
    double total_done;
    pthread_mutex_t lock;
    pthread_cond_t counted;
    psr_share_done_fn *on_progress;
    void *context;
} dealer;

/* Those of batch `index`; 0 past the last. */
static size_t batch_frames(const psr_link_point *point, size_t index)
{
    const size_t usual = PSR_MAX(BATCH_BITS / point->frame_bits, 1);
    const size_t most = (size_t)ceil(point->curve->stop.max_bits / (double)point->frame_bits);
    return PSR_MIN(usual, most - PSR_MIN(most, index * usual));
}

/* 1 once the point is complete. */
static double share_done(const psr_link_point *point, size_t n_counted)
{
    const psr_link_stop *stop = &point->curve->stop;
    const psr_share *errors = &point->tally.errors;
    if (batch_frames(point, n_counted) == 0)
        return 1;
    double share = fmin(((double)errors->n_hits + 1e-9) / (stop->bit_errors + 1e-9),
                        ((double)point->tally.frame_errors + 1e-9) / (stop->frame_errors + 1e-9));
    if (isfinite(stop->width) &&
        (errors->n_hits == 0 || point->tally.frame_errors < FEWEST_FRAMES)) {
        share = 0;
    } else if (isfinite(stop->width)) {
        double low = 0;
        double high = 0;
        psr_share_interval(errors, &low, &high);
        share = fmin(
            share,
            pow(stop->width * (double)errors->n_hits / (double)errors->n_items / (high - low), 2));
    }
    return fmin(fmax(share, fmin((double)errors->n_items / stop->max_bits, 0.999)), 1);
}

static bool has_work(const dealer *self, size_t i)
{
    return self->progress[i].share_done < 1 &&
           batch_frames(&self->points[i], self->progress[i].n_dealt) > 0;
}

/* The first point that nobody is on, or else the one with the fewest workers. */
static size_t choose_point(const dealer *self)
{
    size_t best = self->n_points;
    for (size_t i = 0; i < self->n_points; i++)
        if (has_work(self, i) && (best == self->n_points ||
                                  self->progress[i].n_workers < self->progress[best].n_workers))
            best = i;
    return best;
}

/* Entered and left with the lock held. */
static bool work_on(dealer *self, size_t i, psr_link_trial *trial, psr_job *job)
{
    psr_link_point *point = &self->points[i];
    progress *state = &self->progress[i];
    bool wanted = true;
    while (wanted && has_work(self, i)) {
        const size_t batch = state->n_dealt++;
        pthread_mutex_unlock(&self->lock);
        psr_link_tally tally;
        psr_link_trial_seed(trial, psr_seed_derive(self->seed, batch));
        psr_link_trial_run(trial, point->ebn0_db, batch_frames(point, batch), &tally);
        wanted = psr_job_report(job, 0);
        pthread_mutex_lock(&self->lock);
        while (state->n_counted < batch && state->share_done < 1)
            pthread_cond_wait(&self->counted, &self->lock);
        if (state->share_done == 1)
            break;
        psr_link_tally_merge(&point->tally, &tally);
        self->total_done -= state->share_done;
        state->share_done = share_done(point, ++state->n_counted);
        self->total_done += state->share_done;
        pthread_cond_broadcast(&self->counted);
    }
    return wanted;
}

static psr_status work(void *context, size_t index, psr_job *job, psr_error *err)
{
    dealer *self = context;
    (void)index;
    psr_link_trial *trial = NULL;
    const psr_link_curve *curve = NULL;
    psr_status status = PSR_OK;
    bool wanted = true;
    pthread_mutex_lock(&self->lock);
    for (size_t i = 0; wanted && (i = choose_point(self)) < self->n_points;) {
        self->progress[i].n_workers++;
        if (curve != self->points[i].curve) {
            curve = self->points[i].curve;
            pthread_mutex_unlock(&self->lock);
            psr_link_trial_destroy(trial);
            status = psr_link_trial_create(curve, &trial, err);
            pthread_mutex_lock(&self->lock);
        }
        wanted = status == PSR_OK && work_on(self, i, trial, job);
        self->progress[i].n_workers--;
    }
    pthread_mutex_unlock(&self->lock);
    psr_link_trial_destroy(trial);
    return status;
}

static void report(void *context, double share)
{
    dealer *self = context;
    pthread_mutex_lock(&self->lock);
    share = self->total_done / (double)self->n_points;
    pthread_mutex_unlock(&self->lock);
    if (self->on_progress)
        self->on_progress(self->context, share);
}

psr_status psr_link_points_measure(psr_link_point *points, size_t n_points, uint64_t seed,
                                   size_t n_threads, psr_share_done_fn *on_progress, void *context,
                                   psr_error *err)
{
    if (n_points == 0)
        return PSR_OK;
    dealer self = {points,
                   calloc(n_points, sizeof(progress)),
                   n_points,
                   seed,
                   0,
                   PTHREAD_MUTEX_INITIALIZER,
                   PTHREAD_COND_INITIALIZER,
                   on_progress,
                   context};
    n_threads = PSR_MIN(n_threads, 1024);
    const psr_status status =
        self.progress
            ? psr_jobs_run(&(psr_jobs){n_threads, &self, work, NULL, report}, n_threads, err)
            : PSR_FAIL_MEMORY(err);
    pthread_cond_destroy(&self.counted);
    pthread_mutex_destroy(&self.lock);
    free(self.progress);
    return status;
}
