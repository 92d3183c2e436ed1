/* Half of the draws go to what networks do most (equal rates and lengths, similar powers, starts a
 * few slots apart) and the rest are spread over all that a table covers. */
#include "lab/calibrate/trials.h"

#include <stdlib.h>

#include "base/error.h"
#include "lab/calibrate/frames.h"

static const int64_t slot_ns = 9 * PSR_MICROSECOND;
static const int64_t difs_ns = 34 * PSR_MICROSECOND;

psr_status psr_trial_batch_create(const psr_trial_spec *spec, psr_trial_batch **out, psr_error *err)
{
    psr_trial_batch *batch = *out = calloc(1, sizeof *batch);
    if (!batch)
        return PSR_FAIL_MEMORY(err);
    batch->spec = *spec;
    psr_status status = psr_random_create(spec->seed, &batch->random, err);
    if (status == PSR_OK)
        status = psr_trial_radios_draw(spec->receiver, spec->vectors != NULL, batch->random,
                                       &batch->radios, err);
    if (status != PSR_OK) {
        psr_trial_batch_destroy(batch);
        *out = NULL;
    }
    return status;
}

static void draw_frame(const psr_trial_batch *batch, psr_transmission *frame, double snr_db)
{
    const psr_trial_spec *spec = &batch->spec;
    if (spec->vectors) {
        frame->n_mpdus = 1;
        frame->mpdus[0] = (psr_mpdu){.type = PSR_MPDU_DATA};
        frame->vector = spec->vectors[psr_random_below(batch->random, (uint32_t)spec->n_vectors)];
    } else if (psr_random_chance(batch->random, 0.15)) {
        psr_trial_draw_control(&batch->radios, batch->random, frame);
    } else {
        psr_trial_draw_data(&batch->radios, snr_db, batch->longest_ns, batch->random, frame);
    }
}

/* `like`, if not NULL, gives it its rate and length. A lone frame is put near its waterfall. */
static const psr_transmission *add_frame(psr_trial_batch *batch, size_t sender, int64_t start_ns,
                                         const psr_transmission *like)
{
    const size_t index = batch->reception.n_arrivals++;
    psr_transmission *frame = &batch->frames[index];
    double snr_db = batch->spec.lone ? NAN : batch->radios.snr_db[sender];
    if (like)
        *frame = *like;
    else
        draw_frame(batch, frame, snr_db);
    if (batch->spec.lone)
        snr_db =
            psr_rate_threshold_db(frame->vector.rate) -
            psr_trial_gain_db(&batch->radios, psr_rate_streams(frame->vector.rate)) +
            psr_random_uniform(batch->random, -3, psr_random_chance(batch->random, 0.2) ? 12 : 3);
    psr_trial_send(frame, sender, start_ns,
                   psr_seed_derive(psr_random_below(batch->random, UINT32_MAX), index));
    batch->arrivals[index] = (psr_arrival){.frame = frame, .power_mw = psr_db_to_ratio(snr_db)};
    batch->listed[index] = &batch->arrivals[index];
    return frame;
}

static int64_t draw_offset_ns(psr_random *random, const psr_transmission *first)
{
    const uint32_t airtime_us = (uint32_t)((first->end_ns - first->start_ns) / PSR_MICROSECOND);
    const uint32_t n_slots = (uint32_t)((first->end_ns - first->start_ns - 1) / slot_ns);
    if (psr_random_chance(random, 0.18))
        return 0;
    if (psr_random_chance(random, 0.45))
        return slot_ns *
               (1 + psr_random_below(random,
                                     PSR_MIN(n_slots, psr_random_chance(random, 0.3) ? 4 : 16)));
    if (psr_random_chance(random, 0.9))
        return PSR_MICROSECOND * psr_random_below(random, airtime_us);
    return (int64_t)PSR_SAMPLE_NS * psr_random_below(random, airtime_us * 20);
}

static void add_rivals(psr_trial_batch *batch, const psr_transmission *first, size_t n_rivals)
{
    psr_random *random = batch->random;
    const psr_transmission *like = psr_random_chance(random, 0.45) ? first : NULL;
    /* Senders that overlap on purpose start a preamble apart. */
    const int64_t spacing_ns =
        psr_random_chance(random, 0.2) ? slot_ns * (5 + psr_random_below(random, 3)) : 0;
    for (size_t i = 1; i <= n_rivals; i++) {
        const int64_t offset_ns =
            spacing_ns ? (int64_t)i * spacing_ns : draw_offset_ns(random, first);
        add_frame(batch, 1 + (first->sender - 1 + i) % PSR_TRIAL_SENDERS,
                  first->start_ns + offset_ns, like);
    }

    /* A sender that goes on while another still does makes a chain. */
    for (size_t i = 0; i <= n_rivals; i++) {
        const psr_transmission *done = &batch->frames[i];
        const int64_t start_ns = done->end_ns + difs_ns + slot_ns * psr_random_below(random, 32);
        bool busy = false;
        for (size_t k = 0; k < batch->reception.n_arrivals; k++)
            busy |= batch->frames[k].end_ns > start_ns;
        if (busy && psr_random_chance(random, 0.3))
            add_frame(batch, done->sender, start_ns, done);
    }
}

/* The node may have been sending when the first frame began, and may owe an ACK at a frame's end.
 */
static void draw_limits(psr_trial_batch *batch)
{
    psr_reception *reception = &batch->reception;
    const psr_transmission *frames = batch->frames;
    const size_t n_frames = reception->n_arrivals;
    reception->from_ns = frames[0].start_ns - PSR_RECEPTION_LEAD_NS;
    if (n_frames > 1 && frames[1].start_ns - frames[0].start_ns > 2 * difs_ns &&
        psr_random_chance(batch->random, 0.2))
        reception->from_ns = frames[1].start_ns - difs_ns;
    int64_t end_ns = frames[psr_random_below(batch->random, (uint32_t)n_frames)].end_ns;
    if (psr_random_chance(batch->random, 0.6))
        for (size_t i = 0; i < n_frames; i++)
            end_ns = PSR_MAX(end_ns, frames[i].end_ns);
    reception->until_ns = PSR_MAX(end_ns, reception->from_ns) + PSR_RECEPTION_TAIL_NS;
}

/* A receiver can work for seconds on long and wide frames that it will not separate. */
static int64_t draw_longest_ns(const psr_trial_batch *batch, size_t n_rivals)
{
    static const int64_t longest_us[] = {200, 300, 300, 300, 300, 600, 600, 1100, 2200};
    const psr_phy_settings *phy = &batch->radios.scenario->phy;
    if (batch->spec.lone)
        return (phy->impairments.doppler_hz > 0 ? 4000 : 1000) * PSR_MICROSECOND >> phy->width;
    const bool dear = n_rivals > 1 || phy->width > PSR_WIDTH_40;
    const uint32_t n_limits = dear && psr_random_chance(batch->random, 0.8) ? 3
                              : dear || phy->width                          ? 7
                                                                            : PSR_COUNT(longest_us);
    return PSR_MICROSECOND * longest_us[psr_random_below(batch->random, n_limits)];
}

void psr_trial_batch_next(psr_trial_batch *batch)
{
    static const size_t counts[] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 3, 4};
    psr_random *random = batch->random;
    const int64_t start_ns = batch->reception.until_ns + 20 * PSR_MILLISECOND;
    batch->reception = (psr_reception){.noise_mw = 1, .arrivals = batch->listed};
    const int n_antennas = batch->radios.scenario->phy.antennas.count;
    size_t n_rivals = counts[psr_random_below(random, PSR_COUNT(counts))];
    if (n_antennas > 2 && psr_random_chance(random, 0.5))
        n_rivals = 2 + psr_random_below(random, (uint32_t)PSR_MIN(n_antennas, 5) - 1);
    batch->longest_ns = draw_longest_ns(batch, n_rivals);
    const psr_transmission *first =
        add_frame(batch, 1 + psr_random_below(random, PSR_TRIAL_SENDERS), start_ns, NULL);
    if (!batch->spec.lone)
        add_rivals(batch, first, n_rivals);
    draw_limits(batch);
    psr_reception_measure(&batch->reception);
    for (size_t i = 0; i < batch->reception.n_arrivals; i++)
        batch->arrivals[i].wanted = psr_reception_holds(&batch->reception, &batch->frames[i]);
}

bool psr_trial_batch_is_affordable(const psr_trial_batch *batch)
{
    enum { MOST_STREAM_CHANNELS = 16 };
    const psr_phy_settings *phy = &batch->radios.scenario->phy;
    int n_streams = 0;
    for (size_t i = 0; i < batch->reception.n_arrivals; i++)
        n_streams += psr_rate_streams(batch->frames[i].vector.rate);
    return batch->spec.lone || !phy->receiver->cancels ||
           n_streams * psr_width_channels(phy->width) * (phy->antennas.count > 2 ? 2 : 1) <=
               MOST_STREAM_CHANNELS;
}

void psr_trial_batch_destroy(psr_trial_batch *batch)
{
    if (!batch)
        return;
    psr_scenario_destroy(batch->radios.scenario);
    psr_random_destroy(batch->random);
    free(batch);
}
