#include "traces/harvest.h"

#include <string.h>

#include "base/array.h"
#include "base/error.h"
#include "phy/collision/receiver.h"

/* Kept after a frame's end, for its echo. */
enum { ECHO_SAMPLES = 8 };

typedef struct {
    psr_harvest *harvest;
    psr_clip recording;
    bool out_of_memory;
} harvesting;

static void *duplicate(const void *bytes, size_t n_bytes)
{
    void *copy = malloc(n_bytes);
    return copy ? memcpy(copy, bytes, n_bytes) : NULL;
}

static void cut_out(const psr_frame *frame, void *user)
{
    harvesting *job = user;
    psr_harvest *harvest = job->harvest;
    const psr_txvector *vector = &frame->vector;
    if (!frame->fcs_ok || frame->collided || frame->truncated || frame->start_sample < 0 ||
        vector->length_bytes < harvest->fewest_bytes ||
        psr_rate_describe(vector->rate)->carrier_bits < harvest->fewest_carrier_bits ||
        psr_rate_describe(vector->rate)->carrier_bits > harvest->most_carrier_bits)
        return;
    psr_cutting *cuttings = psr_array_reserve(harvest->cuttings, &harvest->capacity,
                                              harvest->n_cuttings + 1, sizeof *cuttings);
    job->out_of_memory |= !cuttings;
    if (!cuttings)
        return;
    harvest->cuttings = cuttings;
    const size_t first = (size_t)frame->start_sample;
    const size_t n =
        PSR_MIN(psr_txvector_samples(vector) + ECHO_SAMPLES, job->recording.n_samples - first);
    psr_cutting *cutting = &cuttings[harvest->n_cuttings++];
    *cutting = (psr_cutting){{duplicate(job->recording.samples + first, n * sizeof(psr_cf)), n, 1},
                             *vector,
                             duplicate(frame->psdu, vector->length_bytes)};
    job->out_of_memory |= !cutting->clip.samples || !cutting->psdu;
}

psr_status psr_harvest_trace(psr_harvest *harvest, psr_trace *trace, psr_error *err)
{
    harvesting job = {.harvest = harvest};
    const psr_receiver_options options = psr_receiver_defaults("legacy");
    psr_receiver *receiver = NULL;
    psr_status status = psr_clip_load(trace, &job.recording, err);
    if (status == PSR_OK)
        status = psr_receiver_create(&options, &receiver, err);
    if (status == PSR_OK)
        status = psr_receiver_decode(receiver, job.recording.samples, job.recording.n_samples,
                                     cut_out, &job, err);
    psr_receiver_destroy(receiver);
    psr_clip_free(&job.recording);
    return status == PSR_OK && job.out_of_memory ? PSR_FAIL_MEMORY(err) : status;
}

void psr_harvest_free(psr_harvest *harvest)
{
    for (size_t i = 0; i < harvest->n_cuttings; i++) {
        psr_clip_free(&harvest->cuttings[i].clip);
        free(harvest->cuttings[i].psdu);
    }
    free(harvest->cuttings);
    *harvest = (psr_harvest){0};
}
