/* Running an experiment: its points are cut into batches, which threads take in turn. */
#include "lab/collide/experiment.h"

#include <pthread.h>
#include <stdlib.h>

#include "base/error.h"
#include "base/jobs.h"

enum { FEWEST_IN_BATCH = 4, MOST_BATCHES_OF_POINT = 32 };

typedef struct {
    size_t point;
    size_t first;
    size_t end;
} share_of_point;

/* One of each receiver. They are costly to create, so a batch leaves its team to the next. */
typedef struct team {
    struct team *next;
    psr_contestant members[PSR_MAX_CONTESTANTS]; /* each created when first needed */
} team;

typedef struct {
    const psr_experiment *experiment;
    share_of_point *shares;
    size_t n_shares;
    psr_collision_tally *tallies; /* by point, then by receiver; under the lock */
    team *idle_teams;             /* under the lock */
    pthread_mutex_t lock;
    psr_share_done_fn *on_progress;
    void *context;
} execution;

typedef struct {
    execution *whole;
    psr_job *job;
    psr_collision_batch batch;
    psr_collision_tally *tallies[PSR_MAX_CONTESTANTS];
    size_t n_done;
} running_batch;

static bool take_scores(void *context, const psr_collision_score *scores)
{
    running_batch *self = context;
    pthread_mutex_lock(&self->whole->lock);
    for (size_t i = 0; i < self->batch.n_contestants; i++)
        psr_collision_tally_add(self->tallies[i], &scores[i]);
    pthread_mutex_unlock(&self->whole->lock);
    return psr_job_report(self->job,
                          (double)++self->n_done / (double)(self->batch.end - self->batch.first));
}

/* NULL if memory runs out. */
static team *borrow_team(execution *self)
{
    pthread_mutex_lock(&self->lock);
    team *idle = self->idle_teams;
    if (idle)
        self->idle_teams = idle->next;
    pthread_mutex_unlock(&self->lock);
    return idle ? idle : calloc(1, sizeof *idle);
}

static void return_team(execution *self, team *used)
{
    pthread_mutex_lock(&self->lock);
    used->next = self->idle_teams;
    self->idle_teams = used;
    pthread_mutex_unlock(&self->lock);
}

static void destroy_teams(team *first)
{
    while (first) {
        team *next = first->next;
        for (size_t i = 0; i < PSR_MAX_CONTESTANTS; i++)
            psr_receiver_destroy(first->members[i].receiver);
        free(first);
        first = next;
    }
}

static psr_status play_share(void *context, size_t index, psr_job *job, psr_error *err)
{
    execution *whole = context;
    const share_of_point *share = &whole->shares[index];
    const psr_collision_point *point = &whole->experiment->points[share->point];
    const psr_receiver_lineup *lineup = &whole->experiment->lineup;
    team *own = borrow_team(whole);
    if (!own)
        return PSR_FAIL_MEMORY(err);
    psr_contestant contestants[PSR_MAX_CONTESTANTS];
    running_batch self = {.whole = whole, .job = job};
    psr_status status = PSR_OK;
    const psr_collision_source *source = point->source;
    const psr_width band = source->band_of ? source->band_of(point->state) : PSR_WIDTH_20;
    size_t n = 0;
    for (size_t i = 0; i < lineup->count && status == PSR_OK; i++) {
        if (lineup->entries[i].genie && !(source->suits_genie && source->suits_genie(point->state)))
            continue;
        self.tallies[n] = &whole->tallies[share->point * lineup->count + i];
        const int n_antennas = point->description.antennas;
        if (!own->members[i].receiver || own->members[i].n_antennas != n_antennas ||
            own->members[i].band != band) {
            psr_receiver_destroy(own->members[i].receiver);
            status =
                psr_contestant_create(&lineup->entries[i], n_antennas, band, &own->members[i], err);
        }
        contestants[n++] = own->members[i];
    }
    self.batch = (psr_collision_batch){share->first, share->end, point->seed, contestants, n,
                                       take_scores,  &self};
    if (status == PSR_OK)
        status = point->source->play(point->state, &self.batch, err);
    return_team(whole, own);
    return status;
}

static psr_status collect_nothing(void *context, size_t index, psr_error *err)
{
    (void)context;
    (void)index;
    (void)err;
    return PSR_OK;
}

static void show_progress(void *context, double share)
{
    const execution *self = context;
    if (self->on_progress)
        self->on_progress(self->context, share);
}

static void divide(execution *self)
{
    for (size_t i = 0; i < self->experiment->n_points; i++) {
        const size_t n = (size_t)self->experiment->points[i].description.collisions;
        const size_t step = PSR_MAX(n / MOST_BATCHES_OF_POINT + 1, FEWEST_IN_BATCH);
        for (size_t first = 0; first < n; first += step)
            self->shares[self->n_shares++] = (share_of_point){i, first, PSR_MIN(first + step, n)};
    }
}

static psr_collision_record make_record(const psr_collision_point *point,
                                        const psr_receiver_entry *entry,
                                        const psr_collision_tally *tally)
{
    psr_collision_record record = point->description;
    record.sweep = point->sweep;
    record.receiver = entry->label;
    record.receiver_type = entry->options.name;
    record.window = entry->options.window;
    record.frames = tally->decoded.n_items;
    record.decoded = tally->decoded.n_hits;
    record.false_frames = tally->n_false;
    record.cpu_s = tally->cpu_s;
    record.air_s = tally->air_s;
    psr_share_interval(&tally->decoded, &record.share_low, &record.share_high);
    return record;
}

psr_status psr_experiment_run(const psr_experiment *experiment, size_t n_threads,
                              psr_share_done_fn *on_progress, void *context,
                              psr_collision_record **records, size_t *n_records, psr_error *err)
{
    const size_t n_receivers = experiment->lineup.count;
    const size_t n_tallies = experiment->n_points * n_receivers;
    execution self = {.experiment = experiment,
                      .shares =
                          calloc(experiment->n_points * MOST_BATCHES_OF_POINT, sizeof *self.shares),
                      .tallies = calloc(n_tallies, sizeof *self.tallies),
                      .lock = PTHREAD_MUTEX_INITIALIZER,
                      .on_progress = on_progress,
                      .context = context};
    *records = calloc(n_tallies, sizeof **records);
    *n_records = 0;
    psr_status status = self.shares && self.tallies && *records ? PSR_OK : PSR_FAIL_MEMORY(err);
    if (status == PSR_OK) {
        divide(&self);
        const psr_jobs jobs = {self.n_shares, &self, play_share, collect_nothing, show_progress};
        status = psr_jobs_run(&jobs, n_threads, err);
    }
    for (size_t i = 0; i < n_tallies && status == PSR_OK; i++)
        if (self.tallies[i].decoded.n_groups > 0)
            (*records)[(*n_records)++] =
                make_record(&experiment->points[i / n_receivers],
                            &experiment->lineup.entries[i % n_receivers], &self.tallies[i]);
    destroy_teams(self.idle_teams);
    pthread_mutex_destroy(&self.lock);
    free(self.shares);
    free(self.tallies);
    return status;
}
