#include "sim/fidelity/model/judge.h"

#include <stdlib.h>

#include "sim/fidelity/model/overlap.h"

/* Once the antennas are combined: no preamble is found below this. */
static const double least_snr = 0.2;

bool psr_model_frame_describe(const psr_reception *reception, const psr_arrival *arrival,
                              const psr_phy_settings *listener, psr_model_frame *out)
{
    const psr_transmission *sent = arrival->frame;
    const bool decoded = arrival->fate == PSR_FATE_DECODED;
    *out = (psr_model_frame){
        .sent = sent,
        .vector = sent->vector,
        .group = sent->group,
        .start_ns = sent->start_ns,
        .end_ns = sent->end_ns,
        .seed = sent->seed,
        .snr = (float)PSR_CLAMP(arrival->power_mw / reception->noise_mw, 1e-9, 1e12),
        .first_channel = arrival->first_channel,
        .n_mpdus = (int)sent->n_mpdus,
        /* Only the Trigger frame says how its answers are laid out. */
        .foreign = arrival->foreign ||
                   (sent->vector.kind == PSR_HE_TRIGGERED && sent->addressee != reception->node),
        .asked = !decoded && psr_reception_holds(reception, sent),
        .decoded = decoded};
    const int n_channels = psr_width_channels(listener->width);
    const int own_channels = psr_width_channels(sent->vector.width);
    const double narrowing =
        sent->vector.ru.size ? 9 * n_channels : PSR_MAX((double)n_channels / own_channels, 1);
    return sent->end_ns > reception->from_ns && arrival->first_channel < n_channels &&
           arrival->first_channel + own_channels > 0 &&
           out->snr * narrowing * listener->antennas.count >=
               (arrival->wanted ? 0.1 : 1) * least_snr;
}

psr_overlap *psr_overlap_create(void)
{
    psr_overlap *overlap = malloc(sizeof *overlap);
    if (overlap)
        overlap->information = (psr_information){0};
    return overlap;
}

void psr_model_judge(psr_overlap *work, const psr_model *model, const psr_model_case *given,
                     uint64_t seed)
{
    for (size_t i = 0; i < given->n_frames; i++) {
        given->frames[i].header_read = false;
        given->frames[i].share = 0;
        given->frames[i].good = (psr_mpdu_set){0};
    }
    psr_overlap_cut(work, model, given, seed);
    if (model->receiver->cancels && work->n_parts > 1)
        psr_overlap_cancel_all(work);
    else
        psr_overlap_lock(work);
}

/* `frame` is a copy, since it gets a verdict. NULL if it cannot be read. */
static psr_part *hear_alone(psr_overlap *work, const psr_model *model, psr_model_frame *frame,
                            psr_model_case *alone)
{
    *alone = (psr_model_case){frame->start_ns, frame->end_ns, frame, 1};
    psr_overlap_cut(work, model, alone, 0);
    psr_part *part = work->parts;
    if (work->n_parts == 0 || !psr_part_is_readable(work, part))
        return NULL;
    psr_part_prepare(work, part);
    work->margins[0][0] = psr_margin_of(&part->demand, psr_part_sinr(work, part, NULL, 0, 1), 0);
    return part;
}

static float header_chance(psr_overlap *work, const psr_part *part)
{
    const psr_sinr sinr = psr_part_header_sinr(work, part, NULL, 0, 1);
    return psr_logistic(psr_part_detection_odds(work, part, part->power, 0)) *
           psr_logistic(psr_part_header_odds(work, part, sinr, 0));
}

float psr_model_lone_chance(psr_overlap *work, const psr_model *model, const psr_model_frame *frame)
{
    psr_model_frame copy = *frame;
    psr_model_case alone;
    const psr_part *part = hear_alone(work, model, &copy, &alone);
    if (!part)
        return 0;
    psr_part_decide(work, part);
    return copy.share * header_chance(work, part);
}

bool psr_model_is_sure(psr_overlap *work, const psr_model *model, const psr_model_frame *frame)
{
    psr_model_frame copy = *frame;
    psr_model_case alone;
    const psr_part *part = hear_alone(work, model, &copy, &alone);
    return part && part->demand.drift == 0 &&
           work->margins[0][0].db > psr_sure_margin_db(&part->demand) + 1 &&
           header_chance(work, part) > 1 - 1e-6F;
}
