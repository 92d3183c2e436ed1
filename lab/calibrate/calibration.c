#include "lab/calibrate/calibration.h"

#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "base/error.h"
#include "base/jobs.h"
#include "lab/calibrate/networks.h"
#include "lab/calibrate/trials.h"
#include "sim/scenario/link_channel.h"
#include "traces/shelf.h"

enum {
    TRIALS_A_BATCH = 8,
    BATCHES_A_NETWORK = 2,
    FRAMES_A_NETWORK = 24,
    STREAM_NETWORK = 0x700,
    STREAM_FIT = PSR_CASE_COUNT
};

/* One batch for one receiver, and what came of it. */
typedef struct {
    size_t receiver;
    uint64_t seed;
    bool lone;
    bool with_network; /* a random network follows the batch */
    psr_examples examples[PSR_CASE_COUNT];
    psr_table_range range;
} task;

typedef struct {
    const psr_calibration *plan;
    task *tasks;
    size_t n_tasks;
    psr_txvector *vectors; /* of the recorded frames, if the source is recordings */
    size_t n_vectors;
    psr_table *table;
    psr_examples examples[PSR_TABLE_MAX_RECEIVERS][PSR_CASE_COUNT];
} calibration;

static void widen(psr_table_range *range, const psr_table_range *by)
{
    psr_rate_set_merge(&range->rates, &by->rates);
    range->max_mpdu_bytes = PSR_MAX(range->max_mpdu_bytes, by->max_mpdu_bytes);
    range->max_frames = PSR_MAX(range->max_frames, by->max_frames);
    range->max_snr_db = fmax(range->max_snr_db, by->max_snr_db);
    range->max_cfo_hz = fmax(range->max_cfo_hz, by->max_cfo_hz);
}

/* A trial that the source could only approximate teaches nothing. */
static psr_status learn(task *job, const psr_reception *reception, const psr_link_shape *links,
                        psr_error *err)
{
    psr_verdict verdicts[PSR_TRIAL_MAX_FRAMES];
    psr_table_range range = job->range;
    bool any_judged = false;
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        const psr_arrival *arrival = reception->arrivals[i];
        const psr_transmission *frame = arrival->frame;
        if (arrival->out_of_range)
            return PSR_OK;
        any_judged |= arrival->wanted;
        verdicts[i].link = &links[frame->sender];
        psr_rate_set_add(&range.rates, frame->vector.rate);
        widen(&range, &(psr_table_range){range.rates, (int)psr_transmission_mpdu_bytes(frame, 0),
                                         psr_frames_together(reception, arrival),
                                         psr_ratio_to_db(arrival->power_mw / reception->noise_mw),
                                         fabsf(verdicts[i].link->cfo_hz)});
    }
    if (any_judged && !job->lone)
        job->range = range;
    return psr_model_observe(reception, verdicts, job->examples, err);
}

static psr_status run_trials(const calibration *self, task *job, psr_trial_batch *batch,
                             psr_error *err)
{
    const psr_fidelity *source = self->plan->traces ? &psr_fidelity_trace : &psr_fidelity_symbol;
    batch->scenario->phy.traces = self->plan->traces;
    batch->scenario->phy.trace_index = self->plan->trace_index;
    batch->vectors = self->vectors;
    batch->n_vectors = self->n_vectors;
    psr_link_shape links[1 + PSR_TRIAL_SENDERS];
    psr_random *scratch = NULL;
    psr_status status = psr_random_create(0, &scratch, err);
    for (size_t sender = 1; sender <= PSR_TRIAL_SENDERS && status == PSR_OK; sender++) {
        psr_channel channel;
        psr_link_channel(batch->scenario, sender, 0, 0, scratch, &channel);
        links[sender] = psr_link_shape_of(&channel);
    }
    psr_random_destroy(scratch);
    void *state = NULL;
    if (status == PSR_OK)
        status = source->create(batch->scenario, &state, err);
    for (size_t trial = 0; trial < TRIALS_A_BATCH && status == PSR_OK; trial++) {
        psr_trial_batch_next(batch);
        status = source->decide(state, &batch->reception, err);
        if (status == PSR_OK)
            status = learn(job, &batch->reception, links, err);
    }
    source->destroy(state);
    return status;
}

static psr_status run_task(void *context, size_t index, psr_job *handle, psr_error *err)
{
    const calibration *self = context;
    task *job = &self->tasks[index];
    psr_trial_batch *batch = calloc(1, sizeof *batch);
    if (!batch)
        return PSR_FAIL_MEMORY(err);
    psr_status status = psr_trial_batch_init(batch, self->plan->receivers[job->receiver]->name,
                                             job->lone, job->seed, err);
    if (status == PSR_OK)
        status = run_trials(self, job, batch, err);
    psr_trial_batch_release(batch);
    free(batch);
    /* Recordings could not stand in for the frames of a random network. */
    if (status == PSR_OK && job->with_network && !self->plan->traces)
        status = psr_observe_network(self->plan->receivers[job->receiver],
                                     psr_seed_derive(job->seed, STREAM_NETWORK), FRAMES_A_NETWORK,
                                     job->examples, err);
    psr_job_report(handle, 1);
    return status;
}

static psr_status append(psr_examples *to, const psr_examples *from, psr_error *err)
{
    if (from->count == 0)
        return PSR_OK;
    psr_example *items =
        psr_array_reserve(to->items, &to->capacity, to->count + from->count, sizeof *items);
    if (!items)
        return PSR_FAIL_MEMORY(err);
    memcpy(items + to->count, from->items, from->count * sizeof *items);
    to->items = items;
    to->count += from->count;
    return PSR_OK;
}

static psr_status collect_task(void *context, size_t index, psr_error *err)
{
    calibration *self = context;
    task *job = &self->tasks[index];
    widen(&self->table->range, &job->range);
    psr_status status = PSR_OK;
    for (size_t kind = 0; kind < PSR_CASE_COUNT && status == PSR_OK; kind++) {
        status = append(&self->examples[job->receiver][kind], &job->examples[kind], err);
        free(job->examples[kind].items);
        job->examples[kind].items = NULL;
    }
    return status;
}

static void show_progress(void *context, double share)
{
    const psr_calibration *plan = ((const calibration *)context)->plan;
    if (plan->on_progress)
        plan->on_progress(share);
}

static size_t count_batches(int n_trials)
{
    return ((size_t)n_trials + TRIALS_A_BATCH - 1) / TRIALS_A_BATCH;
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
    size_t capacity = 0;
    for (size_t receiver = 0; receiver < plan->n_receivers; receiver++) {
        for (unsigned lone = 0; lone <= 1; lone++) {
            const size_t count =
                count_batches(lone ? plan->n_lone_trials : plan->n_trials[receiver]);
            task *tasks =
                psr_array_reserve(self->tasks, &capacity, self->n_tasks + count, sizeof *tasks);
            if (!tasks)
                return PSR_FAIL_MEMORY(err);
            self->tasks = tasks;
            for (size_t i = 0; i < count; i++)
                tasks[self->n_tasks++] =
                    (task){.receiver = receiver,
                           .lone = lone,
                           .with_network = !lone && i % BATCHES_A_NETWORK == 0,
                           .seed = psr_seed_derive(psr_seed_derive(plan->seed, lone), i)};
        }
    }
    return PSR_OK;
}

/* Receivers of one family have much in common, and their trials are dear. So the family is fitted
 * as a whole, and then each member, held near to that. */
static psr_status fit_family(calibration *self, psr_case kind, bool cancels, psr_random *random,
                             psr_error *err)
{
    const psr_calibration *plan = self->plan;
    psr_examples pooled = {0};
    psr_status status = PSR_OK;
    for (size_t i = 0; i < plan->n_receivers && status == PSR_OK; i++)
        if (plan->receivers[i]->cancels == cancels)
            status = append(&pooled, &self->examples[i][kind], err);
    psr_perceptron common;
    psr_perceptron_init(&common, kind == PSR_CASE_LONE ? PSR_LONE_FEATURES : PSR_OVERLAP_FEATURES,
                        random);
    psr_perceptron_fit(&common, NULL, &pooled, random);
    free(pooled.items);
    for (size_t i = 0; i < plan->n_receivers && status == PSR_OK; i++) {
        if (plan->receivers[i]->cancels != cancels)
            continue;
        if (self->examples[i][kind].count == 0)
            return PSR_FAIL(
                err, PSR_ERR_INPUT, "no trial of %s told anything about '%s'; ask for more trials",
                kind == PSR_CASE_LONE ? "lone frames" : "overlaps", plan->receivers[i]->name);
        psr_perceptron *own = &self->table->entries[i].model.cases[kind];
        *own = common;
        psr_perceptron_fit(own, &common, &self->examples[i][kind], random);
    }
    return status;
}

static psr_status fit_table(calibration *self, psr_error *err)
{
    const psr_calibration *plan = self->plan;
    for (size_t i = 0; i < plan->n_receivers; i++)
        self->table->entries[self->table->n_entries++] = (psr_table_entry){
            .receiver = plan->receivers[i],
            .capture_margin_db = psr_receiver_defaults(plan->receivers[i]->name).capture_margin_db,
            .n_trials = plan->n_trials[i]};
    psr_random *random = NULL;
    psr_status status = psr_random_create(psr_seed_derive(plan->seed, STREAM_FIT), &random, err);
    for (psr_case kind = 0; kind < PSR_CASE_COUNT; kind++)
        for (int cancels = 0; cancels <= 1 && status == PSR_OK; cancels++)
            status = fit_family(self, kind, cancels, random, err);
    psr_random_destroy(random);
    return status;
}

psr_status psr_calibrate(const psr_calibration *plan, psr_table **out, psr_error *err)
{
    calibration self = {.plan = plan, .table = calloc(1, sizeof *self.table)};
    psr_status status = self.table ? list_tasks(&self, err) : PSR_FAIL_MEMORY(err);
    if (status == PSR_OK && plan->traces)
        status = list_recorded_frames(&self, err);
    const psr_jobs jobs = {self.n_tasks, &self, run_task, collect_task, show_progress};
    if (status == PSR_OK)
        status = psr_jobs_run(&jobs, plan->n_threads, err);
    if (status == PSR_OK)
        status = fit_table(&self, err);
    for (size_t kind = 0; kind < PSR_CASE_COUNT; kind++) {
        for (size_t i = 0; i < self.n_tasks; i++)
            free(self.tasks[i].examples[kind].items);
        for (size_t i = 0; i < plan->n_receivers; i++)
            free(self.examples[i][kind].items);
    }
    free(self.tasks);
    free(self.vectors);
    *out = status == PSR_OK ? self.table : NULL;
    if (status != PSR_OK)
        free(self.table);
    return status;
}
