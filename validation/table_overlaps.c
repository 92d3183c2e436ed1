/* The share of MAC frames decoded in `count` random overlaps, by rate, power ratio and antennas. */
#include <stdlib.h>

#include "lab/calibrate/cases.h"
#include "lab/calibrate/trials.h"
#include "validation/table.h"

enum { BATCH_TRIALS = 4, DRAWS = 32, BY_BITS = 0, BY_POWER = 5, BY_ANTENNAS = 10, GROUPS = 13 };

static const char *const names[GROUPS] = {"BPSK",
                                          "QPSK",
                                          "16-QAM",
                                          "64-QAM",
                                          "256- and 1024-QAM",
                                          "over 8 dB weaker",
                                          "2 to 8 dB weaker",
                                          "within 2 dB",
                                          "2 to 8 dB stronger",
                                          "over 8 dB stronger",
                                          "1 antenna",
                                          "2 antennas",
                                          "3 to 8 antennas"};

typedef struct {
    double n_frames, decoded, error;
    double squares; /* of each batch's errors, since its frames share their links */
    double open_error;
} group;

static void count_frame(const psr_known_case *known, size_t index, float predicted, group *groups)
{
    const psr_model_frame *frame = &known->frames[index];
    float rival = 0;
    for (const psr_model_frame *other = known->frames; other < known->frames + known->n_frames;
         other++)
        if (other != frame && other->start_ns < frame->end_ns && other->end_ns > frame->start_ns)
            rival = PSR_MAX(rival, other->snr);
    if (!frame->asked || !frame->link || rival == 0)
        return;
    const double db = psr_ratio_to_db(frame->snr / rival);
    const int places[] = {BY_BITS +
                              PSR_MIN(psr_rate_describe(frame->vector.rate)->carrier_bits / 2, 4),
                          BY_POWER + (db > -8) + (db > -2) + (db > 2) + (db > 8),
                          BY_ANTENNAS + PSR_MIN(frame->link->n_antennas, 3) - 1};
    for (size_t i = 0; i < PSR_COUNT(places); i++) {
        groups[places[i]].n_frames++;
        groups[places[i]].decoded += known->seen[index].share;
        groups[places[i]].open_error += predicted - known->seen[index].share;
    }
}

static void run_batch(const table_check *check, uint64_t seed, psr_link_bench *bench,
                      psr_overlap *work, group *groups)
{
    psr_error err;
    psr_trial_batch *batch = NULL;
    void *symbol = NULL;
    const psr_model model = check_model(check);
    check_require(psr_trial_batch_create(
                      &(psr_trial_spec){.receiver = check->receiver, .seed = seed}, &batch, &err),
                  &err);
    check_require(psr_fidelity_symbol.create(batch->radios.scenario, &symbol, &err), &err);
    for (int trial = 0; trial < BATCH_TRIALS; trial++) {
        psr_trial_batch_next(batch);
        if (!psr_trial_batch_is_affordable(batch))
            continue;
        psr_known_case known;
        psr_yield predicted[PSR_CASE_MAX_FRAMES];
        check_require(psr_fidelity_symbol.decide(symbol, &batch->reception, &err), &err);
        check_require(
            psr_known_case_init(&known, batch->radios.scenario, &batch->reception, bench, &err),
            &err);
        psr_known_case_predict(&known, &model, work, seed, DRAWS, predicted);
        for (size_t i = 0; i < known.n_frames; i++)
            count_frame(&known, i, predicted[i].share, groups);
        psr_known_case_release(&known);
    }
    psr_fidelity_symbol.destroy(symbol);
    psr_trial_batch_destroy(batch);
}

void check_overlaps(const table_check *check)
{
    psr_error err;
    psr_link_bench *bench = NULL;
    psr_overlap *work = check_memory(psr_overlap_create());
    check_require(psr_link_bench_create(&bench, &err), &err);
    group groups[GROUPS] = {{0}};
    for (int batch = 0; batch * BATCH_TRIALS < check->count; batch++) {
        run_batch(check, psr_seed_derive(check->seed, (uint64_t)batch), bench, work, groups);
        for (group *one = groups; one < groups + GROUPS; one++) {
            one->error += one->open_error;
            one->squares += one->open_error * one->open_error;
            one->open_error = 0;
        }
    }
    printf("| frames | `%s`: %% at `symbol`, and the table's error |\n|---|---|\n",
           check->receiver);
    for (int i = 0; i < GROUPS; i++)
        printf("| %s | %.0f, %+.1f ± %.1f |\n", names[i],
               100 * groups[i].decoded / groups[i].n_frames,
               100 * groups[i].error / groups[i].n_frames,
               196 * sqrt(groups[i].squares) / groups[i].n_frames);
    psr_link_bench_destroy(bench);
    free(work);
}
