/* An ordinary receiver: it locks on one preamble at a time, and takes all else for noise. */
#include "sim/fidelity/model/overlap.h"

static const int64_t preamble_ns = 16 * PSR_MICROSECOND;
static const int64_t symbol_ns = 4 * PSR_MICROSECOND;

/* A preamble is found by its long training alone, so it may begin this long before the receiver is
 * free; and the stronger of two is taken if they are this close. */
static const int64_t catchable_ns = 9200;
static const int64_t contest_ns = 7200;

static float share_during(const psr_part *rival, int64_t from_ns, int64_t until_ns)
{
    const psr_stretch span = {rival->frame->start_ns, rival->frame->end_ns, 0, 0};
    return psr_stretch_share(&span, from_ns, until_ns);
}

/* The share of the first one's carriers that the second hits. */
static float share_of_band(const psr_footprint *own, const psr_footprint *other)
{
    return (PSR_MIN(own->to, other->to) - PSR_MAX(own->from, other->from)) / (own->to - own->from);
}

/* The mean power of the rivals during a span, or what of that stays in a channel estimate. */
static float rivals_during(const psr_overlap *overlap, const psr_part *own, int64_t from_ns,
                           int64_t until_ns, bool in_estimate)
{
    float sum = 0;
    for (const psr_part *rival = overlap->parts;
         rival < overlap->parts + overlap->n_parts && rival->frame->start_ns < until_ns; rival++)
        if (rival->frame->end_ns > from_ns && psr_parts_meet(own, rival) &&
            !psr_parts_belong(own, rival))
            sum += rival->power * share_during(rival, from_ns, until_ns) *
                   share_of_band(&own->footprint, &rival->footprint) *
                   (!in_estimate ? 1
                    : psr_parts_are_twins(own, rival)
                        ? psr_part_twin_weight(overlap, own, rival)
                        : psr_linear(overlap->model->receiver->losses.training));
    return sum;
}

static bool is_detected(const psr_overlap *overlap, const psr_part *part)
{
    const int64_t start_ns = part->frame->start_ns;
    for (const psr_part *later = part + 1; later < overlap->parts + overlap->n_parts &&
                                           later->frame->start_ns < start_ns + contest_ns;
         later++)
        if (later->power > part->power && !psr_parts_belong(part, later))
            return false;
    const float noise = overlap->stretches[part->first].noise;
    const float rivals = rivals_during(overlap, part, start_ns + PSR_SHORT_TRAINING_NS,
                                       start_ns + preamble_ns, false);
    const float odds = psr_part_detection_odds(overlap, part, part->power / (noise + rivals),
                                               rivals / (noise + rivals));
    return odds > 16 || odds + psr_part_luck(part, PSR_LUCK_DETECTION) > 0;
}

/* What the rivals leave in the channel that is estimated in that span. */
static void train(const psr_overlap *overlap, psr_part *part, int64_t from_ns, int64_t until_ns)
{
    part->training_error = rivals_during(overlap, part, from_ns, until_ns, true) *
                           (float)part->footprint.n_streams /
                           (part->power * (float)part->frame->link->n_antennas);
}

/* Twins with the same header send the same symbols, which do each other no harm. */
static bool is_header_read(psr_overlap *overlap, psr_part *part)
{
    const psr_model_frame *frame = part->frame;
    const int64_t from_ns = frame->start_ns + preamble_ns;
    const int64_t until_ns = from_ns + (psr_rate_is_legacy(frame->vector.rate) ? 1 : 3) * symbol_ns;
    psr_rival rivals[PSR_MOST_PARTS];
    int n_rivals = 0;
    float power = 0;
    for (const psr_part *other = overlap->parts;
         other < overlap->parts + overlap->n_parts && other->frame->start_ns < until_ns; other++) {
        const float share = share_during(other, from_ns, until_ns);
        if (share == 0 || !psr_parts_meet(part, other) || psr_parts_belong(part, other) ||
            (psr_parts_are_twins(part, other) &&
             psr_txvector_equal(&frame->vector, &other->frame->vector)))
            continue;
        rivals[n_rivals++] =
            (psr_rival){&other->footprint, 0, share * psr_linear(part->rival_db), 0};
        power += share * other->power;
    }
    if (n_rivals > 0)
        train(overlap, part, frame->start_ns + PSR_SHORT_TRAINING_NS, from_ns);
    const float noise = overlap->stretches[part->first].noise;
    if (part->power > 300 * (noise + power))
        return true;
    const psr_sinr sinr = psr_part_header_sinr(overlap, part, rivals, n_rivals, noise);
    return psr_part_header_odds(overlap, part, sinr, power / (noise + power)) +
               psr_part_luck(part, PSR_LUCK_HEADER) >
           0;
}

static void read_data(psr_overlap *overlap, psr_part *part)
{
    if (!part->frame->asked)
        return;
    psr_part_prepare(overlap, part);
    part->frame->header_read = true;
    if (!psr_part_is_readable(overlap, part))
        return;
    const int64_t data_ns = part->demand.data_ns;
    const int64_t trained_ns =
        psr_rate_is_legacy(part->frame->vector.rate) ? data_ns - symbol_ns : data_ns;
    train(overlap, part, trained_ns - 2 * symbol_ns, trained_ns);
    for (int s = part->first; s < part->last; s++) {
        const psr_stretch *stretch = &overlap->stretches[s];
        if (stretch->until_ns <= data_ns)
            continue;
        psr_rival rivals[PSR_MOST_PARTS];
        int n_rivals = 0;
        PSR_EACH_IN (i, stretch->parts) {
            const psr_part *other = &overlap->parts[i];
            if (psr_parts_meet(part, other))
                rivals[n_rivals++] =
                    psr_parts_belong(part, other)
                        ? (psr_rival){&other->footprint, 1, 0, 0}
                        : (psr_rival){&other->footprint, 0,
                                      psr_part_rival_weight(overlap, part, other), 0};
        }
        overlap->margins[part - overlap->parts][s] =
            psr_part_margin(overlap, part, rivals, n_rivals, stretch->noise);
    }
    psr_part_decide(overlap, part);
}

static bool takes_over(const psr_overlap *overlap, const psr_part *locked, const psr_part *later)
{
    const psr_model_frame *held = locked->frame;
    return overlap->model->receiver->captures &&
           !(held->decoded || psr_mpdu_set_count(held->good) == (size_t)held->n_mpdus) &&
           later->frame->start_ns > held->start_ns + 2 * PSR_TWIN_NS &&
           psr_decibels(later->power / locked->power) >= overlap->model->capture_margin_db;
}

void psr_overlap_lock(psr_overlap *overlap)
{
    int64_t free_ns = overlap->given->from_ns - catchable_ns;
    const psr_part *locked = NULL;
    for (psr_part *part = overlap->parts; part < overlap->parts + overlap->n_parts; part++) {
        const psr_model_frame *frame = part->frame;
        if (locked && psr_parts_belong(locked, part))
            continue;
        if ((frame->start_ns < free_ns && !(locked && takes_over(overlap, locked, part))) ||
            !is_detected(overlap, part))
            continue;
        psr_part_prepare(overlap, part);
        locked = frame->decoded || is_header_read(overlap, part) ? part : NULL;
        free_ns = locked ? frame->end_ns - catchable_ns : frame->start_ns + PSR_SHORT_TRAINING_NS;
        for (int i = 0; i < overlap->n_parts && locked; i++)
            if (&overlap->parts[i] == part || psr_parts_belong(part, &overlap->parts[i]))
                read_data(overlap, &overlap->parts[i]);
    }
}
