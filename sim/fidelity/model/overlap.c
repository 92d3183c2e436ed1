#include "sim/fidelity/model/overlap.h"

#include "phy/wifi/format.h"
#include "phy/wifi/ru.h"

/* Of the logistic curve by which preambles are found, in dB. */
static const float detection_spread_db = 0.7F;

static float used_mhz(const psr_txvector *vector)
{
    static const float tones[PSR_WIDTH_COUNT] = {56, 114, 242, 484};
    if (vector->rate.format == PSR_FORMAT_HE)
        return 0.078125F * (float)psr_ru_tones(psr_ru_size_in(vector->ru, vector->width));
    return 0.3125F * (psr_rate_is_legacy(vector->rate) ? (float)(PSR_LEGACY_TONES << vector->width)
                                                       : tones[vector->width]);
}

/* Narrows it to the resource unit, and to at least a quarter of a point. */
static void place_unit(const psr_model_frame *frame, psr_footprint *out)
{
    const int n_channels = frame->link->n_channels;
    const psr_carrier_run span = psr_ru_span(frame->vector.ru, frame->vector.width);
    const double lowest_hz = psr_point_hz(n_channels, 0, 0);
    const double step_hz = psr_point_hz(n_channels, 0, 1) - lowest_hz;
    const double middle_hz = psr_width_hz(frame->vector.width) / 2 +
                             (frame->first_channel - n_channels / 2.0) * PSR_SAMPLE_RATE_HZ;
    const float from = (float)((middle_hz + 78125 * span.first - lowest_hz) / step_hz + 0.5);
    const float to = (float)((middle_hz + 78125 * span.last - lowest_hz) / step_hz + 0.5);
    out->from = PSR_CLAMP(from, out->from, out->to - 0.25F);
    out->to = PSR_CLAMP(to, out->from + 0.25F, out->to);
    out->first = (int)out->from / PSR_POINTS;
    out->last = ((int)ceilf(out->to) + PSR_POINTS - 1) / PSR_POINTS;
}

static psr_footprint footprint_of(const psr_model_frame *frame)
{
    const psr_txvector *vector = &frame->vector;
    const int n_channels = psr_width_channels(vector->width);
    psr_footprint out = {.link = frame->link,
                         .n_streams = psr_rate_streams(vector->rate),
                         .first = PSR_MAX(frame->first_channel, 0),
                         .last =
                             PSR_MIN(frame->first_channel + n_channels, frame->link->n_channels)};
    out.from = (float)(out.first * PSR_POINTS);
    out.to = (float)(out.last * PSR_POINTS);
    const bool is_unit = vector->ru.size != PSR_RU_WHOLE;
    const float in_band = is_unit ? 1 : (float)(out.last - out.first) / (float)n_channels;
    out.level = frame->snr * 20 * (float)frame->link->n_channels /
                (used_mhz(vector) * in_band * (float)out.n_streams);
    if (is_unit)
        place_unit(frame, &out);
    return out;
}

static bool is_heard(const psr_model_case *given, const psr_model_frame *frame)
{
    return frame->end_ns > given->from_ns && frame->start_ns < given->until_ns;
}

static bool is_part(const psr_model_case *given, const psr_model_frame *frame)
{
    if (!frame->link || !is_heard(given, frame))
        return false;
    int n_before = 0;
    for (size_t i = 0; i < given->n_frames && given->n_frames > PSR_MOST_PARTS; i++) {
        const psr_model_frame *other = &given->frames[i];
        const bool leads = other->snr != frame->snr ? other->snr > frame->snr : other < frame;
        n_before += other->link && is_heard(given, other) &&
                    (other->asked != frame->asked ? other->asked : leads);
    }
    return n_before < PSR_MOST_PARTS;
}

static int add_edge(int64_t *edges, int count, int64_t edge_ns)
{
    int at = count;
    while (at > 0 && edges[at - 1] > edge_ns)
        at--;
    if (at > 0 && edges[at - 1] == edge_ns)
        return count;
    for (int i = count; i > at; i--)
        edges[i] = edges[i - 1];
    edges[at] = edge_ns;
    return count + 1;
}

static void add_part(psr_overlap *overlap, psr_model_frame *frame, uint64_t seed)
{
    psr_part *part = &overlap->parts[overlap->n_parts++];
    part->frame = frame;
    part->footprint = footprint_of(frame);
    part->seed = seed ^ frame->seed;
    part->power = 0;
    for (int s = 0; s < part->footprint.n_streams; s++)
        part->power += part->footprint.level * frame->link->gains[s];
    part->training_error = 0;
    part->prepared = false;
}

void psr_overlap_cut(psr_overlap *overlap, const psr_model *model, const psr_model_case *given,
                     uint64_t seed)
{
    overlap->model = model;
    overlap->given = given;
    overlap->n_parts = 0;
    int64_t edges[PSR_MOST_STRETCHES];
    int n_edges = 0;
    for (psr_model_frame *frame = given->frames; frame < given->frames + given->n_frames; frame++) {
        if (!is_part(given, frame))
            continue;
        add_part(overlap, frame, seed);
        n_edges = add_edge(edges, n_edges, PSR_MAX(frame->start_ns, given->from_ns));
        n_edges = add_edge(edges, n_edges, PSR_MIN(frame->end_ns, given->until_ns));
    }
    overlap->n_stretches = PSR_MAX(n_edges - 1, 0);
    for (int s = 0; s < overlap->n_stretches; s++)
        overlap->stretches[s] = (psr_stretch){edges[s], edges[s + 1], 0, 1};

    int next = 0;
    for (psr_model_frame *frame = given->frames; frame < given->frames + given->n_frames; frame++) {
        psr_part *part = next < overlap->n_parts && overlap->parts[next].frame == frame
                             ? &overlap->parts[next]
                             : NULL;
        int s = 0;
        while (s < overlap->n_stretches && overlap->stretches[s].until_ns <= frame->start_ns)
            s++;
        if (part)
            part->first = s;
        for (; s < overlap->n_stretches && overlap->stretches[s].from_ns < frame->end_ns; s++) {
            psr_stretch *stretch = &overlap->stretches[s];
            const psr_stretch span = {frame->start_ns, frame->end_ns, 0, 0};
            if (part)
                stretch->parts |= 1U << next;
            else
                stretch->noise +=
                    frame->snr * psr_stretch_share(&span, stretch->from_ns, stretch->until_ns);
        }
        if (part) {
            part->last = s;
            next++;
        }
    }
}

float psr_part_luck(const psr_part *part, psr_luck kind)
{
    const float share = ((float)(psr_seed_derive(part->seed, kind) >> 41) + 0.5F) * 0x1p-23F;
    return psr_fast_log(share / (1 - share));
}

bool psr_part_is_flat(const psr_part *part)
{
    return part->frame->link->is_flat && part->frame->link->n_antennas == 1;
}

static void join_group(const psr_overlap *overlap, psr_part *part)
{
    const psr_receiver_losses *losses = &overlap->model->receiver->losses;
    float others = 0;
    for (const psr_part *other = overlap->parts; other < overlap->parts + overlap->n_parts; other++)
        others += other != part && psr_parts_belong(part, other) ? other->power : 0;
    part->demand.threshold_db += losses->group;
    part->demand.white_error += psr_linear(losses->group_leak) * others /
                                (part->power * (float)part->frame->link->n_antennas);
}

void psr_part_prepare(psr_overlap *overlap, psr_part *part)
{
    if (part->prepared)
        return;
    const psr_receiver_losses *losses = &overlap->model->receiver->losses;
    part->prepared = true;
    part->demand =
        psr_demand_of(overlap->model, part->frame, &part->footprint, &overlap->information);
    part->rival_db = 0;
    part->weighed = 0;
    if (overlap->n_parts > 1)
        part->rival_db = losses->rival + (psr_part_is_flat(part) ? losses->rival_flat : 0) +
                         (part->demand.word_ns > 0 ? losses->rival_ldpc : 0) +
                         losses->rival_bits * (float)(part->demand.carrier_bits - 1) +
                         losses->rival_antennas * psr_doublings(part->frame->link->n_antennas) +
                         losses->rival_spread * psr_part_luck(part, PSR_LUCK_RIVALS);
    if (part->frame->group.id)
        join_group(overlap, part);
}

bool psr_part_is_readable(const psr_overlap *overlap, const psr_part *part)
{
    const psr_model_frame *frame = part->frame;
    return !frame->foreign && frame->start_ns >= overlap->given->from_ns &&
           PSR_MAX(part->footprint.n_streams, frame->group.n_streams) <= frame->link->n_antennas;
}

static int64_t symbol_ns(const psr_txvector *vector)
{
    return (int64_t)PSR_SAMPLE_NS *
           (PSR_LEGACY_BINS * (vector->rate.format == PSR_FORMAT_HE ? 4 : 1) +
            psr_guard_samples(vector->guard) - vector->cut_samples);
}

/* Preambles are whole numbers of 4 us, so only frames with such symbols may differ in format. */
float psr_parts_alignment(const psr_part *a, const psr_part *b)
{
    const int64_t length_ns = symbol_ns(&a->frame->vector);
    if (length_ns != symbol_ns(&b->frame->vector))
        return 0;
    const uint32_t apart_ns =
        (uint32_t)llabs(a->frame->start_ns - b->frame->start_ns) % (uint32_t)length_ns;
    return fabsf(1 - 2 * (float)apart_ns / (float)length_ns);
}

/* Of aligned symbols. A part of a sample turns the one's carriers against the other's. */
static float samples_apart(const psr_part *a, const psr_part *b)
{
    const float within_half_a_sample =
        1 - (float)PSR_SAMPLE_NS / (float)symbol_ns(&a->frame->vector);
    return psr_parts_alignment(a, b) < within_half_a_sample
               ? 1
               : fabsf(a->frame->link->delay_samples - b->frame->link->delay_samples);
}

/* Whether nothing like this rival was on the air when the noise was measured. */
static bool comes_unforeseen(const psr_overlap *overlap, const psr_part *own, const psr_part *rival)
{
    const int64_t measured_ns = own->frame->start_ns + 12 * PSR_MICROSECOND;
    for (const psr_part *other = overlap->parts;
         other < overlap->parts + overlap->n_parts && other->frame->start_ns <= measured_ns;
         other++)
        if (other != own && other->frame->end_ns > measured_ns &&
            other->power >= 0.3F * rival->power)
            return false;
    return rival->frame->start_ns > measured_ns;
}

float psr_part_rival_weight(const psr_overlap *overlap, psr_part *own, const psr_part *rival)
{
    const ptrdiff_t index = rival - overlap->parts;
    if (own->weighed >> index & 1)
        return own->weights[index];
    const psr_receiver_losses *losses = &overlap->model->receiver->losses;
    float db = own->rival_db;
    if (comes_unforeseen(overlap, own, rival))
        db += losses->rival_late + (psr_part_is_flat(own) ? losses->rival_flat_late : 0);
    if (rival->frame->start_ns + 18 * PSR_MICROSECOND > own->frame->end_ns) {
        db += losses->rival_preamble;
    } else if (psr_parts_alignment(own, rival) >= 0.7F) {
        const int bits = psr_rate_describe(rival->frame->vector.rate)->carrier_bits;
        db +=
            (bits == 1   ? losses->aligned
             : bits == 2 ? losses->aligned_qpsk
                         : losses->aligned_qam) +
            (psr_part_is_flat(own)
                 ? losses->aligned_flat +
                       losses->aligned_delay * PSR_MIN(2 * samples_apart(own, rival), 1.0F)
                 : 0) +
            losses->aligned_apart * PSR_MIN(psr_parts_carriers_apart_hz(own, rival) / 50e3F, 1.0F);
    }
    own->weighed |= 1U << index;
    return own->weights[index] = psr_linear(db);
}

float psr_part_twin_weight(const psr_overlap *overlap, const psr_part *own, const psr_part *twin)
{
    const psr_receiver_losses *losses = &overlap->model->receiver->losses;
    return psr_linear(losses->twin_training +
                      losses->twin_training_bits *
                          (float)(psr_rate_describe(own->frame->vector.rate)->carrier_bits - 1) +
                      losses->twin_training_apart *
                          PSR_MIN(psr_parts_carriers_apart_hz(own, twin) / 100e3F, 1.0F) +
                      (psr_part_is_flat(own) ? losses->twin_training_flat : 0) +
                      losses->twin_training_spread * psr_part_luck(own, PSR_LUCK_TRAINING));
}

psr_sinr psr_part_sinr(const psr_overlap *overlap, const psr_part *part, const psr_rival *rivals,
                       int n_rivals, float noise)
{
    return psr_combine(&(psr_combination){&part->footprint, part->demand.curve, rivals, n_rivals,
                                          noise, overlap->model->receiver->losses.whiteness, false,
                                          psr_rate_is_legacy(part->frame->vector.rate)});
}

/* A channel's change passes the filter as noise would, and so does that of the streams it nulls. */
psr_margin psr_part_margin(const psr_overlap *overlap, const psr_part *part,
                           const psr_rival *rivals, int n_rivals, float noise)
{
    psr_margin margin = psr_margin_of(
        &part->demand, psr_part_sinr(overlap, part, rivals, n_rivals, noise), part->training_error);
    if (part->demand.drift == 0)
        return margin;
    float nulled = 0;
    for (const psr_rival *rival = rivals; rival < rivals + n_rivals; rival++) {
        const psr_footprint *other = rival->footprint;
        const float power = other->level * other->link->gains[0] * (float)other->n_streams;
        nulled += rival->nulled * power;
        noise += (rival->unknown + rival->white) * power;
    }
    if (nulled > 0 || part->footprint.n_streams > 1)
        margin.sinr = (part->power + nulled) / noise * (float)part->frame->link->n_antennas /
                      (float)part->footprint.n_streams;
    return margin;
}

psr_sinr psr_part_header_sinr(psr_overlap *overlap, const psr_part *part, const psr_rival *rivals,
                              int n_rivals, float noise)
{
    return psr_combine(&(psr_combination){
        &part->footprint, psr_information_curve(&overlap->information, 1, PSR_CODING_BCC), rivals,
        n_rivals, noise, overlap->model->receiver->losses.whiteness, true,
        part->frame->vector.ru.size == PSR_RU_WHOLE});
}

float psr_part_detection_odds(const psr_overlap *overlap, const psr_part *part, float sinr,
                              float covered)
{
    /* Antennas are pooled by their energies, not their amplitudes. */
    const float pooled_db = 0.62F * psr_decibels((float)part->frame->link->n_antennas);
    return (psr_decibels(sinr) + pooled_db - overlap->model->link->detection -
            covered * overlap->model->receiver->losses.covered_detection) /
           detection_spread_db;
}

float psr_part_header_odds(const psr_overlap *overlap, const psr_part *part, psr_sinr sinr,
                           float covered)
{
    const psr_receiver_losses *losses = &overlap->model->receiver->losses;
    const float left = sinr.effective / (1 + sinr.effective * part->training_error);
    return (psr_decibels(left) - part->demand.header_db - covered * losses->covered_header) /
           (overlap->model->link->header_spread + covered * losses->covered_spread);
}
