#include "lab/collide/trial.h"

#include <stdlib.h>
#include <string.h>

#include "base/cpu_time.h"
#include "base/error.h"
#include "base/growth.h"
#include "phy/channel/noise.h"
#include "phy/coding/crc.h"
#include "phy/dsp/planes.h"
#include "traces/emitter.h"

/* Samples are counted at 20 MS/s here. */
enum {
    SILENCE = 400, /* samples of noise on both sides */
    ACK_BYTES = 14,
    SLOT_SAMPLES = 180,
    GREETING_BYTES = 100,
    GREETING_SAMPLES = 2 * SILENCE + 3200
};

struct psr_trial {
    psr_trial_setup setup;
    psr_random *random;
    psr_emitter *emitter;
    psr_width band;
    int pace; /* samples in 50 ns */
    uint64_t seed;
    psr_route stations[PSR_TRIAL_MAX_STATIONS]; /* the senders first */
    psr_growth psdus[PSR_TRIAL_MAX_FRAMES];
    size_t n_samples;
    psr_planes samples;
    psr_planes greeting;
    psr_cf room[]; /* for both */
};

psr_trial_setup psr_trial_defaults(void)
{
    psr_trial_setup setup = {.n_frames = 2,
                             .vector = {.rate = PSR_RATE_6, .length_bytes = 1500},
                             .snr_low_db = 13,
                             .snr_high_db = 25,
                             .power_ratio_db = NAN,
                             .latest_start = 0.5,
                             .gamma = NAN,
                             .most_slots = -1,
                             .max_cfo_hz = 100e3,
                             .antennas = psr_antennas_default(1),
                             .n_stations = 10};
    (void)psr_fading_init("exponential", &setup.fading, NULL);
    setup.fading.unit_energy = true;
    return setup;
}

static bool is_later(const psr_trial_setup *setup, int frame)
{
    return frame > 0 && setup->later_vector.length_bytes > 0;
}

static size_t mpdu_bytes_of(const psr_trial_setup *setup, int frame)
{
    return (is_later(setup, frame) ? setup->later_vector : setup->vector).length_bytes;
}

/* With the length of its whole A-MPDU. */
static psr_txvector vector_of(const psr_trial_setup *setup, int frame)
{
    psr_txvector vector = is_later(setup, frame) ? setup->later_vector : setup->vector;
    const int n_subframes = is_later(setup, frame) ? setup->n_later_subframes : setup->n_subframes;
    for (int i = 0; vector.aggregate && i < PSR_MAX(n_subframes, 1); i++)
        vector.length_bytes =
            psr_ampdu_grown(i ? vector.length_bytes : 0, mpdu_bytes_of(setup, frame));
    return vector;
}

static size_t samples_of(const psr_trial_setup *setup, int frame)
{
    const psr_txvector vector = vector_of(setup, frame);
    return psr_txvector_samples(&vector);
}

psr_width psr_trial_band(const psr_trial_setup *setup)
{
    return PSR_MAX(setup->vector.width, vector_of(setup, setup->n_frames - 1).width);
}

bool psr_trial_suits_genie(const psr_trial_setup *setup)
{
    const psr_txvector last = vector_of(setup, setup->n_frames - 1);
    return last.width == setup->vector.width && psr_txvector_chains(&last) == 1 &&
           psr_txvector_chains(&setup->vector) == 1;
}

static psr_status check_frame(const psr_trial_setup *setup, int frame, psr_error *err)
{
    const psr_txvector vector = vector_of(setup, frame);
    const size_t most_bytes =
        vector.rate.format >= PSR_FORMAT_VHT ? PSR_MAX_VHT_SUBFRAME_BYTES : PSR_MAX_SUBFRAME_BYTES;
    if (mpdu_bytes_of(setup, frame) < ACK_BYTES)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a colliding MAC frame has %d bytes or more",
                        ACK_BYTES);
    if (vector.aggregate && mpdu_bytes_of(setup, frame) > most_bytes)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "a MAC frame in this A-MPDU has up to %zu bytes; send more subframes",
                        most_bytes);
    const psr_status status = psr_txvector_check(&vector, err);
    const int n_places = psr_width_channels(psr_trial_band(setup)) >> vector.width;
    if (status == PSR_OK && n_places > 1 && setup->subchannel > n_places)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the band has the subchannels 1 to %d, and no %d",
                        n_places, setup->subchannel);
    return status;
}

static psr_status check_slots(const psr_trial_setup *setup, psr_error *err)
{
    if (setup->most_slots < 0)
        return PSR_OK;
    const int within = (int)(samples_of(setup, 0) - 1) / SLOT_SAMPLES;
    if (setup->fewest_slots < 0 || setup->fewest_slots > setup->most_slots ||
        setup->most_slots > within)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "to overlap the first frame, later ones start 0 to %d slots after it",
                        within);
    if (!isnan(setup->gamma))
        return PSR_FAIL(err, PSR_ERR_INPUT, "slots fix gamma; give only one of the two");
    return PSR_OK;
}

psr_status psr_trial_check(const psr_trial_setup *setup, psr_error *err)
{
    if (setup->n_frames < 1 || setup->n_frames > PSR_TRIAL_MAX_FRAMES)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a collision has 1 to %d frames, not %d",
                        PSR_TRIAL_MAX_FRAMES, setup->n_frames);
    if (setup->n_stations < setup->n_frames || setup->n_stations > PSR_TRIAL_MAX_STATIONS)
        return PSR_FAIL(err, PSR_ERR_INPUT, "%d frames need %d to %d stations, not %d",
                        setup->n_frames, setup->n_frames, PSR_TRIAL_MAX_STATIONS,
                        setup->n_stations);
    if (!(setup->earliest_start >= 0 && setup->earliest_start <= setup->latest_start &&
          setup->latest_start <= 1))
        return PSR_FAIL(err, PSR_ERR_INPUT, "later frames start between 0 and 1 of the first");
    if (setup->gamma < 0 || setup->gamma > 1)
        return PSR_FAIL(err, PSR_ERR_INPUT, "gamma is between 0 and 1, not %g", setup->gamma);
    psr_status status = check_frame(setup, 0, err);
    if (status == PSR_OK)
        status = check_frame(setup, 1, err);
    if (status == PSR_OK)
        status = check_slots(setup, err);
    if (status == PSR_OK)
        status = psr_antennas_check(&setup->antennas, err);
    const psr_fading fading = psr_fading_in_band(setup->fading, psr_trial_band(setup));
    return status == PSR_OK ? psr_fading_check(&fading, err) : status;
}

psr_status psr_trial_create(const psr_trial_setup *setup, psr_trial **out, psr_error *err)
{
    *out = NULL;
    psr_status status = psr_trial_check(setup, err);
    if (status != PSR_OK)
        return status;
    const int n_antennas = setup->antennas.count;
    const psr_width band = psr_trial_band(setup);
    const size_t pace = (size_t)psr_width_channels(band);
    const size_t most = (samples_of(setup, 0) + samples_of(setup, 1) + 2 * SILENCE + 100) * pace;
    const size_t stride = most + GREETING_SAMPLES * pace;
    psr_trial *trial = calloc(1, sizeof *trial + (size_t)n_antennas * stride * sizeof(psr_cf));
    if (!trial)
        return PSR_FAIL_MEMORY(err);
    trial->setup = *setup;
    trial->setup.impairments.sample_rate_hz = psr_width_hz(band);
    trial->band = band;
    trial->pace = (int)pace;
    trial->samples = psr_planes_over(trial->room, n_antennas, stride);
    trial->greeting = psr_planes_over(trial->room + most, n_antennas, stride);
    status = psr_random_create(0, &trial->random, err);
    if (status == PSR_OK)
        status = psr_emitter_create(band, &setup->impairments, &trial->emitter, err);
    for (int i = 0; i < setup->n_frames && status == PSR_OK; i++)
        if (!psr_grow(&trial->psdus[i], vector_of(setup, i).length_bytes))
            status = PSR_FAIL_MEMORY(err);
    if (status != PSR_OK) {
        psr_trial_destroy(trial);
        return status;
    }
    *out = trial;
    return PSR_OK;
}

/* A data frame with a random body. */
static void write_mpdu(psr_trial *trial, int station, uint8_t *mpdu, size_t n_bytes)
{
    const uint8_t header[16] = {0x08, 0x01, 0, 0, 2, 0, 0, 0,
                                0,    0xff, 2, 0, 0, 0, 0, (uint8_t)station};
    psr_random_bytes(trial->random, mpdu, n_bytes);
    /* A frame too short for the whole header keeps its random bytes, which tell it from others. */
    if (n_bytes >= sizeof header + PSR_FCS_BYTES)
        memcpy(mpdu, header, sizeof header);
    psr_fcs_write(mpdu, n_bytes);
}

static void write_psdu(psr_trial *trial, int station, const psr_txvector *vector, uint8_t *psdu)
{
    const size_t n_bytes = mpdu_bytes_of(&trial->setup, station);
    if (!vector->aggregate)
        write_mpdu(trial, station, psdu, n_bytes);
    for (size_t used = 0; vector->aggregate && used < vector->length_bytes;) {
        uint8_t mpdu[PSR_MAX_VHT_SUBFRAME_BYTES];
        write_mpdu(trial, station, mpdu, n_bytes);
        used = psr_ampdu_append(psdu, used, mpdu, n_bytes);
    }
}

/* At a random carrier phase, which `route` keeps. */
static psr_status send(psr_trial *trial, psr_route *route, const psr_txvector *vector,
                       const uint8_t *psdu, const psr_planes *samples, size_t n_samples,
                       psr_error *err)
{
    const unsigned scrambler_seed = 1 + psr_random_below(trial->random, 127);
    route->chains[0].phase_rad = psr_random_uniform(trial->random, 0, 2 * M_PI);
    return psr_emitter_send(trial->emitter, route, vector, psdu, scrambler_seed, trial->random,
                            samples, n_samples, err);
}

static void receive(psr_trial *trial, double strongest_snr_db, const psr_planes *samples,
                    size_t n_samples)
{
    psr_impair_receiver(&trial->setup.impairments, 1 + psr_db_to_ratio(strongest_snr_db),
                        trial->random, samples, n_samples);
}

static void draw_station(psr_trial *trial, int index)
{
    const psr_trial_setup *setup = &trial->setup;
    psr_random *random = trial->random;
    const psr_txvector vector = vector_of(setup, PSR_MIN(index, setup->n_frames - 1));
    const psr_channel *first = trial->stations[0].chains;
    psr_route *route = &trial->stations[index];
    psr_channel *path = route->chains;
    psr_route_draw(&setup->fading, &setup->antennas, trial->band, &vector, random, route);
    if (vector.width < trial->band)
        route->centre_hz = psr_subchannel_hz(
            trial->band, vector.width,
            setup->subchannel ? setup->subchannel - 1
                              : (int)psr_random_below(random, trial->pace >> vector.width));
    path->cfo_hz = setup->max_cfo_hz * psr_random_uniform(random, -1, 1);
    path->gain_db = psr_random_uniform(random, setup->snr_low_db, setup->snr_high_db);
    const double fraction = psr_random_uniform(random, -0.5, 0.5);
    double lag = psr_random_uniform(random, setup->earliest_start, setup->latest_start) *
                 (double)samples_of(setup, 0);
    if (!isnan(setup->gamma))
        lag = 80 * (floor(lag / 80) + setup->gamma) + fraction;
    if (setup->most_slots >= 0) {
        const uint32_t n_choices = (uint32_t)(setup->most_slots - setup->fewest_slots) + 1;
        lag = SLOT_SAMPLES * (setup->fewest_slots + (double)psr_random_below(random, n_choices)) +
              fraction;
    }
    const double tolerance_ppm = setup->impairments.clock_tolerance_ppm;
    if (tolerance_ppm > 0)
        path->clock_offset_ppm = psr_random_uniform(random, -tolerance_ppm, tolerance_ppm);
    path->delay_samples =
        index == 0 ? (SILENCE + fraction) * trial->pace : first->delay_samples + lag * trial->pace;
    if (index > 0 && !isnan(setup->power_ratio_db))
        path->gain_db = first->gain_db - setup->power_ratio_db;
}

psr_status psr_trial_draw(psr_trial *trial, uint64_t seed, psr_error *err)
{
    const psr_trial_setup *setup = &trial->setup;
    trial->seed = seed;
    psr_random_seed(trial->random, seed);
    size_t end = 0;
    double strongest_db = -INFINITY;
    for (int i = 0; i < setup->n_frames; i++) {
        draw_station(trial, i);
        const psr_channel *path = trial->stations[i].chains;
        end = PSR_MAX(end, (size_t)path->delay_samples + samples_of(setup, i) * trial->pace);
        strongest_db = fmax(strongest_db, path->gain_db);
    }
    trial->n_samples = end + (size_t)SILENCE * trial->pace;
    psr_planes_clear(&trial->samples, trial->n_samples);
    psr_noise_add_planes(trial->random, 1, &trial->samples, trial->n_samples);
    psr_status status = PSR_OK;
    for (int i = 0; i < setup->n_frames && status == PSR_OK; i++) {
        const psr_txvector vector = vector_of(setup, i);
        write_psdu(trial, i, &vector, trial->psdus[i].at);
        status = send(trial, &trial->stations[i], &vector, trial->psdus[i].at, &trial->samples,
                      trial->n_samples, err);
    }
    receive(trial, strongest_db, &trial->samples, trial->n_samples);
    return status;
}

static void ignore_frame(const psr_frame *frame, void *user)
{
    (void)frame;
    (void)user;
}

/* Each station sends a short frame over the same channel, with a timing and phase of its own. */
static psr_status introduce_stations(psr_trial *trial, psr_receiver *receiver, psr_error *err)
{
    psr_txvector vector = {.rate = PSR_RATE_6, .length_bytes = GREETING_BYTES};
    const size_t n_samples = (size_t)GREETING_SAMPLES * trial->pace;
    psr_random_seed(trial->random, psr_seed_derive(trial->seed, 1));
    psr_status status = PSR_OK;
    for (int i = 0; i < trial->setup.n_stations && status == PSR_OK; i++) {
        if (i >= trial->setup.n_frames)
            draw_station(trial, i);
        psr_route route = {{trial->stations[i].chains[0]}, trial->stations[i].centre_hz};
        route.chains[0].delay_samples =
            (SILENCE + psr_random_uniform(trial->random, -0.5, 0.5)) * trial->pace;
        vector.width = vector_of(&trial->setup, PSR_MIN(i, trial->setup.n_frames - 1)).width;
        uint8_t psdu[GREETING_BYTES];
        const psr_planes *samples = &trial->greeting;
        psr_planes_clear(samples, n_samples);
        psr_noise_add_planes(trial->random, 1, samples, n_samples);
        write_mpdu(trial, i, psdu, sizeof psdu);
        status = send(trial, &route, &vector, psdu, samples, n_samples, err);
        receive(trial, route.chains[0].gain_db, samples, n_samples);
        if (status == PSR_OK)
            status =
                psr_receiver_decode_planes(receiver, samples, n_samples, ignore_frame, NULL, err);
    }
    return status;
}

typedef struct {
    const psr_trial *trial;
    psr_trial_result *result;
} scoring;

static void score_frame(const psr_frame *frame, void *user)
{
    const scoring *score = user;
    bool sent = false;
    for (int i = 0; i < score->trial->setup.n_frames; i++) {
        psr_trial_frame *truth = &score->result->frames[i];
        psr_txvector vector = vector_of(&score->trial->setup, i);
        const size_t unpadded_bytes = vector.length_bytes;
        vector.length_bytes = psr_txvector_psdu_bytes(&vector);
        if (!psr_txvector_equal(&frame->vector, &vector))
            continue;
        const bool same = memcmp(frame->psdu, score->trial->psdus[i].at, unpadded_bytes) == 0;
        truth->found |= same || fabs((double)frame->start_sample - truth->start_sample) <
                                    16 * score->trial->pace;
        truth->decoded |= same && (frame->fcs_ok || vector.aggregate);
        sent |= same;
    }
    score->result->n_false += frame->fcs_ok && !sent;
}

static void describe_frames(const psr_trial *trial, psr_trial_result *result)
{
    *result = (psr_trial_result){0};
    for (int i = 0; i < trial->setup.n_frames; i++) {
        const psr_channel *path = trial->stations[i].chains;
        result->frames[i] = (psr_trial_frame){
            .start_sample = path->delay_samples, .snr_db = path->gain_db, .cfo_hz = path->cfo_hz};
    }
}

static psr_status decode(const psr_trial *trial, psr_receiver *receiver, psr_trial_result *result,
                         psr_error *err)
{
    scoring score = {trial, result};
    const double before_s = psr_thread_cpu_s();
    const psr_status status = psr_receiver_decode_planes(
        receiver, &trial->samples, trial->n_samples, score_frame, &score, err);
    result->cpu_s = psr_thread_cpu_s() - before_s;
    return status;
}

psr_status psr_trial_run(psr_trial *trial, psr_receiver *receiver, bool introduce,
                         psr_trial_result *result, psr_error *err)
{
    describe_frames(trial, result);
    psr_receiver_reset(receiver);
    const psr_status status = introduce ? introduce_stations(trial, receiver, err) : PSR_OK;
    return status == PSR_OK ? decode(trial, receiver, result, err) : status;
}

psr_status psr_trial_run_genie(psr_trial *trial, psr_receiver *genie, psr_trial_result *result,
                               psr_error *err)
{
    describe_frames(trial, result);
    psr_truth truths[PSR_TRIAL_MAX_FRAMES] = {0};
    for (int i = 0; i < trial->setup.n_frames; i++) {
        truths[i].vector = vector_of(&trial->setup, i);
        for (int a = 0; a < trial->setup.antennas.count; a++)
            truths[i].paths[a] = psr_channel_path(trial->stations[i].chains, a);
    }
    psr_receiver_reset(genie);
    const psr_status status =
        psr_receiver_reveal(genie, truths, (size_t)trial->setup.n_frames, err);
    return status == PSR_OK ? decode(trial, genie, result, err) : status;
}

const psr_planes *psr_trial_samples(const psr_trial *trial, size_t *n_samples)
{
    *n_samples = trial->n_samples;
    return &trial->samples;
}

void psr_trial_destroy(psr_trial *trial)
{
    if (!trial)
        return;
    psr_emitter_destroy(trial->emitter);
    for (int i = 0; i < PSR_TRIAL_MAX_FRAMES; i++)
        free(trial->psdus[i].at);
    psr_random_destroy(trial->random);
    free(trial);
}
