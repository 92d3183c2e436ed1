#include "lab/calibrate/cases.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"

static psr_yield yield_of(const psr_arrival *arrival)
{
    return (psr_yield){(float)psr_mpdu_set_count(psr_arrival_decoded(arrival)) /
                           (float)arrival->frame->n_mpdus,
                       arrival->fate == PSR_FATE_DECODED || arrival->fate == PSR_FATE_BAD_FCS};
}

psr_status psr_known_case_init(psr_known_case *out, const psr_scenario *scenario,
                               const psr_reception *reception, psr_link_bench *bench,
                               psr_error *err)
{
    *out = (psr_known_case){.from_ns = reception->from_ns, .until_ns = reception->until_ns};
    if (reception->n_arrivals > PSR_CASE_MAX_FRAMES)
        return PSR_OK;
    out->frames = calloc(reception->n_arrivals, sizeof *out->frames);
    out->seen = calloc(reception->n_arrivals, sizeof *out->seen);
    if (!out->frames || !out->seen)
        return PSR_FAIL_MEMORY(err);
    psr_status status = PSR_OK;
    for (size_t i = 0; i < reception->n_arrivals && status == PSR_OK; i++) {
        psr_arrival open = *reception->arrivals[i];
        const psr_transmission *sent = open.frame;
        open.fate = PSR_FATE_OPEN;
        size_t at = out->n_frames++;
        for (; at > 0 && out->frames[at - 1].start_ns > sent->start_ns; at--) {
            out->frames[at] = out->frames[at - 1];
            out->seen[at] = out->seen[at - 1];
        }
        const psr_link_spot spot = {
            scenario, sent->sender,  reception->node, psr_rate_streams(sent->vector.rate),
            0,        sent->start_ns};
        psr_link_view *link = NULL;
        if (psr_model_frame_describe(reception, &open, &scenario->nodes[reception->node].phy,
                                     &out->frames[at]))
            status = psr_link_view_create(bench, &spot, &link, NULL, err);
        out->frames[at].link = link;
        out->frames[at].sent = NULL;
        out->frames[at].asked &= open.wanted;
        out->seen[at] = yield_of(reception->arrivals[i]);
    }
    return status;
}

void psr_known_case_release(psr_known_case *known)
{
    for (size_t i = 0; i < known->n_frames; i++)
        free((void *)known->frames[i].link);
    free(known->frames);
    free(known->seen);
    *known = (psr_known_case){0};
}

void psr_known_case_predict(const psr_known_case *known, const psr_model *model, psr_overlap *work,
                            uint64_t seed, int n_draws, psr_yield *out)
{
    if (known->n_frames == 0)
        return;
    psr_model_frame frames[PSR_CASE_MAX_FRAMES];
    memcpy(frames, known->frames, known->n_frames * sizeof *frames);
    memset(out, 0, known->n_frames * sizeof *out);
    const psr_model_case given = {known->from_ns, known->until_ns, frames, known->n_frames};
    for (int draw = 0; draw < n_draws; draw++) {
        psr_model_judge(work, model, &given, psr_seed_derive(seed, (uint64_t)draw));
        for (size_t i = 0; i < known->n_frames; i++) {
            out[i].share += frames[i].share / (float)n_draws;
            out[i].header += (float)frames[i].header_read / (float)n_draws;
        }
    }
}
