#include "sim/fidelity/baseband.h"

#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "base/error.h"

#include "phy/channel/noise.h"
#include "phy/coding/crc.h"
#include "phy/dsp/planes.h"
#include "sim/fidelity/waveform.h"

enum {
    /* Noise is seeded anew for each block of a node's time, so that any stretch can be redone. */
    NOISE_BLOCK_SAMPLES = 1024,
    /* How far a receiver may misplace a frame's start: less than half a slot. */
    START_TOLERANCE_SAMPLES = 80
};

/* The labels of derived seeds. */
enum { STREAM_NOISE = 0x101, STREAM_PROBE = 0x103, STREAM_RADIO = 0x105 };

/* Probes are sent long after any run. */
static const int64_t probe_epoch_ns = INT64_C(1) << 60;

/* Clause 27.3.15.3: what an answer to a Trigger frame may leave of its carrier offset. */
static const double triggered_offset_hz = 350;

/* At which a node hears its own Trigger frame. */
static const double loopback_snr_db = 30;

struct psr_baseband {
    const psr_scenario *scenario;
    psr_waveform_maker maker;
    psr_random *random;
    int pace; /* samples in 50 ns, of the reception at hand */
    psr_cf *samples;
    size_t capacity_samples;
    psr_motion motion;
    psr_transmission trigger;
};

psr_status psr_baseband_create(const psr_scenario *scenario, psr_baseband **out, psr_error *err)
{
    *out = NULL;
    psr_baseband *baseband = calloc(1, sizeof *baseband);
    if (!baseband)
        return PSR_FAIL_MEMORY(err);
    baseband->scenario = scenario;

    psr_status status = psr_transmitter_create(&baseband->maker.transmitter, err);
    if (status == PSR_OK && psr_cut_samples(&scenario->phy) > 0)
        status =
            psr_tofdm_radio_create(psr_cut_samples(&scenario->phy), &baseband->maker.tofdm, err);
    if (status == PSR_OK)
        status = psr_random_create(0, &baseband->random, err);
    if (status == PSR_OK)
        *out = baseband;
    else
        psr_baseband_destroy(baseband);
    return status;
}

static psr_impairments radio_of(const psr_baseband *baseband, const psr_node_spec *node)
{
    psr_impairments radio = node->phy.impairments;
    radio.sample_rate_hz = PSR_SAMPLE_RATE_HZ * baseband->pace;
    return radio;
}

/* The listener's own radio, with its gain set by the strongest frame. */
static void receive(psr_baseband *baseband, const psr_reception *reception, const psr_planes *sum,
                    size_t n_samples)
{
    const psr_node_spec *node = &baseband->scenario->nodes[reception->node];
    double strongest_mw = 0;
    for (size_t i = 0; i < reception->n_arrivals; i++)
        strongest_mw = fmax(strongest_mw, reception->arrivals[i]->power_mw);
    psr_random_seed(baseband->random, psr_seed_derive(psr_seed_derive(node->seed, STREAM_RADIO),
                                                      (uint64_t)reception->from_ns));
    const psr_impairments radio = radio_of(baseband, node);
    psr_impair_receiver(&radio, 1 + strongest_mw / reception->noise_mw, baseband->random, sum,
                        n_samples);
}

/* These two count at 20 MS/s. */
static int64_t first_sample(const psr_reception *reception)
{
    return reception->from_ns / PSR_SAMPLE_NS;
}

static double start_sample(const psr_reception *reception, const psr_transmission *frame)
{
    return (double)(frame->start_ns - first_sample(reception) * PSR_SAMPLE_NS) / PSR_SAMPLE_NS;
}

/* One antenna's noise comes from the slower generator, which stored runs were made with. */
static void fill_block(psr_baseband *baseband, uint64_t seed, const psr_planes *planes,
                       size_t first)
{
    for (int a = 0; a < planes->n_antennas; a++) {
        psr_cf *block = planes->at[a] + first;
        memset(block, 0, NOISE_BLOCK_SAMPLES * sizeof *block);
        if (planes->n_antennas > 1) {
            psr_noise_add_hashed(psr_seed_derive(seed, (uint64_t)a), 1, block, NOISE_BLOCK_SAMPLES);
        } else {
            psr_random_seed(baseband->random, seed);
            psr_noise_add(baseband->random, 1, block, NOISE_BLOCK_SAMPLES);
        }
    }
}

static psr_status fill_with_noise(psr_baseband *baseband, const psr_reception *reception,
                                  size_t n_samples, psr_planes *out, psr_error *err)
{
    const uint64_t first = (uint64_t)(first_sample(reception) * baseband->pace);
    const uint64_t first_block = first / NOISE_BLOCK_SAMPLES;
    const size_t skipped = first % NOISE_BLOCK_SAMPLES;
    const size_t n_blocks = (skipped + n_samples) / NOISE_BLOCK_SAMPLES + 1;
    const psr_node_spec *node = &baseband->scenario->nodes[reception->node];
    const int n_antennas = node->phy.antennas.count;
    const size_t stride = n_blocks * NOISE_BLOCK_SAMPLES;
    psr_cf *samples = psr_array_reserve(baseband->samples, &baseband->capacity_samples,
                                        (size_t)n_antennas * stride, sizeof *samples);
    if (!samples)
        return PSR_FAIL_MEMORY(err);
    baseband->samples = samples;
    const psr_planes whole = psr_planes_over(samples, n_antennas, stride);
    for (size_t block = 0; block < n_blocks; block++)
        fill_block(baseband,
                   psr_seed_derive(psr_seed_derive(node->seed, STREAM_NOISE), first_block + block),
                   &whole, block * NOISE_BLOCK_SAMPLES);
    *out = psr_planes_over(samples + skipped, n_antennas, stride);
    return PSR_OK;
}

/* A probe of the scenario's own channel meets it as it is when the run begins. */
static int64_t channel_time_ns(const psr_transmission *frame, uint64_t draw)
{
    if (frame->start_ns < probe_epoch_ns)
        return frame->start_ns;
    return draw ? frame->start_ns - probe_epoch_ns : 0;
}

/* Adds the modulated frame through its sender's radio, which every listener hears alike. */
static void radiate(psr_baseband *baseband, const psr_reception *reception,
                    const psr_transmission *frame, uint64_t draw, const psr_waveform *sent,
                    const psr_planes *sum, size_t n_samples)
{
    const psr_node_spec *nodes = baseband->scenario->nodes;
    const psr_width band = nodes[reception->node].phy.width;
    const psr_impairments radio = radio_of(baseband, &nodes[frame->sender]);
    for (int chain = 0; chain < sent->chains.n_antennas; chain++) {
        psr_random_seed(baseband->random, psr_seed_derive(frame->seed, STREAM_RADIO));
        psr_impair_transmitter(&radio, baseband->random, sent->chains.at[chain], sent->n_samples);
        psr_waveform_shift(sent, chain);
        psr_channel channel;
        psr_link_channel_at(baseband->scenario, frame->sender, chain, reception->node, draw,
                            channel_time_ns(frame, draw), baseband->random, &channel,
                            &baseband->motion);
        channel.gain_db =
            psr_ratio_to_db(sent->power_mw / reception->noise_mw / sent->chains.n_antennas);
        channel.fills_band = band > PSR_WIDTH_20 || psr_txvector_fills_band(&frame->vector, band);
        channel.delay_samples += start_sample(reception, frame) * baseband->pace;
        channel.phase_rad =
            2 * M_PI * psr_seed_fraction(psr_seed_derive(frame->seed, nodes[reception->node].seed));
        if (frame->vector.kind == PSR_HE_TRIGGERED && frame->addressee == reception->node) {
            channel.cfo_hz = triggered_offset_hz * (2 * psr_seed_fraction(frame->seed) - 1);
            channel.clock_offset_ppm = 0;
        }
        psr_channel_add(&channel, &baseband->motion, sent->chains.at[chain], sent->n_samples, sum,
                        n_samples);
    }
}

static size_t samples_in(const psr_baseband *baseband, const psr_reception *reception)
{
    return (size_t)(reception->until_ns / PSR_SAMPLE_NS - first_sample(reception)) *
           (size_t)baseband->pace;
}

psr_status psr_baseband_render(psr_baseband *baseband, const psr_reception *reception,
                               uint64_t draw, psr_planes *samples, size_t *n_samples,
                               psr_error *err)
{
    const psr_width band = baseband->scenario->nodes[reception->node].phy.width;
    baseband->pace = psr_width_channels(band);
    *n_samples = samples_in(baseband, reception);
    psr_status status = fill_with_noise(baseband, reception, *n_samples, samples, err);
    for (size_t i = 0; i < reception->n_arrivals && status == PSR_OK; i++) {
        const psr_transmission *frame = reception->arrivals[i]->frame;
        if (frame->end_ns <= reception->from_ns || frame->start_ns >= reception->until_ns)
            continue;
        psr_waveform sent;
        status = psr_waveform_make(&baseband->maker, reception, i, band, &sent, err);
        if (status == PSR_OK && sent.n_samples > 0)
            radiate(baseband, reception, frame, draw, &sent, samples, *n_samples);
    }
    if (status == PSR_OK)
        receive(baseband, reception, samples, *n_samples);
    return status;
}

psr_reception psr_baseband_needed(const psr_baseband *baseband, const psr_reception *reception,
                                  int64_t end_ns)
{
    psr_reception needed = *reception;
    if (!baseband->scenario->nodes[reception->node].phy.receiver->cancels)
        needed.until_ns = PSR_MIN(needed.until_ns, end_ns + PSR_RECEPTION_TAIL_NS);
    return needed;
}

/* The MAC frames that came out in their place, with a good FCS and their own bytes. */
static psr_mpdu_set good_mpdus(psr_baseband *baseband, const psr_frame *found,
                               const psr_transmission *sent)
{
    psr_subframe places[PSR_BLOCK_ACK_WINDOW];
    const psr_ppdu ppdu = psr_transmission_ppdu(sent);
    psr_ppdu_layout(&ppdu, places);
    const uint8_t *psdu = psr_waveform_psdu(&baseband->maker, sent, 0);
    psr_mpdu_set good = {0};
    for (size_t k = 0; psdu && k < found->n_subframes; k++) {
        const psr_subframe *got = &found->subframes[k];
        for (size_t i = 0; i < sent->n_mpdus && got->fcs_ok; i++)
            if (got->offset_bytes == places[i].offset_bytes &&
                memcmp(found->psdu + got->offset_bytes, psdu + got->offset_bytes,
                       places[i].length_bytes) == 0)
                psr_mpdu_set_add(&good, i);
    }
    return good;
}

typedef struct {
    psr_baseband *baseband;
    const psr_reception *reception;
    int64_t n_before; /* samples that the receiver got ahead of the reception */
} judge;

static void credit_frame(const psr_frame *found, void *user)
{
    const judge *of = user;
    const psr_reception *reception = of->reception;
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        psr_arrival *arrival = reception->arrivals[i];
        const psr_transmission *sent = arrival->frame;
        const double misplaced =
            fabs((double)(found->start_sample - of->n_before) / of->baseband->pace -
                 start_sample(reception, sent));
        if (arrival->foreign || !psr_reception_holds(reception, sent) ||
            misplaced > START_TOLERANCE_SAMPLES ||
            !psr_rate_equal(found->vector.rate, sent->vector.rate) ||
            found->vector.cut_samples != sent->vector.cut_samples ||
            (sent->group.id ? found->vector.station != sent->vector.station
                            : found->vector.length_bytes != psr_txvector_psdu_bytes(&sent->vector)))
            continue;
        psr_arrival_credit(arrival, good_mpdus(of->baseband, found, sent));
    }
}

/* A wanted answer to the node's own Trigger frame, or NULL. */
static const psr_transmission *find_answer(const psr_reception *reception)
{
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        const psr_transmission *frame = reception->arrivals[i]->frame;
        if (reception->arrivals[i]->wanted && frame->vector.kind == PSR_HE_TRIGGERED &&
            frame->start_ns - PSR_SIFS_NS <= reception->from_ns)
            return frame;
    }
    return NULL;
}

/* Only its Trigger frame says how an answer is laid out, and a receiver knows nothing but samples.
 * So the node's transmitter is looped back to it, for the time up to the reception. */
static psr_status loop_back(judge *of, const psr_transmission *answer, psr_receiver *receiver,
                            psr_error *err)
{
    psr_baseband *baseband = of->baseband;
    const psr_phy_settings *phy = &baseband->scenario->nodes[of->reception->node].phy;
    psr_transmission *trigger = &baseband->trigger;
    trigger->n_mpdus = 1;
    trigger->mpdus[0] = (psr_mpdu){.type = PSR_MPDU_TRIGGER,
                                   .receiver = PSR_BROADCAST,
                                   .transmitter = answer->mpdus[0].receiver,
                                   .list.members = answer->part.members};
    trigger->vector = (psr_txvector){.rate = PSR_RATE_6,
                                     .length_bytes = psr_mpdu_length(trigger->mpdus),
                                     .width = answer->vector.width};
    trigger->end_ns = answer->start_ns - PSR_SIFS_NS;
    trigger->start_ns = trigger->end_ns - psr_txvector_airtime_ns(&trigger->vector);
    psr_arrival arrival = {.frame = trigger};
    psr_arrival_tune(&arrival, phy);
    const psr_reception before = {.node = of->reception->node,
                                  .from_ns = PSR_MAX(trigger->start_ns - PSR_RECEPTION_LEAD_NS, 0),
                                  .until_ns = of->reception->from_ns,
                                  .arrivals = (psr_arrival *[]){&arrival},
                                  .n_arrivals = 1};

    baseband->pace = psr_width_channels(phy->width);
    const size_t n_samples = samples_in(baseband, &before);
    psr_planes samples = {0};
    psr_waveform sent = {0};
    psr_status status = fill_with_noise(baseband, &before, n_samples, &samples, err);
    if (status == PSR_OK)
        status = psr_waveform_make(&baseband->maker, &before, 0, phy->width, &sent, err);
    if (status != PSR_OK)
        return status;
    psr_waveform_shift(&sent, 0);
    psr_path path = psr_path_ideal();
    path.gain_db = loopback_snr_db;
    path.delay_samples = round(start_sample(&before, trigger) * baseband->pace);
    for (int a = 0; a < samples.n_antennas; a++)
        psr_path_add(&path, sent.chains.at[0], sent.n_samples, samples.at[a], n_samples);
    of->n_before = (int64_t)n_samples;
    return psr_receiver_push_planes(receiver, &samples, n_samples, credit_frame, of, err);
}

psr_status psr_baseband_decode(psr_baseband *baseband, const psr_reception *reception,
                               uint64_t draw, psr_receiver *receiver, psr_error *err)
{
    psr_planes samples = {0};
    size_t n_samples = 0;
    judge of = {baseband, reception, 0};
    const psr_transmission *answer = find_answer(reception);
    psr_status status = answer ? loop_back(&of, answer, receiver, err) : PSR_OK;
    if (status == PSR_OK)
        status = psr_baseband_render(baseband, reception, draw, &samples, &n_samples, err);
    bool holds[2] = {false, false}; /* whole symbols, and truncated ones */
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        psr_arrival *arrival = reception->arrivals[i];
        if (arrival->fate == PSR_FATE_OPEN && psr_reception_holds(reception, arrival->frame))
            arrival->fate = PSR_FATE_UNDETECTED;
        holds[arrival->frame->vector.cut_samples > 0] = true;
    }
    /* A TOFDM node reads each frame both ways. A way that can give nothing is spared. */

    if (status == PSR_OK && holds[0])
        status = psr_receiver_decode_planes(receiver, &samples, n_samples, credit_frame, &of, err);
    if (status == PSR_OK && holds[1]) {
        const psr_phy_settings *phy = &baseband->scenario->nodes[reception->node].phy;
        psr_receiver_options options = psr_receiver_defaults(phy->receiver->name);
        options.capture_margin_db = phy->capture_margin_db;
        status = psr_tofdm_radio_receive(baseband->maker.tofdm, &options, samples.at[0], n_samples,
                                         credit_frame, &of, err);
    }
    return status;
}

static void write_noise(void *random, const psr_packet *packet, uint8_t *out)
{
    psr_random_bytes(random, out, packet->length_bytes);
}

psr_status psr_baseband_probe(psr_baseband *baseband, const psr_probe *probe,
                              psr_receiver *receiver, bool *decoded, psr_error *err)
{
    /* Noise goes by the time, so a random time gives fresh noise. */
    const int64_t start_ns = probe_epoch_ns + (int64_t)(probe->seed >> 24) * PSR_MICROSECOND;
    uint8_t mpdu[PSR_MAX_MPDU_BYTES];
    uint8_t ampdu[PSR_DELIMITER_BYTES + PSR_MAX_MPDU_BYTES];
    psr_transmission frame = {.vector = probe->vector,
                              .psdu = probe->vector.aggregate ? ampdu : mpdu,
                              .n_mpdus = 1,
                              .sender = probe->sender,
                              .start_ns = start_ns,
                              .seed = probe->seed};

    const size_t empty_bytes = psr_mpdu_bytes(PSR_MPDU_DATA, 0);
    const psr_mpdu data = {.type = PSR_MPDU_DATA,
                           .receiver = psr_node_address(probe->node),
                           .transmitter = psr_node_address(probe->sender),
                           .packet.length_bytes =
                               PSR_MAX(probe->vector.length_bytes, empty_bytes) - empty_bytes};
    psr_random_seed(baseband->random, psr_seed_derive(probe->seed, STREAM_PROBE));
    const psr_packet_writer writer = {baseband->random, write_noise};
    if (psr_mpdu_write(&data, &writer, mpdu) != probe->vector.length_bytes)
        psr_fcs_write(mpdu, probe->vector.length_bytes);
    if (probe->vector.aggregate) {
        frame.mpdus[0] = data;
        frame.vector.length_bytes = psr_ampdu_append(ampdu, 0, mpdu, probe->vector.length_bytes);
    }
    frame.end_ns = start_ns + psr_txvector_airtime_ns(&frame.vector);

    psr_arrival arrival = {.frame = &frame, .power_mw = psr_db_to_ratio(probe->snr_db)};
    psr_arrival_tune(&arrival, &baseband->scenario->nodes[probe->node].phy);
    const psr_reception reception = {.node = probe->node,
                                     .noise_mw = 1 << arrival.n_halvings,
                                     .from_ns = frame.start_ns - PSR_RECEPTION_LEAD_NS,
                                     .until_ns = frame.end_ns + PSR_RECEPTION_TAIL_NS,
                                     .arrivals = (psr_arrival *[]){&arrival},
                                     .n_arrivals = 1};
    const psr_status status = psr_baseband_decode(baseband, &reception, probe->draw, receiver, err);
    *decoded = arrival.fate == PSR_FATE_DECODED;
    return status;
}

void psr_baseband_destroy(psr_baseband *baseband)
{
    if (!baseband)
        return;
    psr_transmitter_destroy(baseband->maker.transmitter);
    psr_tofdm_radio_destroy(baseband->maker.tofdm);
    psr_random_destroy(baseband->random);
    free(baseband->samples);
    psr_waveform_maker_release(&baseband->maker);
    free(baseband);
}
