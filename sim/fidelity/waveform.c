#include "sim/fidelity/waveform.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "phy/channel/noise.h"
#include "phy/dsp/planes.h"

enum { SCRAMBLER_SEEDS = 127, STREAM_SCRAMBLER = 0x102, STREAM_LEAKAGE = 0x107 };

const uint8_t *psr_waveform_psdu(psr_waveform_maker *maker, const psr_transmission *frame, int slot)
{
    if (!psr_grow(&maker->psdus[slot], frame->vector.length_bytes))
        return NULL;
    psr_transmission_write(frame, maker->psdus[slot].at);
    return maker->psdus[slot].at;
}

static unsigned scrambler_seed(uint64_t seed)
{
    return 1 + (unsigned)(psr_seed_derive(seed, STREAM_SCRAMBLER) % SCRAMBLER_SEEDS);
}

static bool make_room(psr_waveform_maker *maker, int n_chains, size_t n_samples, psr_waveform *out)
{
    out->n_samples = n_samples;
    if (!psr_grow(&maker->samples, (size_t)n_chains * n_samples * sizeof(psr_cf)))
        return false;
    out->chains = psr_planes_over(maker->samples.at, n_chains, n_samples);
    return true;
}

static psr_status send(psr_waveform_maker *maker, const psr_plan *plan, const psr_payload *payloads,
                       psr_width band, psr_waveform *out, psr_error *err)
{
    const int oversampling = 1 << (band - plan->vector.width);
    const int n_chains = psr_plan_chains(plan);
    if (!make_room(maker, n_chains, psr_transmitter_samples(plan, oversampling), out))
        return PSR_FAIL_MEMORY(err);
    const psr_status status =
        psr_transmitter_send(maker->transmitter, plan, payloads, oversampling, out->chains.at, err);
    for (size_t i = 0; n_chains > 1 && i < (size_t)n_chains * out->n_samples; i++)
        out->chains.at[0][i] *= sqrtf((float)n_chains);
    return status;
}

/* A frame of its own, or an answer to a Trigger frame. Of a legacy duplicate, the copies in the
 * band. */
static psr_status make_single(psr_waveform_maker *maker, const psr_transmission *frame,
                              psr_width band, psr_waveform *out, psr_error *err)
{
    psr_txvector vector = frame->vector;
    vector.width = PSR_MIN(vector.width, band);
    const psr_payload payload = {psr_waveform_psdu(maker, frame, 0), scrambler_seed(frame->seed)};
    if (!payload.bytes)
        return PSR_FAIL_MEMORY(err);
    if (vector.cut_samples) {
        if (!make_room(maker, 1, PSR_MAX_FRAME_SAMPLES + 1, out))
            return PSR_FAIL_MEMORY(err);
        out->n_samples = psr_txvector_samples(&vector) + 1;
        return psr_tofdm_radio_modulate(maker->tofdm, &vector, payload.bytes, out->chains.at[0],
                                        err);
    }
    psr_plan *plan = &maker->plans[frame->part.index];
    psr_status status = PSR_OK;
    if (frame->group.id) {
        status = psr_members_plan(frame->part.members, maker->plans, err);
        plan->users[0].payload_bytes = (uint32_t)vector.length_bytes;
    } else {
        psr_plan_init(plan, &vector);
    }
    return status == PSR_OK ? send(maker, plan, &payload, band, out, err) : status;
}

static psr_status make_multi_user(psr_waveform_maker *maker, const psr_reception *reception,
                                  const psr_transmission *frame, psr_width band, psr_waveform *out,
                                  psr_error *err)
{
    psr_payload payloads[PSR_MOST_MEMBERS] = {0};
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        const psr_transmission *part = reception->arrivals[i]->frame;
        if (part->group.id == frame->group.id)
            payloads[part->part.index] = (psr_payload){
                psr_waveform_psdu(maker, part, part->part.index), scrambler_seed(part->seed)};
    }
    for (int i = 0; i < frame->part.members.count; i++)
        if (!payloads[i].bytes)
            return PSR_FAIL_MEMORY(err);
    const psr_status status = psr_members_plan(frame->part.members, maker->plans, err);
    return status == PSR_OK ? send(maker, maker->plans, payloads, band, out, err) : status;
}

/* Each chain is a legacy frame that lasts as long, with its data conjugated and played backwards.
 * That keeps their spectrum, and leaves no code to decode. */
static psr_status make_unreadable(psr_waveform_maker *maker, const psr_transmission *frame,
                                  psr_width band, psr_waveform *out, psr_error *err)
{
    static const uint8_t zeros[PSR_MAX_LEGACY_BYTES];
    enum { SYMBOL_NS = 4000, SYMBOL_BYTES = 3 };
    const int64_t n_symbols = (frame->end_ns - frame->start_ns - PSR_PHY_HEADER_NS) / SYMBOL_NS;
    const psr_txvector vector = {.rate = PSR_RATE_6,
                                 .length_bytes = (size_t)(n_symbols - 1) * SYMBOL_BYTES,
                                 .width = PSR_MIN(frame->vector.width, band)};
    const int oversampling = 1 << (band - vector.width);
    const int n_chains = psr_txvector_chains(&frame->vector);
    psr_plan_init(maker->plans, &vector);
    if (!make_room(maker, n_chains, psr_transmitter_samples(maker->plans, oversampling), out))
        return PSR_FAIL_MEMORY(err);
    psr_status status = PSR_OK;
    for (int chain = 0; chain < n_chains && status == PSR_OK; chain++) {
        const psr_payload payload = {zeros, scrambler_seed(frame->seed + (uint64_t)chain)};
        status = psr_transmitter_send(maker->transmitter, maker->plans, &payload, oversampling,
                                      &out->chains.at[chain], err);
        psr_cf *early =
            out->chains.at[chain] + PSR_PHY_HEADER_NS / PSR_SAMPLE_NS * psr_width_channels(band);
        for (psr_cf *late = out->chains.at[chain] + out->n_samples - 1; early < late;
             early++, late--) {
            const psr_cf kept = *early;
            *early = conjf(*late);
            *late = conjf(kept);
        }
    }
    return status;
}

static psr_status make_leakage(psr_waveform_maker *maker, const psr_transmission *frame,
                               psr_width band, psr_waveform *out, psr_error *err)
{
    const size_t n_samples = (size_t)((frame->end_ns - frame->start_ns) / PSR_SAMPLE_NS) << band;
    if (!make_room(maker, 1, n_samples, out))
        return PSR_FAIL_MEMORY(err);
    memset(out->chains.at[0], 0, n_samples * sizeof(psr_cf));
    psr_noise_add_hashed(psr_seed_derive(frame->seed, STREAM_LEAKAGE), 1, out->chains.at[0],
                         n_samples);
    return PSR_OK;
}

psr_status psr_waveform_make(psr_waveform_maker *maker, const psr_reception *reception,
                             size_t index, psr_width band, psr_waveform *out, psr_error *err)
{
    const psr_arrival *arrival = reception->arrivals[index];
    const psr_transmission *frame = arrival->frame;
    const bool has_parts = frame->vector.kind == PSR_HE_MULTI_USER;
    *out = (psr_waveform){.power_mw = arrival->power_mw};
    for (size_t i = 0; i < reception->n_arrivals && has_parts; i++) {
        if (i == index || reception->arrivals[i]->frame->group.id != frame->group.id)
            continue;
        if (i < index)
            return PSR_OK;
        out->power_mw += reception->arrivals[i]->power_mw;
    }

    const int n_band = psr_width_channels(band);
    const int n_own = psr_width_channels(frame->vector.width);
    if (arrival->first_channel >= n_band || arrival->first_channel + n_own <= 0)
        return make_leakage(maker, frame, band, out, err);
    if (n_own < n_band)
        out->offset_rad = M_PI * (2 * arrival->first_channel + n_own - n_band) / n_band;
    if (arrival->foreign)
        return make_unreadable(maker, frame, band, out, err);
    return has_parts ? make_multi_user(maker, reception, frame, band, out, err)
                     : make_single(maker, frame, band, out, err);
}

void psr_waveform_shift(const psr_waveform *waveform, int chain)
{
    enum { PERIOD = 16 }; /* channels lie at multiples of a sixteenth of the widest band */
    if (waveform->offset_rad == 0)
        return;
    psr_cf turns[PERIOD];
    for (int i = 0; i < PERIOD; i++)
        turns[i] = (psr_cf)cexp(I * waveform->offset_rad * i);
    for (size_t i = 0; i < waveform->n_samples; i++)
        waveform->chains.at[chain][i] *= turns[i % PERIOD];
}

void psr_waveform_maker_release(psr_waveform_maker *maker)
{
    for (int i = 0; i < PSR_MOST_MEMBERS; i++)
        free(maker->psdus[i].at);
    free(maker->samples.at);
}
