#include "lab/calibrate/calibration.h"

#include <stdlib.h>

#include "base/error.h"
#include "base/jobs.h"
#include "lab/calibrate/fit.h"
#include "lab/calibrate/networks.h"
#include "lab/calibrate/trials.h"
#include "traces/shelf.h"

typedef enum { OVERLAPS, LONE_FRAMES, NETWORK, KINDS } task_kind;

/* A batch of trials for one receiver. */
typedef struct {
    task_kind kind;
    uint64_t seed;
    psr_table_range range;
} task;

typedef struct {
    const psr_calibration *plan;
    task *tasks;
    psr_case_group *groups; /* what came of each task */
    size_t n_tasks;
    psr_txvector *vectors; /* of the recorded frames, if the source is recordings */
    size_t n_vectors;
    psr_table *table;
} calibration;

static const size_t batch_trials[KINDS] = {4, 8, PSR_NETWORK_CASES};

enum { OVERLAPS_A_NETWORK = 40 };

static void widen(psr_table_range *range, const psr_table_range *by)
{
    psr_rate_set_merge(&range->rates, &by->rates);
    range->max_mpdu_bytes = PSR_MAX(range->max_mpdu_bytes, by->max_mpdu_bytes);
    range->max_snr_db = fmax(range->max_snr_db, by->max_snr_db);
}

/* A trial that the source could only approximate teaches nothing. */
static bool is_exact(const psr_reception *reception, psr_table_range *range)
{
    for (size_t i = 0; i < reception->n_arrivals; i++)
        if (reception->arrivals[i]->out_of_range)
            return false;
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        const psr_arrival *arrival = reception->arrivals[i];
        psr_rate_set_add(&range->rates, arrival->frame->vector.rate);
        widen(range, &(psr_table_range){
                         .max_mpdu_bytes = (int)psr_transmission_mpdu_bytes(arrival->frame, 0),
                         .max_snr_db = psr_ratio_to_db(arrival->power_mw / reception->noise_mw)});
    }
    return true;
}

static psr_status run_trials(const calibration *self, size_t index, psr_trial_batch *batch,
                             psr_error *err)
{
    const psr_fidelity *source = self->plan->traces ? &psr_fidelity_trace : &psr_fidelity_symbol;
    psr_case_group *group = &self->groups[index];
    batch->radios.scenario->phy.traces = self->plan->traces;
    batch->radios.scenario->phy.trace_index = self->plan->trace_index;
    psr_link_bench *bench = NULL;
    void *state = NULL;
    psr_status status = psr_link_bench_create(&bench, err);
    if (status == PSR_OK)
        status = source->create(batch->radios.scenario, &state, err);
    for (size_t trial = 0; trial < batch_trials[self->tasks[index].kind] && status == PSR_OK;
         trial++) {
        psr_trial_batch_next(batch);
        if (!psr_trial_batch_is_affordable(batch))
            continue;
        status = source->decide(state, &batch->reception, err);
        if (status == PSR_OK && is_exact(&batch->reception, &self->tasks[index].range))
            status = psr_known_case_init(&group->cases[group->count++], batch->radios.scenario,
                                         &batch->reception, bench, err);
    }
    source->destroy(state);
    psr_link_bench_destroy(bench);
    return status;
}

static psr_status run_task(void *context, size_t index, psr_job *handle, psr_error *err)
{
    const calibration *self = context;
    psr_case_group *group = &self->groups[index];
    if (!(group->cases = calloc(batch_trials[self->tasks[index].kind], sizeof *group->cases)))
        return PSR_FAIL_MEMORY(err);
    const psr_trial_spec spec = {self->plan->receivers[group->entry]->name, group->lone,
                                 self->tasks[index].seed, self->vectors, self->n_vectors};
    psr_trial_batch *batch = NULL;
    psr_status status =
        self->tasks[index].kind == NETWORK
            ? psr_trial_network_run(spec.receiver, spec.seed, group->cases, &group->count, err)
            : psr_trial_batch_create(&spec, &batch, err);
    if (batch)
        status = run_trials(self, index, batch, err);
    psr_trial_batch_destroy(batch);
    psr_job_report(handle, 1);
    return status;
}

static void show_progress(void *context, double share)
{
    const psr_calibration *plan = ((const calibration *)context)->plan;
    if (plan->on_progress)
        plan->on_progress(share);
}

/* Recordings could not stand in for the frames of a random network. */
static size_t count_batches(const psr_calibration *plan, size_t receiver, task_kind kind)
{
    if (kind == NETWORK)
        return plan->traces ? 0 : (size_t)plan->n_trials[receiver] / OVERLAPS_A_NETWORK;
    const size_t n_trials =
        (size_t)(kind == LONE_FRAMES ? plan->n_lone_trials : plan->n_trials[receiver]);
    return (n_trials + batch_trials[kind] - 1) / batch_trials[kind];
}

static psr_status list_recorded_frames(calibration *self, psr_error *err)
{
    psr_shelf shelf;
    psr_status status = psr_shelf_open(&shelf, self->plan->traces, self->plan->trace_index, err);
    if (status == PSR_OK && !(self->vectors = calloc(shelf.n_takes, sizeof *self->vectors)))
        status = PSR_FAIL_MEMORY(err);
    for (size_t i = 0; i < shelf.n_takes && status == PSR_OK; i++)
        if (shelf.takes[i].n_rows == 1 && !shelf.takes[i].rows->vector.aggregate)
            self->vectors[self->n_vectors++] = shelf.takes[i].rows->vector;
    psr_shelf_close(&shelf);
    if (status == PSR_OK && self->n_vectors == 0)
        return PSR_FAIL(
            err, PSR_ERR_INPUT,
            "%s has no lone frames to sum; recorded collisions alone are too few cases for a table",
            self->plan->traces);
    return status;
}

/* All receivers get the same trials, so that their differences are not those of luck. */
static psr_status list_tasks(calibration *self, psr_error *err)
{
    const psr_calibration *plan = self->plan;
    size_t count = 1;
    for (size_t receiver = 0; receiver < plan->n_receivers; receiver++)
        for (task_kind kind = 0; kind < KINDS; kind++)
            count += count_batches(plan, receiver, kind);
    self->tasks = calloc(count, sizeof *self->tasks);
    self->groups = calloc(count, sizeof *self->groups);
    if (!self->tasks || !self->groups)
        return PSR_FAIL_MEMORY(err);
    for (size_t receiver = 0; receiver < plan->n_receivers; receiver++) {
        for (task_kind kind = 0; kind < KINDS; kind++) {
            for (size_t i = 0; i < count_batches(plan, receiver, kind); i++) {
                self->groups[self->n_tasks] =
                    (psr_case_group){.entry = receiver, .lone = kind == LONE_FRAMES};
                self->tasks[self->n_tasks++] = (task){
                    .kind = kind, .seed = psr_seed_derive(psr_seed_derive(plan->seed, kind), i)};
            }
        }
    }
    return PSR_OK;
}

/* The fit starts from the built-in table. A receiver that this lacks starts as the last of its
 * family there. */
static psr_status start_table(calibration *self, psr_error *err)
{
    const psr_calibration *plan = self->plan;
    const psr_status status = psr_table_load(NULL, &self->table, err);
    if (status != PSR_OK)
        return status;
    psr_table *table = self->table;
    psr_receiver_model models[PSR_TABLE_MAX_RECEIVERS] = {{0}};
    for (size_t i = 0; i < plan->n_receivers; i++) {
        for (size_t k = 0; k < table->n_entries; k++) {
            if (table->entries[k].model.cancels == plan->receivers[i]->cancels)
                models[i] = table->entries[k].model;
            if (table->entries[k].receiver == plan->receivers[i])
                break;
        }
    }
    table->n_entries = plan->n_receivers;
    for (size_t i = 0; i < plan->n_receivers; i++) {
        table->entries[i].receiver = plan->receivers[i];
        table->entries[i].n_trials = plan->n_trials[i];
        table->entries[i].model = models[i];
    }
    return PSR_OK;
}

/* Recordings vouch only for the rates, lengths and SNRs that they have. */
static psr_status narrow_range(calibration *self, psr_error *err)
{
    psr_table_range *range = &self->table->range;
    *range = (psr_table_range){
        .has_rates = true, .max_frames = range->max_frames, .max_cfo_hz = range->max_cfo_hz};
    for (size_t i = 0; i < self->n_tasks; i++)
        if (!self->groups[i].lone)
            widen(range, &self->tasks[i].range);
    if (range->max_mpdu_bytes == 0)
        return PSR_FAIL(
            err, PSR_ERR_INPUT,
            "no sum of the recordings in %s could stand for an overlap; ask for more trials",
            self->plan->traces);
    return PSR_OK;
}

psr_status psr_calibrate(const psr_calibration *plan, psr_table **out, psr_error *err)
{
    calibration self = {.plan = plan};
    psr_status status = start_table(&self, err);
    if (status == PSR_OK)
        status = list_tasks(&self, err);
    if (status == PSR_OK && plan->traces)
        status = list_recorded_frames(&self, err);
    const psr_jobs jobs = {self.n_tasks, &self, run_task, NULL, show_progress};
    if (status == PSR_OK)
        status = psr_jobs_run(&jobs, plan->n_threads, err);
    if (status == PSR_OK && plan->traces)
        status = narrow_range(&self, err);
    if (status == PSR_OK)
        status = psr_table_fit(self.table, self.groups, self.n_tasks, plan->n_threads, err);
    for (size_t i = 0; i < self.n_tasks; i++) {
        for (size_t k = 0; k < self.groups[i].count; k++)
            psr_known_case_release(&self.groups[i].cases[k]);
        free(self.groups[i].cases);
    }
    free(self.groups);
    free(self.tasks);
    free(self.vectors);
    *out = status == PSR_OK ? self.table : NULL;
    if (status != PSR_OK)
        free(self.table);
    return status;
}
