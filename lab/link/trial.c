#include "lab/link/trial.h"

#include <stdlib.h>
#include <string.h>

#include "base/cpu_time.h"
#include "base/error.h"
#include "phy/channel/noise.h"

/* Reading the clock costs as much as detecting a short symbol. */
enum { FRAMES_A_TIMING = 16 };

struct psr_link_trial {
    const psr_link_curve *curve;
    psr_modem *modem;
    psr_random *random;
    psr_arena arena;
    size_t n_received;
    uint32_t *words;
    uint8_t *bits, *decided;
    psr_cd *sent, *received, *gains;
    psr_cf *noise;
    psr_rays rays;
    psr_genie genie;
};

void psr_link_tally_merge(psr_link_tally *tally, const psr_link_tally *other)
{
    psr_share_merge(&tally->errors, &other->errors);
    tally->frame_errors += other->frame_errors;
    tally->missed_frames += other->missed_frames;
    tally->nodes += other->nodes;
    tally->budget_hits += other->budget_hits;
    tally->iterations += other->iterations;
    tally->n_estimates += other->n_estimates;
    tally->estimate_error += other->estimate_error;
    tally->energy += other->energy;
    tally->cpu_s += other->cpu_s;
    for (size_t i = 0; i < PSR_MOST_TALLIED_CARRIERS; i++)
        tally->carrier_errors[i] += other->carrier_errors[i];
}

static bool is_told(const psr_link_trial *trial)
{
    return trial->curve->modem.pilot.estimator == PSR_ESTIMATE_GENIE;
}

psr_status psr_link_trial_create(const psr_link_curve *curve, psr_link_trial **out, psr_error *err)
{
    *out = NULL;
    psr_link_trial *trial = calloc(1, sizeof *trial);
    if (!trial)
        return PSR_FAIL_MEMORY(err);
    trial->curve = curve;
    psr_status status = psr_modem_create(&curve->modem, &trial->modem, err);
    if (status == PSR_OK)
        status = psr_random_create(0, &trial->random, err);
    if (status == PSR_OK) {
        const psr_modem *modem = trial->modem;
        trial->n_received = modem->n_samples + (size_t)curve->modem.shape.guard_samples +
                            (is_told(trial) ? 0 : PSR_QUIET_SAMPLES) +
                            (curve->modem.timing != PSR_TIMING_GENIE ? PSR_SEARCH_SAMPLES : 0);
        PSR_TAKE(&trial->arena, trial->words, modem->n_bits / 32 + 1);
        PSR_TAKE(&trial->arena, trial->bits, modem->n_bits);
        PSR_TAKE(&trial->arena, trial->decided, modem->n_bits);
        PSR_TAKE(&trial->arena, trial->sent, modem->n_samples);
        PSR_TAKE(&trial->arena, trial->received, trial->n_received);
        PSR_TAKE(&trial->arena, trial->noise, trial->n_received);
        PSR_TAKE(&trial->arena, trial->gains, curve->modem.shape.grid.n_carriers);
        status = trial->arena.failed ? PSR_FAIL_MEMORY(err) : PSR_OK;
    }
    if (status == PSR_OK)
        *out = trial;
    else
        psr_link_trial_destroy(trial);
    return status;
}

const psr_modem *psr_link_trial_modem(const psr_link_trial *trial)
{
    return trial->modem;
}

void psr_link_trial_seed(psr_link_trial *trial, uint64_t seed)
{
    psr_random_seed(trial->random, seed);
}

const psr_cd *psr_link_trial_send(psr_link_trial *trial)
{
    const psr_link_curve *curve = trial->curve;
    psr_rays_draw(&curve->channel, curve->sample_rate_hz, curve->modem.shape.grid.n_samples,
                  trial->random, &trial->rays);
    psr_random_words(trial->random, trial->words, trial->modem->n_bits / 32 + 1);
    for (size_t i = 0; i < trial->modem->n_bits; i++)
        trial->bits[i] = trial->words[i / 32] >> i % 32 & 1;
    trial->genie.channel = is_told(trial) ? &trial->rays : NULL;
    trial->modem->send(trial->modem, trial->bits, &trial->genie, trial->sent);
    return trial->sent;
}

/* Returns where the frame starts. */
static size_t propagate(psr_link_trial *trial, double noise)
{
    const psr_link_curve *curve = trial->curve;
    const size_t n_sent = trial->modem->n_samples;
    size_t start = is_told(trial) ? 0 : PSR_QUIET_SAMPLES;
    if (curve->modem.timing != PSR_TIMING_GENIE)
        start += PSR_SEARCH_SAMPLES / 8 + psr_random_below(trial->random, PSR_SEARCH_SAMPLES / 2);
    psr_cd *frame = trial->received + start;
    memset(trial->received, 0, start * sizeof *frame);
    /* Without a guard each symbol is taken on its own, and its echo is dropped. */
    const size_t step =
        curve->modem.shape.guard == PSR_GUARD_NONE ? curve->modem.shape.grid.n_samples : n_sent;
    for (size_t at = 0; at < n_sent; at += step)
        psr_rays_filter(&trial->rays, at, trial->sent + at, step, frame + at,
                        step + trial->n_received - start - n_sent);
    if (curve->cfo_hz > 0) {
        const double turns =
            psr_random_uniform(trial->random, -1, 1) * curve->cfo_hz / curve->sample_rate_hz;
        for (size_t k = 0; start + k < trial->n_received; k++)
            frame[k] *= psr_turn(turns * (double)k);
    }
    memset(trial->noise, 0, trial->n_received * sizeof *trial->noise);
    psr_noise_add(trial->random, 1, trial->noise, trial->n_received);
    for (size_t k = 0; k < trial->n_received; k++)
        trial->received[k] += sqrt(noise) * (psr_cd)trial->noise[k];
    return start;
}

/* A frame taken to start early has its gains turned by that delay. */
static double estimate_error(psr_link_trial *trial, const psr_modem_outcome *outcome, size_t start)
{
    const psr_grid *grid = &trial->curve->modem.shape.grid;
    const double step = psr_grid_step(grid);
    const double delay = (double)start - (double)outcome->start;
    psr_rays_response(&trial->rays, outcome->gains_time, grid->first * step, step, grid->n_carriers,
                      trial->gains);
    double sum = 0;
    for (size_t n = 0; n < grid->n_carriers; n++)
        sum +=
            psr_square(outcome->gains[n] -
                       trial->gains[n] *
                           (delay == 0 ? 1 : psr_turn(-delay * step * (grid->first + (double)n))));
    return sum / (double)grid->n_carriers;
}

static void count_errors(const psr_link_trial *trial, psr_link_tally *tally)
{
    const psr_modem *modem = trial->modem;
    int64_t n_errors = 0;
    for (size_t i = 0; i < modem->n_bits; i++)
        n_errors += trial->bits[i] ^ trial->decided[i];
    psr_share_add(&tally->errors, (int64_t)modem->n_bits, n_errors);
    tally->frame_errors += n_errors > 0;
    const size_t carrier_bits =
        modem->n_bits / modem->n_data_carriers / (size_t)trial->curve->modem.n_symbols;
    for (size_t i = 0; i < modem->n_bits && trial->curve->by_carrier; i++)
        tally->carrier_errors[i / carrier_bits % modem->n_data_carriers] +=
            trial->bits[i] ^ trial->decided[i];
}

void psr_link_trial_run(psr_link_trial *trial, double ebn0_db, size_t n_frames, psr_link_tally *out)
{
    psr_modem *modem = trial->modem;
    const double noise =
        psr_modem_bit_energy(modem, &trial->curve->modem) / psr_db_to_ratio(ebn0_db);
    trial->genie.noise = is_told(trial) ? noise : 0;
    *out = (psr_link_tally){0};
    for (size_t frame = 0; frame < n_frames; frame++) {
        psr_link_trial_send(trial);
        for (size_t k = 0; k < modem->n_samples; k++)
            out->energy += psr_square(trial->sent[k]);
        const size_t start = propagate(trial, noise);
        trial->genie.start = trial->curve->modem.timing != PSR_TIMING_GENIE ? 0 : start;
        const bool timed = frame % FRAMES_A_TIMING == 0;
        const double before_s = timed ? psr_thread_cpu_s() : 0;
        const psr_modem_outcome outcome =
            modem->receive(modem, trial->received, &trial->genie, trial->decided);
        if (timed)
            out->cpu_s += (psr_thread_cpu_s() - before_s) *
                          (double)PSR_MIN(n_frames - frame, FRAMES_A_TIMING);
        out->missed_frames += outcome.missed;
        if (outcome.missed)
            continue;
        count_errors(trial, out);
        out->nodes += outcome.nodes;
        out->budget_hits += outcome.budget_hits;
        out->iterations += outcome.iterations;
        out->n_estimates += outcome.gains != NULL;
        out->estimate_error += outcome.gains ? estimate_error(trial, &outcome, start) : 0;
    }
}

void psr_link_trial_destroy(psr_link_trial *trial)
{
    if (!trial)
        return;
    psr_modem_destroy(trial->modem);
    psr_random_destroy(trial->random);
    psr_arena_free(&trial->arena);
    free(trial);
}
