#include "traces/synth.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "phy/channel/noise.h"
#include "phy/coding/crc.h"
#include "phy/wifi/transmitter.h"

enum {
    HEADER_BYTES = 24,
    MAX_WAIT_SAMPLES = 2000000,
    /* Room for the echo of a round's last frame. */
    TAIL_SAMPLES = PSR_MAX_PATH_TAPS + PSR_PATH_SPREAD_SAMPLES
};

typedef struct {
    const psr_synth_plan *plan;
    psr_trace_writer *writer;
    psr_frame_fn *on_frame;
    void *user;
    psr_random *random;
    psr_transmitter *transmitter;
    psr_path paths[PSR_MAX_SENDERS];
    unsigned sequence[PSR_MAX_SENDERS];
    double noise_db;
    int64_t position;
    psr_cf *air;
    psr_cf waveform[PSR_MAX_FRAME_SAMPLES + 1];
    uint8_t psdu[PSR_MAX_HT_BYTES];
} studio;

static psr_status check_sender(const psr_sender *sender, psr_error *err)
{
    if (sender->vector.length_bytes < HEADER_BYTES + PSR_FCS_BYTES)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a data frame's length is %d bytes or more, not %zu",
                        HEADER_BYTES + PSR_FCS_BYTES, sender->vector.length_bytes);
    if (!(sender->delay_samples >= 0 && sender->delay_samples <= MAX_WAIT_SAMPLES))
        return PSR_FAIL(err, PSR_ERR_INPUT, "a delay is 0 to %d samples, not %g", MAX_WAIT_SAMPLES,
                        sender->delay_samples);
    if (!(sender->snr_db >= -50 && sender->snr_db <= 200))
        return PSR_FAIL(err, PSR_ERR_INPUT, "an SNR is -50 to 200 dB, not %g", sender->snr_db);
    if (!(fabs(sender->cfo_hz) <= PSR_SAMPLE_RATE_HZ / 2))
        return PSR_FAIL(err, PSR_ERR_INPUT, "a carrier offset is within 10 MHz, not %g Hz",
                        sender->cfo_hz);
    return psr_txvector_check(&sender->vector, err);
}

static psr_status check_plan(const psr_synth_plan *plan, psr_error *err)
{
    if (plan->n_senders < 1 || plan->n_senders > PSR_MAX_SENDERS)
        return PSR_FAIL(err, PSR_ERR_INPUT, "there are 1 to %d senders, not %zu", PSR_MAX_SENDERS,
                        plan->n_senders);
    if (plan->n_rounds < 1)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the count is 1 or more, not %lld",
                        (long long)plan->n_rounds);
    if (plan->gap_samples < 0 || plan->gap_samples > MAX_WAIT_SAMPLES)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the gap is 0 to %d samples, not %lld",
                        MAX_WAIT_SAMPLES, (long long)plan->gap_samples);
    psr_status status = psr_fading_check(&plan->fading, err);
    for (size_t i = 0; i < plan->n_senders && status == PSR_OK; i++)
        status = check_sender(&plan->senders[i], err);
    return status;
}

/* A data frame from station 02:00:00:00:00:0N to the access point 02:00:00:00:00:00. */
static void compose(studio *s, size_t sender, size_t n_bytes)
{
    enum { TRANSMITTER_END = 15, SEQUENCE = 22 };
    static const uint8_t header[HEADER_BYTES] = {
        [0] = 0x08, [1] = 0x01, [4] = 2, [10] = 2, [16] = 2};
    /* LLC/SNAP with the EtherType for local experiments. */
    static const uint8_t snap[] = {0xaa, 0xaa, 0x03, 0, 0, 0, 0x88, 0xb5};
    psr_random_bytes(s->random, s->psdu, n_bytes);
    memcpy(s->psdu, header, sizeof header);
    memcpy(s->psdu + sizeof header, snap, sizeof snap);
    const unsigned control = s->sequence[sender]++ << 4;
    s->psdu[TRANSMITTER_END] = (uint8_t)(sender + 1);
    s->psdu[SEQUENCE] = (uint8_t)control;
    s->psdu[SEQUENCE + 1] = (uint8_t)(control >> 8);
    psr_fcs_write(s->psdu, n_bytes);
}

static double end_of(const psr_sender *sender)
{
    return sender->delay_samples + (double)psr_txvector_samples(&sender->vector);
}

static psr_status emit(studio *s, size_t n_samples, psr_error *err)
{
    psr_noise_add(s->random, psr_db_to_ratio(s->noise_db), s->air, n_samples);
    s->position += (int64_t)n_samples;
    const psr_status status = psr_writer_push(s->writer, s->air, n_samples, err);
    memset(s->air, 0, n_samples * sizeof *s->air);
    return status;
}

/* A gap, then one frame from each of the senders listed, who are in order of their delay. */
static psr_status play_round(studio *s, const size_t *order, size_t n, psr_error *err)
{
    const psr_sender *senders = s->plan->senders;
    const double gap = (double)s->plan->gap_samples;
    double busy_until = 0;
    for (size_t i = 0; i < n; i++) {
        const psr_sender *sender = &senders[order[i]];
        compose(s, order[i], sender->vector.length_bytes);
        const psr_status status =
            psr_transmitter_modulate(s->transmitter, &sender->vector, s->psdu,
                                     1 + psr_random_below(s->random, 127), s->waveform, err);
        if (status != PSR_OK)
            return status;
        psr_path *path = &s->paths[order[i]];
        path->delay_samples = gap + sender->delay_samples;
        path->phase_rad = psr_random_uniform(s->random, -M_PI, M_PI);
        psr_path_add(path, s->waveform, psr_txvector_samples(&sender->vector) + 1, s->air,
                     (size_t)ceil(gap + end_of(sender)) + TAIL_SAMPLES);
        const psr_frame truth = {
            .start_sample = s->position + llround(path->delay_samples),
            .vector = sender->vector,
            .psdu = s->psdu,
            .fcs_ok = true,
            .collided = sender->delay_samples < busy_until ||
                        (i + 1 < n && senders[order[i + 1]].delay_samples < end_of(sender)),
            .snr_db = sender->snr_db,
            .cfo_hz = sender->cfo_hz,
        };
        s->on_frame(&truth, s->user);
        busy_until = fmax(busy_until, end_of(sender));
    }
    return emit(s, (size_t)ceil(gap + busy_until) + TAIL_SAMPLES, err);
}

static psr_status play(studio *s, psr_error *err)
{
    const psr_synth_plan *plan = s->plan;
    size_t order[PSR_MAX_SENDERS];
    double strongest_db = 0;
    for (size_t i = 0; i < plan->n_senders; i++) {
        size_t place = i;
        for (; place > 0 &&
               plan->senders[order[place - 1]].delay_samples > plan->senders[i].delay_samples;
             place--)
            order[place] = order[place - 1];
        order[place] = i;
        strongest_db = fmax(strongest_db, plan->senders[i].snr_db);
    }
    s->noise_db = PSR_TRACE_LEVEL_DB - strongest_db;
    for (size_t i = 0; i < plan->n_senders; i++) {
        s->paths[i].gain_db = s->noise_db + plan->senders[i].snr_db;
        s->paths[i].cfo_hz = plan->senders[i].cfo_hz;
        psr_fading_draw(&plan->fading, s->random, &s->paths[i]);
    }
    psr_status status = PSR_OK;
    for (size_t i = 0; plan->introduce && i < plan->n_senders && status == PSR_OK; i++)
        status = play_round(s, &i, 1, err);
    for (int64_t round = 0; round < plan->n_rounds && status == PSR_OK; round++)
        status = play_round(s, order, plan->n_senders, err);
    return status ? status : emit(s, (size_t)plan->gap_samples, err);
}

psr_status psr_synth_run(const psr_synth_plan *plan, psr_trace_writer *writer,
                         psr_frame_fn *on_frame, void *user, psr_error *err)
{
    psr_status status = check_plan(plan, err);
    if (status != PSR_OK)
        return status;
    studio *s = calloc(1, sizeof *s);
    if (!s)
        return PSR_FAIL_MEMORY(err);
    s->plan = plan;
    s->writer = writer;
    s->on_frame = on_frame;
    s->user = user;
    double longest = 0;
    for (size_t i = 0; i < plan->n_senders; i++)
        longest = fmax(longest, end_of(&plan->senders[i]));
    s->air =
        calloc((size_t)plan->gap_samples + (size_t)ceil(longest) + TAIL_SAMPLES, sizeof *s->air);
    status = s->air ? psr_random_create(plan->seed, &s->random, err) : PSR_FAIL_MEMORY(err);
    if (status == PSR_OK)
        status = psr_transmitter_create(&s->transmitter, err);
    if (status == PSR_OK)
        status = play(s, err);
    psr_transmitter_destroy(s->transmitter);
    psr_random_destroy(s->random);
    free(s->air);
    free(s);
    return status;
}
