#include "sim/fidelity/baseband.h"

#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "base/error.h"
#include "phy/channel/drift.h"
#include "phy/channel/noise.h"
#include "phy/coding/crc.h"
#include "phy/waveform/tofdm_radio.h"
#include "phy/wifi/transmitter.h"

enum {
    /* Noise is seeded anew for each block of a node's time, so that any stretch can be redone. */
    NOISE_BLOCK_SAMPLES = 1024,
    /* How far a receiver may misplace a frame's start: less than half a slot. */
    START_TOLERANCE_SAMPLES = 80,
    SCRAMBLER_SEEDS = 127
};

/* The labels of derived seeds. */
enum { STREAM_NOISE = 0x101, STREAM_SCRAMBLER, STREAM_PROBE, STREAM_CLOCK, STREAM_RADIO };

struct psr_baseband {
    const psr_scenario *scenario;
    psr_transmitter *transmitter;
    psr_tofdm_radio *tofdm; /* NULL unless data frames are truncated */
    psr_random *random;
    psr_cf *samples;
    size_t capacity_samples;
    psr_motion motion;
    uint8_t psdu[PSR_MAX_HT_BYTES];
    psr_cf waveform[PSR_MAX_FRAME_SAMPLES + 1];
};

psr_status psr_baseband_create(const psr_scenario *scenario, psr_baseband **out, psr_error *err)
{
    *out = NULL;
    psr_baseband *baseband = calloc(1, sizeof *baseband);
    if (!baseband)
        return PSR_FAIL_MEMORY(err);
    baseband->scenario = scenario;
    psr_status status = psr_transmitter_create(&baseband->transmitter, err);
    if (status == PSR_OK && psr_cut_samples(&scenario->phy) > 0)
        status = psr_tofdm_radio_create(psr_cut_samples(&scenario->phy), &baseband->tofdm, err);
    if (status == PSR_OK)
        status = psr_random_create(0, &baseband->random, err);
    if (status == PSR_OK)
        *out = baseband;
    else
        psr_baseband_destroy(baseband);
    return status;
}

static double clock_offset_ppm(const psr_node_spec *node, uint64_t draw)
{
    const uint64_t seed = psr_seed_derive(psr_seed_derive(node->seed, STREAM_CLOCK), draw);
    return (2 * psr_seed_fraction(seed) - 1) * node->phy.impairments.clock_tolerance_ppm;
}

/* Adds the modulated frame through its sender's radio, which every listener hears alike. */
static void radiate(psr_baseband *baseband, const psr_transmission *frame, size_t node,
                    uint64_t draw, const psr_path *path, psr_cf *sum, size_t n_samples)
{
    const psr_node_spec *from = &baseband->scenario->nodes[frame->sender];
    const psr_node_spec *to = &baseband->scenario->nodes[node];
    const size_t n_waveform = psr_txvector_samples(&frame->vector) + 1;
    const uint64_t seed = psr_seed_derive(frame->seed, STREAM_RADIO);
    psr_random_seed(baseband->random, seed);
    psr_impair_transmitter(&from->phy.impairments, baseband->random, baseband->waveform,
                           n_waveform);
    const psr_fading *fading = psr_link_fading(baseband->scenario, frame->sender, node);
    psr_channel channel = {.fading = fading ? *fading : (psr_fading){0},
                           .antennas = psr_antennas_default(1),
                           .n_taps = path->n_taps,
                           .n_early_taps = path->n_early_taps,
                           .gain_db = path->gain_db,
                           .delay_samples = path->delay_samples,
                           .cfo_hz = path->cfo_hz,
                           .phase_rad = path->phase_rad,
                           .clock_offset_ppm =
                               clock_offset_ppm(from, draw) - clock_offset_ppm(to, draw)};
    memcpy(channel.taps.at[0], path->taps, sizeof path->taps);
    psr_random_seed(baseband->random, psr_seed_derive(seed, to->seed));
    psr_motion_draw(&channel,
                    fmax(from->phy.impairments.doppler_hz, to->phy.impairments.doppler_hz),
                    baseband->random, &baseband->motion);
    psr_channel_add(&channel, &baseband->motion, baseband->waveform, n_waveform,
                    &(psr_planes){1, {sum}}, n_samples);
}

/* The listener's own radio, with its gain set by the strongest frame. */
static void receive(psr_baseband *baseband, const psr_reception *reception, psr_cf *sum,
                    size_t n_samples)
{
    const psr_node_spec *node = &baseband->scenario->nodes[reception->node];
    double strongest_mw = 0;
    for (size_t i = 0; i < reception->n_arrivals; i++)
        strongest_mw = fmax(strongest_mw, reception->arrivals[i]->power_mw);
    psr_random_seed(baseband->random, psr_seed_derive(psr_seed_derive(node->seed, STREAM_RADIO),
                                                      (uint64_t)reception->from_ns));
    psr_impair_receiver(&node->phy.impairments, 1 + strongest_mw / reception->noise_mw,
                        baseband->random, &(psr_planes){1, {sum}}, n_samples);
}

static int64_t first_sample(const psr_reception *reception)
{
    return reception->from_ns / PSR_SAMPLE_NS;
}

static double start_sample(const psr_reception *reception, const psr_transmission *frame)
{
    return (double)(frame->start_ns - first_sample(reception) * PSR_SAMPLE_NS) / PSR_SAMPLE_NS;
}

static psr_status fill_with_noise(psr_baseband *baseband, const psr_reception *reception,
                                  size_t n_samples, psr_cf **out, psr_error *err)
{
    const uint64_t first_block = (uint64_t)first_sample(reception) / NOISE_BLOCK_SAMPLES;
    const size_t skipped = (size_t)first_sample(reception) % NOISE_BLOCK_SAMPLES;
    const size_t n_blocks = (skipped + n_samples) / NOISE_BLOCK_SAMPLES + 1;
    psr_cf *samples = psr_array_reserve(baseband->samples, &baseband->capacity_samples,
                                        n_blocks * NOISE_BLOCK_SAMPLES, sizeof *samples);
    if (!samples)
        return PSR_FAIL_MEMORY(err);
    baseband->samples = samples;
    memset(samples, 0, n_blocks * NOISE_BLOCK_SAMPLES * sizeof *samples);
    const uint64_t seed =
        psr_seed_derive(baseband->scenario->nodes[reception->node].seed, STREAM_NOISE);
    for (size_t block = 0; block < n_blocks; block++) {
        psr_random_seed(baseband->random, psr_seed_derive(seed, first_block + block));
        psr_noise_add(baseband->random, 1, samples + block * NOISE_BLOCK_SAMPLES,
                      NOISE_BLOCK_SAMPLES);
    }
    *out = samples + skipped;
    return PSR_OK;
}

psr_status psr_baseband_render(psr_baseband *baseband, const psr_reception *reception,
                               uint64_t draw, const psr_cf **samples, size_t *n_samples,
                               psr_error *err)
{
    psr_cf *sum = NULL;
    *n_samples = (size_t)(reception->until_ns / PSR_SAMPLE_NS - first_sample(reception));
    psr_status status = fill_with_noise(baseband, reception, *n_samples, &sum, err);
    *samples = sum;
    for (size_t i = 0; i < reception->n_arrivals && status == PSR_OK; i++) {
        const psr_arrival *arrival = reception->arrivals[i];
        const psr_transmission *frame = arrival->frame;
        if (frame->end_ns <= reception->from_ns || frame->start_ns >= reception->until_ns)
            continue;
        const uint64_t node_seed = baseband->scenario->nodes[reception->node].seed;
        psr_path path = psr_link_path(baseband->scenario, frame->sender, reception->node, draw,
                                      baseband->random);
        path.gain_db = psr_ratio_to_db(arrival->power_mw / reception->noise_mw);
        path.delay_samples += start_sample(reception, frame);
        path.phase_rad = 2 * M_PI * psr_seed_fraction(psr_seed_derive(frame->seed, node_seed));
        const unsigned scrambler_seed =
            1 + (unsigned)(psr_seed_derive(frame->seed, STREAM_SCRAMBLER) % SCRAMBLER_SEEDS);
        psr_transmission_write(frame, baseband->psdu);
        status =
            frame->vector.cut_samples
                ? psr_tofdm_radio_modulate(baseband->tofdm, &frame->vector, baseband->psdu,
                                           baseband->waveform, err)
                : psr_transmitter_modulate(baseband->transmitter, &frame->vector, baseband->psdu,
                                           scrambler_seed, baseband->waveform, err);
        if (status == PSR_OK)
            radiate(baseband, frame, reception->node, draw, &path, sum, *n_samples);
    }
    if (status == PSR_OK)
        receive(baseband, reception, sum, *n_samples);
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
    psr_transmission_write(sent, baseband->psdu);
    psr_mpdu_set good = {0};
    for (size_t k = 0; k < found->n_subframes; k++) {
        const psr_subframe *got = &found->subframes[k];
        for (size_t i = 0; i < sent->n_mpdus && got->fcs_ok; i++)
            if (got->offset_bytes == places[i].offset_bytes &&
                memcmp(found->psdu + got->offset_bytes, baseband->psdu + got->offset_bytes,
                       places[i].length_bytes) == 0)
                psr_mpdu_set_add(&good, i);
    }
    return good;
}

typedef struct {
    psr_baseband *baseband;
    const psr_reception *reception;
} judge;

static void credit_frame(const psr_frame *found, void *user)
{
    const judge *of = user;
    const psr_reception *reception = of->reception;
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        psr_arrival *arrival = reception->arrivals[i];
        const psr_transmission *sent = arrival->frame;
        const double misplaced = fabs((double)found->start_sample - start_sample(reception, sent));
        if (!psr_reception_holds(reception, sent) || misplaced > START_TOLERANCE_SAMPLES ||
            !psr_rate_equal(found->vector.rate, sent->vector.rate) ||
            found->vector.cut_samples != sent->vector.cut_samples ||
            found->vector.length_bytes != sent->vector.length_bytes)
            continue;
        psr_arrival_credit(arrival, good_mpdus(of->baseband, found, sent));
    }
}

psr_status psr_baseband_decode(psr_baseband *baseband, const psr_reception *reception,
                               uint64_t draw, psr_receiver *receiver, psr_error *err)
{
    const psr_cf *samples = NULL;
    size_t n_samples = 0;
    psr_status status = psr_baseband_render(baseband, reception, draw, &samples, &n_samples, err);
    bool holds[2] = {false, false}; /* whole symbols, and truncated ones */
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        psr_arrival *arrival = reception->arrivals[i];
        if (arrival->fate == PSR_FATE_OPEN && psr_reception_holds(reception, arrival->frame))
            arrival->fate = PSR_FATE_UNDETECTED;
        holds[arrival->frame->vector.cut_samples > 0] = true;
    }
    /* A TOFDM node reads each frame both ways. A way that can give nothing is spared. */
    judge of = {baseband, reception};
    if (status == PSR_OK && holds[0])
        status = psr_receiver_decode(receiver, samples, n_samples, credit_frame, &of, err);
    if (status == PSR_OK && holds[1])
        status =
            psr_tofdm_radio_decode(baseband->tofdm, samples, n_samples, credit_frame, &of, err);
    return status;
}

static void write_noise(void *random, const psr_packet *packet, uint8_t *out)
{
    psr_random_bytes(random, out, packet->length_bytes);
}

psr_status psr_baseband_probe(psr_baseband *baseband, const psr_probe *probe,
                              psr_receiver *receiver, bool *decoded, psr_error *err)
{
    /* Noise goes by the time, so a random time long after any run gives fresh noise. */
    const int64_t start_ns = (INT64_C(1) << 60) + (int64_t)(probe->seed >> 24) * PSR_MICROSECOND;
    uint8_t psdu[PSR_MAX_MPDU_BYTES];
    psr_transmission frame = {.vector = probe->vector,
                              .psdu = psdu,
                              .n_mpdus = 1,
                              .sender = probe->sender,
                              .start_ns = start_ns,
                              .seed = probe->seed};
    frame.end_ns = start_ns + psr_txvector_airtime_ns(&frame.vector);

    const size_t empty_bytes = psr_mpdu_bytes(PSR_MPDU_DATA, 0);
    const psr_mpdu data = {.type = PSR_MPDU_DATA,
                           .receiver = psr_node_address(probe->node),
                           .transmitter = psr_node_address(probe->sender),
                           .packet.length_bytes =
                               PSR_MAX(probe->vector.length_bytes, empty_bytes) - empty_bytes};
    psr_random_seed(baseband->random, psr_seed_derive(probe->seed, STREAM_PROBE));
    const psr_packet_writer writer = {baseband->random, write_noise};
    if (psr_mpdu_write(&data, &writer, psdu) != probe->vector.length_bytes)
        psr_fcs_write(psdu, probe->vector.length_bytes);

    psr_arrival arrival = {.frame = &frame, .power_mw = psr_db_to_ratio(probe->snr_db)};
    const psr_reception reception = {.node = probe->node,
                                     .noise_mw = 1,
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
    psr_transmitter_destroy(baseband->transmitter);
    psr_tofdm_radio_destroy(baseband->tofdm);
    psr_random_destroy(baseband->random);
    free(baseband->samples);
    free(baseband);
}
