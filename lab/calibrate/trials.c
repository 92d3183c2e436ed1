/* Half of the draws go to what networks do most (equal rates and lengths, similar powers, starts a
 * few slots apart) and the rest are spread over all that a table covers. */
#include "lab/calibrate/trials.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "sim/fidelity/model/features.h"
#include "sim/run/load.h"

static const int64_t slot_ns = 9 * PSR_MICROSECOND;
static const int64_t difs_ns = 34 * PSR_MICROSECOND;

enum { FULL_BODY_BYTES = 1508, MOST_SUBFRAMES = 16, RATE_ATTEMPTS = 40 };

static void draw_levels(psr_trial_batch *batch)
{
    psr_random *random = batch->random;
    static const double spreads_db[] = {0, 0, 1.5, 3, 6, 6, 10, 10, 16, 35};
    const double spread_db = spreads_db[psr_random_below(random, PSR_COUNT(spreads_db))];
    const double centre_db = psr_random_chance(random, 0.8)
                                 ? psr_random_uniform(random, 6, 38)
                                 : psr_random_uniform(random, 0, PSR_TRIAL_MAX_SNR_DB);
    for (size_t node = 1; node <= PSR_TRIAL_SENDERS; node++) {
        const double snr_db = batch->lone
                                  ? psr_random_uniform(random, -10, 27)
                                  : centre_db + spread_db * psr_random_uniform(random, -1, 1);
        batch->snr_db[node] = batch->lone ? snr_db : PSR_CLAMP(snr_db, -5, PSR_TRIAL_MAX_SNR_DB);
    }
}

static const char *draw_fading(psr_random *random)
{
    uint32_t n_models = 0;
    while (psr_fading_list(n_models))
        n_models++;
    if (psr_random_chance(random, 0.5))
        return "none";
    return psr_random_chance(random, 0.3) ? "exponential"
                                          : psr_fading_list(psr_random_below(random, n_models));
}

psr_status psr_trial_batch_init(psr_trial_batch *batch, const char *receiver, bool lone,
                                uint64_t seed, psr_error *err)
{
    batch->lone = lone;
    psr_status status = psr_random_create(seed, &batch->random, err);
    if (status != PSR_OK)
        return status;
    draw_levels(batch);
    const char *fading = draw_fading(batch->random);
    const int tolerance_ppm =
        psr_random_chance(batch->random, 0.7) ? 5 : PSR_TRIAL_MAX_TOLERANCE_PPM;
    char text[512];
    (void)snprintf(
        text, sizeof text,
        "seed: %" PRIu64 "\n"
        "phy: {receiver: %s, fading: %s, frequency_tolerance: %d, lone_frames: decode}\n"
        "nodes: [{name: n0}, {name: n1}, {name: n2}, {name: n3}, {name: n4}, {name: n5}]\n"
        "flows: [{from: n1, to: n0}]\n",
        seed >> 12, receiver, fading, tolerance_ppm);
    psr_config *config = NULL;
    status = psr_config_parse(text, strlen(text), "calibration", &config, err);
    if (status == PSR_OK)
        status = psr_scenario_create(config, &batch->scenario, err);
    for (size_t node = 1; node <= PSR_TRIAL_SENDERS && status == PSR_OK; node++)
        batch->scenario->nodes[node].phy.tx_power_dbm =
            batch->snr_db[node] + psr_noise_dbm(&batch->scenario->phy) +
            psr_scenario_loss_db(batch->scenario, node, 0);
    return status;
}

/* Mostly one that a sender with this SNR would use; for a lone frame, one near its waterfall. */
static psr_rate draw_rate(const psr_trial_batch *batch, size_t sender)
{
    psr_random *random = batch->random;
    const bool ht = psr_random_chance(random, 0.35);
    const bool any = psr_random_chance(random, 0.05);
    psr_rate rate = ht ? PSR_HT_RATE(0) : PSR_RATE_6;
    if (!batch->lone && psr_random_chance(random, 0.2))
        return rate;
    for (int attempt = 0; attempt < RATE_ATTEMPTS; attempt++) {
        const psr_rate drawn = {
            .format = rate.format,
            .mcs = (int)psr_random_below(random, (uint32_t)psr_format_rates(rate.format))};
        const double margin_db = batch->snr_db[sender] - psr_rate_threshold_db(drawn);
        if (any || (batch->lone ? margin_db > -4 && margin_db < 7 : margin_db > 2))
            return drawn;
    }
    return rate;
}

static void write_packet(void *frame, const psr_packet *packet, uint8_t *out)
{
    const uint64_t seed = psr_seed_derive(((const psr_transmission *)frame)->seed, packet->flow);
    for (size_t i = 0; i < packet->length_bytes; i++)
        out[i] = (uint8_t)(psr_seed_derive(seed, i / 8) >> 8 * (i % 8));
}

static void draw_control(const psr_trial_batch *batch, psr_transmission *frame)
{
    static const psr_mpdu_type types[] = {PSR_MPDU_ACK, PSR_MPDU_RTS, PSR_MPDU_BLOCK_ACK};
    const psr_rate rates[] = {PSR_RATE_6, PSR_RATE_6, PSR_RATE_12, PSR_RATE_24, PSR_RATE_24};
    frame->mpdus[0].type = types[psr_random_below(batch->random, PSR_COUNT(types))];
    frame->vector = (psr_txvector){.rate = rates[psr_random_below(batch->random, PSR_COUNT(rates))],
                                   .length_bytes = psr_mpdu_length(frame->mpdus)};
}

static void draw_data(const psr_trial_batch *batch, psr_transmission *frame)
{
    psr_random *random = batch->random;
    psr_txvector *vector = &frame->vector;
    frame->mpdus[0].packet.length_bytes =
        psr_random_chance(random, 0.6)
            ? FULL_BODY_BYTES
            : (size_t)exp(psr_random_uniform(random, 3, log(PSR_MAX_MSDU_BYTES)));
    *vector = (psr_txvector){.rate = draw_rate(batch, frame->sender)};
    const bool aggregate =
        !psr_rate_is_legacy(vector->rate) && !batch->lone && psr_random_chance(random, 0.55);
    for (size_t *body_bytes = &frame->mpdus[0].packet.length_bytes;;
         *body_bytes = *body_bytes * 3 / 4) {
        vector->length_bytes = psr_mpdu_length(frame->mpdus);
        if (psr_txvector_airtime_ns(vector) <= batch->longest_ns / (aggregate ? 2 : 1) ||
            *body_bytes < 20)
            break;
    }
    if (psr_rate_is_legacy(vector->rate))
        return;
    vector->guard = psr_guard_if_short(psr_random_chance(random, 0.25));
    if (!aggregate)
        return;
    frame->mpdus[0].type = PSR_MPDU_QOS_DATA;
    const size_t mpdu_bytes = psr_mpdu_length(frame->mpdus);
    const size_t n_wanted = 2 + psr_random_below(random, MOST_SUBFRAMES - 1);
    vector->aggregate = true;
    vector->length_bytes = psr_ampdu_grown(0, mpdu_bytes);
    while (frame->n_mpdus < n_wanted) {
        psr_txvector longer = *vector;
        longer.length_bytes = psr_ampdu_grown(vector->length_bytes, mpdu_bytes);
        if (psr_txvector_airtime_ns(&longer) > batch->longest_ns)
            break;
        *vector = longer;
        frame->mpdus[frame->n_mpdus++] = frame->mpdus[0];
    }
}

static void draw_frame(const psr_trial_batch *batch, psr_transmission *frame, size_t sender)
{
    frame->sender = sender;
    frame->n_mpdus = 1;
    frame->mpdus[0] = (psr_mpdu){.type = PSR_MPDU_DATA};
    if (batch->vectors)
        frame->vector = batch->vectors[psr_random_below(batch->random, (uint32_t)batch->n_vectors)];
    else if (psr_random_chance(batch->random, 0.15))
        draw_control(batch, frame);
    else
        draw_data(batch, frame);
}

/* `like`, if not NULL, gives it its rate and length. */
static const psr_transmission *add_frame(psr_trial_batch *batch, size_t sender, int64_t start_ns,
                                         const psr_transmission *like)
{
    const size_t index = batch->reception.n_arrivals++;
    psr_transmission *frame = &batch->frames[index];
    if (like)
        *frame = *like;
    else
        draw_frame(batch, frame, sender);
    frame->sender = sender;
    frame->start_ns = start_ns;
    frame->end_ns = start_ns + psr_txvector_airtime_ns(&frame->vector);
    frame->seed = psr_seed_derive(psr_random_below(batch->random, UINT32_MAX), index);
    frame->writer = (psr_packet_writer){frame, write_packet};
    for (size_t i = 0; i < frame->n_mpdus; i++) {
        psr_mpdu *mpdu = &frame->mpdus[i];
        mpdu->receiver = mpdu->bssid = psr_node_address(0);
        mpdu->transmitter = psr_node_address(sender);
        mpdu->sequence = psr_sequence_add((unsigned)frame->seed, (unsigned)i);
        mpdu->packet.flow = i;
    }
    batch->arrivals[index] =
        (psr_arrival){.frame = frame, .power_mw = psr_db_to_ratio(batch->snr_db[sender])};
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
    const psr_transmission *like = psr_random_chance(random, 0.6) ? first : NULL;
    for (size_t i = 1; i <= n_rivals; i++)
        add_frame(batch, 1 + (first->sender - 1 + i) % PSR_TRIAL_SENDERS,
                  first->start_ns + draw_offset_ns(random, first), like);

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
    if (psr_random_chance(batch->random, 0.55))
        for (size_t i = 0; i < n_frames; i++)
            end_ns = PSR_MAX(end_ns, frames[i].end_ns);
    reception->until_ns = end_ns + PSR_RECEPTION_TAIL_NS;
}

void psr_trial_batch_next(psr_trial_batch *batch)
{
    const int64_t start_ns = batch->reception.until_ns + 20 * PSR_MILLISECOND;
    batch->reception = (psr_reception){.noise_mw = 1, .arrivals = batch->listed};
    /* A receiver can work for seconds on long frames that it will not separate. */
    static const size_t counts[] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 3, 4};
    static const int64_t longest_us[] = {200, 300, 300, 300, 600, 600, 1100, 2200};
    const size_t n_rivals = counts[psr_random_below(batch->random, PSR_COUNT(counts))];
    const uint32_t n_limits =
        n_rivals == 1 || psr_random_chance(batch->random, 0.3) ? PSR_COUNT(longest_us) : 2;
    batch->longest_ns =
        batch->lone ? PSR_SECOND
                    : PSR_MICROSECOND * longest_us[psr_random_below(batch->random, n_limits)];
    const psr_transmission *first =
        add_frame(batch, 1 + psr_random_below(batch->random, PSR_TRIAL_SENDERS), start_ns, NULL);
    if (!batch->lone)
        add_rivals(batch, first, n_rivals);
    draw_limits(batch);
    psr_reception_measure(&batch->reception);
    for (size_t i = 0; i < batch->reception.n_arrivals; i++)
        batch->arrivals[i].wanted = psr_reception_holds(&batch->reception, &batch->frames[i]);
}

void psr_trial_batch_release(psr_trial_batch *batch)
{
    psr_scenario_destroy(batch->scenario);
    psr_random_destroy(batch->random);
}
