#include "traces/synth.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "phy/channel/noise.h"
#include "phy/coding/crc.h"
#include "phy/dsp/planes.h"
#include "traces/emitter.h"

enum {
    HEADER_BYTES = 24,
    SCRAMBLER_SEEDS = 127,
    MAX_RETRIES = 255,
    MAX_WAIT_SAMPLES = 2000000,
    /* Room for the echo of a round's last frame. */
    TAIL_SAMPLES = PSR_MAX_NARROW_TAPS + PSR_PATH_SPREAD_SAMPLES
};

/* A sender, and the frame that it sent last. */
typedef struct {
    psr_route route;
    psr_txvector vector;
    unsigned sequence;
    unsigned scrambler_seed;
    psr_subframe subframes[PSR_MAX_SYNTH_SUBFRAMES];
    size_t n_subframes;
    uint8_t *psdu; /* with its padding */
} station;

typedef struct {
    const psr_synth_plan *plan;
    psr_trace_writer *writer;
    psr_frame_fn *on_frame;
    void *user;
    psr_random *random;
    psr_emitter *emitter;
    psr_impairments impairments;
    int pace; /* samples in 50 ns */
    station stations[PSR_MAX_SENDERS];
    double noise_db;
    double level; /* of the strongest sender and the noise */
    int64_t position;
    psr_planes air;
} studio;

static size_t subframes_of(const psr_sender *sender)
{
    return PSR_MAX(sender->n_subframes, sender->vector.rate.format >= PSR_FORMAT_VHT);
}

/* The header of what the sender puts on the air. */
static psr_txvector whole_vector(const psr_sender *sender)
{
    psr_txvector vector = sender->vector;
    vector.aggregate = subframes_of(sender) > 0;
    for (size_t i = 0; i < subframes_of(sender); i++)
        vector.length_bytes =
            psr_ampdu_grown(i ? vector.length_bytes : 0, sender->vector.length_bytes);
    return vector;
}

static psr_status check_delay(double delay_samples, psr_error *err)
{
    if (!(delay_samples >= 0 && delay_samples <= MAX_WAIT_SAMPLES))
        return PSR_FAIL(err, PSR_ERR_INPUT, "a delay is 0 to %d samples, not %g", MAX_WAIT_SAMPLES,
                        delay_samples);
    return PSR_OK;
}

static psr_status check_sender(const psr_sender *sender, psr_width band, psr_error *err)
{
    const size_t most_bytes = sender->vector.rate.format >= PSR_FORMAT_VHT
                                  ? PSR_MAX_VHT_SUBFRAME_BYTES
                                  : PSR_MAX_SUBFRAME_BYTES;
    const int n_places = psr_width_channels(band) >> sender->vector.width;
    if (n_places == 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a frame of %g MHz does not fit in a band of %g MHz",
                        psr_width_hz(sender->vector.width) / 1e6, psr_width_hz(band) / 1e6);
    if (sender->subchannel < 0 || sender->subchannel >= n_places)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the band has the subchannels 1 to %d for %g MHz",
                        n_places, psr_width_hz(sender->vector.width) / 1e6);
    if (sender->vector.length_bytes < HEADER_BYTES + PSR_FCS_BYTES)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a data frame's length is %d bytes or more, not %zu",
                        HEADER_BYTES + PSR_FCS_BYTES, sender->vector.length_bytes);
    if (check_delay(sender->delay_samples, err) || check_delay(sender->retry_delay_samples, err))
        return PSR_ERR_INPUT;
    if (sender->n_subframes > PSR_MAX_SYNTH_SUBFRAMES ||
        (subframes_of(sender) > 0 && sender->vector.length_bytes > most_bytes))
        return PSR_FAIL(err, PSR_ERR_INPUT, "an A-MPDU holds up to %d frames of up to %zu bytes",
                        PSR_MAX_SYNTH_SUBFRAMES, most_bytes);
    if (!(sender->snr_db >= -50 && sender->snr_db <= 200))
        return PSR_FAIL(err, PSR_ERR_INPUT, "an SNR is -50 to 200 dB, not %g", sender->snr_db);
    if (!(fabs(sender->cfo_hz) <= PSR_SAMPLE_RATE_HZ / 2))
        return PSR_FAIL(err, PSR_ERR_INPUT, "a carrier offset is within 10 MHz, not %g Hz",
                        sender->cfo_hz);
    const psr_txvector vector = whole_vector(sender);
    return psr_txvector_check(&vector, err);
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
    if (plan->n_retries < 0 || plan->n_retries > MAX_RETRIES)
        return PSR_FAIL(err, PSR_ERR_INPUT, "there are 0 to %d retries, not %lld", MAX_RETRIES,
                        (long long)plan->n_retries);
    psr_status status = psr_fading_check(&plan->fading, err);
    if (status == PSR_OK)
        status = psr_antennas_check(&plan->antennas, err);
    for (size_t i = 0; i < plan->n_senders && status == PSR_OK; i++)
        status = check_sender(&plan->senders[i], plan->band, err);
    return status;
}

/* A data frame from station 02:00:00:00:00:0N to the access point 02:00:00:00:00:00. */
static void write_mpdu(studio *s, size_t sender, uint8_t *mpdu, size_t n_bytes)
{
    enum { TRANSMITTER_END = 15, SEQUENCE = 22 };
    static const uint8_t header[HEADER_BYTES] = {
        [0] = 0x08, [1] = 0x01, [4] = 2, [10] = 2, [16] = 2};
    /* LLC/SNAP with the EtherType for local experiments. */
    static const uint8_t snap[] = {0xaa, 0xaa, 0x03, 0, 0, 0, 0x88, 0xb5};
    psr_random_bytes(s->random, mpdu, n_bytes);
    memcpy(mpdu, header, sizeof header);
    memcpy(mpdu + sizeof header, snap, PSR_MIN(sizeof snap, n_bytes - sizeof header));
    const unsigned control = s->stations[sender].sequence++ << 4;
    mpdu[TRANSMITTER_END] = (uint8_t)(sender + 1);
    mpdu[SEQUENCE] = (uint8_t)control;
    mpdu[SEQUENCE + 1] = (uint8_t)(control >> 8);
    psr_fcs_write(mpdu, n_bytes);
}

static void compose(studio *s, size_t sender)
{
    const psr_sender *plan = &s->plan->senders[sender];
    station *own = &s->stations[sender];
    const size_t n_bytes = plan->vector.length_bytes;
    own->n_subframes = PSR_MAX(plan->n_subframes, 1);
    size_t used_bytes = n_bytes;
    for (size_t i = 0; i < own->n_subframes; i++) {
        uint8_t mpdu[PSR_MAX_VHT_SUBFRAME_BYTES];
        write_mpdu(s, sender, own->vector.aggregate ? mpdu : own->psdu, n_bytes);
        if (own->vector.aggregate)
            used_bytes = psr_ampdu_append(own->psdu, i ? used_bytes : 0, mpdu, n_bytes);
        own->subframes[i] = (psr_subframe){used_bytes - n_bytes, n_bytes, true};
    }
    if (own->vector.rate.format >= PSR_FORMAT_VHT)
        psr_ampdu_pad(own->psdu, used_bytes, psr_txvector_psdu_bytes(&own->vector));
    own->scrambler_seed = 1 + psr_random_below(s->random, SCRAMBLER_SEEDS);
}

/* The same frames with the retry bit, under any other scrambler seed. */
static void compose_retry(studio *s, station *own)
{
    enum { FLAGS = 1, RETRY = 0x08 };
    for (size_t i = 0; i < own->n_subframes; i++) {
        uint8_t *mpdu = own->psdu + own->subframes[i].offset_bytes;
        mpdu[FLAGS] |= RETRY;
        psr_fcs_write(mpdu, own->subframes[i].length_bytes);
    }
    own->scrambler_seed =
        1 +
        (own->scrambler_seed + psr_random_below(s->random, SCRAMBLER_SEEDS - 1)) % SCRAMBLER_SEEDS;
}

static double start_of(const psr_sender *sender, bool retry)
{
    return retry ? sender->retry_delay_samples : sender->delay_samples;
}

static double end_of(const psr_sender *sender, bool retry)
{
    const psr_txvector vector = whole_vector(sender);
    return start_of(sender, retry) + (double)psr_txvector_samples(&vector);
}

static psr_status emit(studio *s, size_t n_samples, psr_error *err)
{
    n_samples *= (size_t)s->pace;
    psr_noise_add_planes(s->random, psr_db_to_ratio(s->noise_db), &s->air, n_samples);
    psr_impair_receiver(&s->impairments, s->level, s->random, &s->air, n_samples);
    s->position += (int64_t)n_samples;
    const psr_status status = psr_writer_push_planes(s->writer, &s->air, n_samples, err);
    psr_planes_clear(&s->air, n_samples);
    return status;
}

static psr_status transmit(studio *s, station *own, size_t n_air, psr_error *err)
{
    own->route.chains[0].phase_rad = psr_random_uniform(s->random, -M_PI, M_PI);
    return psr_emitter_send(s->emitter, &own->route, &own->vector, own->psdu, own->scrambler_seed,
                            s->random, &s->air, n_air * (size_t)s->pace, err);
}

/* A gap, then one frame from each of the senders listed, who are in order of their start. */
static psr_status play_round(studio *s, const size_t *order, size_t n, bool retry, psr_error *err)
{
    const psr_sender *senders = s->plan->senders;
    const double gap = (double)s->plan->gap_samples;
    double busy_until = 0;
    for (size_t i = 0; i < n; i++) {
        const psr_sender *sender = &senders[order[i]];
        station *own = &s->stations[order[i]];
        if (retry)
            compose_retry(s, own);
        else
            compose(s, order[i]);
        const double end = end_of(sender, retry);
        own->route.chains[0].delay_samples = (gap + start_of(sender, retry)) * s->pace;
        const psr_status status = transmit(s, own, (size_t)ceil(gap + end) + TAIL_SAMPLES, err);
        if (status != PSR_OK)
            return status;
        psr_frame truth = {
            .start_sample = s->position + llround(own->route.chains[0].delay_samples),
            .vector = own->vector,
            .psdu = own->psdu,
            .fcs_ok = true,
            .collided = start_of(sender, retry) < busy_until ||
                        (i + 1 < n && start_of(&senders[order[i + 1]], retry) < end),
            .snr_db = sender->snr_db,
            .cfo_hz = sender->cfo_hz,
            .centre_hz = own->route.centre_hz,
            .n_users = 1,
            .n_antennas = s->plan->antennas.count,
            .subframes = own->subframes,
            .n_subframes = own->n_subframes,
        };
        truth.vector.length_bytes = psr_txvector_psdu_bytes(&own->vector);
        s->on_frame(&truth, s->user);
        busy_until = fmax(busy_until, end);
    }
    return emit(s, (size_t)ceil(gap + busy_until) + TAIL_SAMPLES, err);
}

static psr_status play_together(studio *s, bool retry, psr_error *err)
{
    const psr_sender *senders = s->plan->senders;
    size_t order[PSR_MAX_SENDERS];
    for (size_t i = 0; i < s->plan->n_senders; i++) {
        size_t place = i;
        for (; place > 0 &&
               start_of(&senders[order[place - 1]], retry) > start_of(&senders[i], retry);
             place--)
            order[place] = order[place - 1];
        order[place] = i;
    }
    return play_round(s, order, s->plan->n_senders, retry, err);
}

static psr_status place_stations(studio *s, psr_error *err)
{
    const psr_synth_plan *plan = s->plan;
    double strongest_db = 0;
    for (size_t i = 0; i < plan->n_senders; i++)
        strongest_db = fmax(strongest_db, plan->senders[i].snr_db);
    s->noise_db = PSR_TRACE_LEVEL_DB - strongest_db;
    s->level = psr_db_to_ratio(PSR_TRACE_LEVEL_DB) + psr_db_to_ratio(s->noise_db);
    const double tolerance_ppm = plan->impairments.clock_tolerance_ppm;
    for (size_t i = 0; i < plan->n_senders; i++) {
        station *own = &s->stations[i];
        own->vector = whole_vector(&plan->senders[i]);
        own->psdu = malloc(psr_txvector_psdu_bytes(&own->vector));
        if (!own->psdu)
            return PSR_FAIL_MEMORY(err);
        psr_route_draw(&plan->fading, &plan->antennas, plan->band, &own->vector, s->random,
                       &own->route);
        own->route.centre_hz =
            psr_subchannel_hz(plan->band, own->vector.width, plan->senders[i].subchannel);
        psr_channel *path = own->route.chains;
        path->gain_db = s->noise_db + plan->senders[i].snr_db;
        path->cfo_hz = plan->senders[i].cfo_hz;
        if (tolerance_ppm > 0)
            path->clock_offset_ppm = psr_random_uniform(s->random, -tolerance_ppm, tolerance_ppm);
    }
    return PSR_OK;
}

static psr_status play(studio *s, psr_error *err)
{
    const psr_synth_plan *plan = s->plan;
    psr_status status = place_stations(s, err);
    for (size_t i = 0; plan->introduce && i < plan->n_senders && status == PSR_OK; i++)
        status = play_round(s, &i, 1, false, err);
    for (int64_t round = 0; round < plan->n_rounds && status == PSR_OK; round++)
        for (int64_t attempt = 0; attempt <= plan->n_retries && status == PSR_OK; attempt++)
            status = play_together(s, attempt > 0, err);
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
    s->pace = psr_width_channels(plan->band);
    s->impairments = plan->impairments;
    s->impairments.sample_rate_hz = psr_width_hz(plan->band);
    s->writer = writer;
    s->on_frame = on_frame;
    s->user = user;
    double longest = 0;
    for (size_t i = 0; i < plan->n_senders; i++)
        longest =
            fmax(longest, fmax(end_of(&plan->senders[i], false), end_of(&plan->senders[i], true)));
    const size_t n_air =
        ((size_t)plan->gap_samples + (size_t)ceil(longest) + TAIL_SAMPLES) * (size_t)s->pace;
    psr_cf *block = calloc((size_t)plan->antennas.count * n_air, sizeof *block);
    if (block)
        s->air = psr_planes_over(block, plan->antennas.count, n_air);
    status = block ? psr_random_create(plan->seed, &s->random, err) : PSR_FAIL_MEMORY(err);
    if (status == PSR_OK)
        status = psr_emitter_create(plan->band, &plan->impairments, &s->emitter, err);
    if (status == PSR_OK)
        status = play(s, err);
    psr_emitter_destroy(s->emitter);
    for (size_t i = 0; i < plan->n_senders; i++)
        free(s->stations[i].psdu);
    psr_random_destroy(s->random);
    free(block);
    free(s);
    return status;
}
