#include "sim/record/rate_use.h"

#include <stdlib.h>

#include "base/array.h"
#include "base/error.h"

enum { MOST_MCS = 12, RATES_OF_A_SENDER = PSR_LEGACY_RATES + MOST_MCS * PSR_MAX_STREAMS };
enum { SENDERS_OF_A_FLOW = 3 }; /* its source, its destination and a relay */

static size_t index_of(psr_rate rate)
{
    return (size_t)(psr_rate_is_legacy(rate) ? 0 : PSR_LEGACY_RATES) +
           (size_t)(rate.mcs + MOST_MCS * rate.extra_streams);
}

/* clang-format off */
#define NAMES_WITH(n)                                                         \
    {"mcs0x" #n, "mcs1x" #n, "mcs2x" #n, "mcs3x" #n, "mcs4x" #n,  "mcs5x" #n, \
     "mcs6x" #n, "mcs7x" #n, "mcs8x" #n, "mcs9x" #n, "mcs10x" #n, "mcs11x" #n}
/* clang-format on */

/* With its streams, where the MCS does not imply them. */
static const char *name_of(psr_rate rate)
{
    static const char *const names[][MOST_MCS] = {NAMES_WITH(2), NAMES_WITH(3), NAMES_WITH(4)};
    return rate.extra_streams ? names[rate.extra_streams - 1][rate.mcs]
                              : psr_rate_describe(rate)->name;
}

/* NULL if memory runs out. */
static psr_rate_record *find_row(psr_rate_use *use, const psr_scenario *scenario,
                                 const psr_transmission *frame, size_t flow)
{
    const size_t n_rates = RATES_OF_A_SENDER;
    if (!use->places)
        use->places = calloc(SENDERS_OF_A_FLOW * scenario->n_flows * n_rates, sizeof *use->places);
    if (!use->places)
        return NULL;
    const psr_flow_spec *spec = &scenario->flows[flow];
    const size_t sender = SENDERS_OF_A_FLOW * flow + (frame->sender != spec->source) +
                          (spec->relayed && frame->sender == spec->relay);
    size_t *place = &use->places[sender * n_rates + index_of(frame->vector.rate)];
    if (*place == 0) {
        psr_rate_record *rows =
            psr_array_reserve(use->rows, &use->capacity, use->n_rows + 1, sizeof *rows);
        if (!rows)
            return NULL;
        use->rows = rows;
        rows[use->n_rows++] = (psr_rate_record){.flow = flow,
                                                .sender = frame->sender,
                                                .rate = name_of(frame->vector.rate),
                                                .mbps = psr_txvector_mbps(&frame->vector)};
        *place = use->n_rows;
    }
    return &use->rows[*place - 1];
}

psr_status psr_rate_use_add(psr_rate_use *use, const psr_scenario *scenario,
                            const psr_outcome *outcome, psr_error *err)
{
    const psr_transmission *frame = outcome->arrival->frame;
    const psr_mpdu_set good = psr_arrival_decoded(outcome->arrival);
    const double each_s =
        (double)(frame->end_ns - frame->start_ns) / PSR_SECOND / (double)frame->n_mpdus;
    psr_rate_record *row = NULL;
    for (size_t i = 0; i < frame->n_mpdus; i++) {
        const psr_mpdu *mpdu = &frame->mpdus[i];
        if (!row || row->flow != mpdu->packet.flow)
            row = find_row(use, scenario, frame, mpdu->packet.flow);
        if (!row)
            return PSR_FAIL_MEMORY(err);
        row->transmissions++;
        row->lost_frames += !psr_mpdu_set_has(good, i);
        row->contested_frames += outcome->contested;
        row->protected_frames += mpdu->after_cts;
        row->delayed_frames += mpdu->scheme == PSR_BLOCK_ACK_DELAYED;
        row->air_s += each_s;
    }
    return PSR_OK;
}

bool psr_rate_use_is_mostly_delayed(const psr_rate_use *use)
{
    int64_t lead = 0;
    for (size_t i = 0; i < use->n_rows; i++)
        lead += 2 * use->rows[i].delayed_frames - use->rows[i].transmissions;
    return lead > 0;
}

void psr_rate_use_release(psr_rate_use *use)
{
    free(use->rows);
    free(use->places);
}
