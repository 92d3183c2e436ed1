/* The frames of an exchange that has been planned. */
#include "mac/exchange/sizes.h"

/* RTS goes at the lowest rate, so that as many stations as possible read its reservation. */
static const psr_rate rts_rate = {.format = PSR_FORMAT_LEGACY, .mcs = 0};

/* What a frame that ends after `length_ns` announces: its own exchange, or all that is reserved. */
static int64_t duration_ns(const psr_planner *planner, int64_t length_ns, int64_t own_ns)
{
    return PSR_MAX(own_ns, planner->reserved_until_ns - *planner->now_ns - length_ns);
}

psr_ppdu psr_exchange_rts(const psr_planner *planner, const psr_exchange *exchange, psr_mpdu *mpdu)
{
    const psr_outbox *outbox = exchange->outbox;
    const int64_t own_ns = psr_response_ns(PSR_MPDU_CTS, rts_rate) + PSR_SIFS_NS +
                           psr_vector_airtime_ns(&exchange->vector) +
                           psr_exchange_answer_ns(exchange);
    *mpdu = (psr_mpdu){.type = PSR_MPDU_RTS,
                       .receiver = exchange->peer->address,
                       .transmitter = planner->address,
                       .bssid = planner->bssid,
                       .round_size = exchange->n_invited & 0xf,
                       .duration_ns = duration_ns(
                           planner, psr_mpdu_airtime_ns(PSR_MPDU_RTS, 0, rts_rate), own_ns)};
    for (psr_buffer *frame = TAILQ_LAST(&outbox->open, psr_buffer_list); frame;
         frame = TAILQ_PREV(frame, psr_buffer_list, list)) {
        frame->rts_tries += frame->chosen;
        if (frame->chosen)
            mpdu->packet.flow = frame->packet.flow;
    }
    return (psr_ppdu){.vector = {.rate = rts_rate,
                                 .length_bytes = psr_mpdu_length(mpdu),
                                 .width = exchange->vector.width},
                      .mpdus = mpdu,
                      .n_mpdus = 1};
}

/* The header that data frames and requests share. */
static psr_mpdu header(const psr_planner *planner, const psr_exchange *exchange, psr_mpdu_type type)
{
    return (psr_mpdu){.type = type,
                      .scheme = exchange->scheme,
                      .in_round = exchange->in_round,
                      .after_cts = exchange->needs_rts,
                      .gathered = exchange->gathered,
                      .wide = psr_outbox_is_wide(exchange->outbox),
                      .joins = exchange->joins,
                      .queued_bytes =
                          exchange->peer->advert.schedules && planner->format == PSR_FORMAT_HE
                              ? psr_exchange_report_bytes(exchange->peer)
                              : 0,
                      .receiver = exchange->peer->address,
                      .transmitter = planner->address,
                      .bssid = planner->bssid,
                      .duration_ns = duration_ns(planner, psr_vector_airtime_ns(&exchange->vector),
                                                 psr_exchange_answer_ns(exchange)),
                      .category = exchange->outbox->category};
}

static psr_mpdu compose_request(const psr_planner *planner, const psr_exchange *exchange)
{
    psr_mpdu request = header(planner, exchange, PSR_MPDU_BLOCK_ACK_REQUEST);
    request.sequence = exchange->request_sequence;
    if (request.scheme == PSR_BLOCK_ACK_DELAYED)
        request.duration_ns += psr_response_ns(PSR_MPDU_ACK, exchange->vector.rate);
    exchange->outbox->request_tries++;
    return request;
}

psr_ppdu psr_exchange_payload(const psr_planner *planner, const psr_exchange *exchange,
                              psr_mpdu mpdus[PSR_BLOCK_ACK_WINDOW])
{
    if (exchange->is_request) {
        mpdus[0] = compose_request(planner, exchange);
        return (psr_ppdu){.vector = exchange->vector, .mpdus = mpdus, .n_mpdus = 1};
    }
    psr_outbox *outbox = exchange->outbox;
    const psr_mpdu common = header(planner, exchange, psr_exchange_data_type(planner, exchange));
    psr_ppdu ppdu = {.vector = exchange->vector, .mpdus = mpdus};
    ppdu.vector.length_bytes = 0;
    psr_packet *bundled = planner->bundled;
    for (psr_buffer *frame = TAILQ_FIRST(&outbox->open); frame; frame = TAILQ_NEXT(frame, list)) {
        if (!frame->chosen)
            continue;
        psr_mpdu *mpdu = &mpdus[ppdu.n_mpdus++];
        *mpdu = common;
        mpdu->sequence = frame->sequence;
        mpdu->retry = frame->tries++ > 0;
        mpdu->packet = frame->packet;
        mpdu->amsdu_bytes = frame->amsdu_bytes;
        mpdu->n_more = frame->n_more;
        mpdu->more = bundled;
        for (const psr_buffer *part = frame->more; part; part = part->more)
            *bundled++ = part->packet;
        ppdu.vector =
            psr_exchange_grown(planner, exchange, ppdu.vector, psr_buffer_body_bytes(frame));
        frame->last = (psr_attempt){exchange->choice.rung, *planner->now_ns, exchange->needs_rts,
                                    exchange->in_round, exchange->gathered};
        frame->rts_tries = 0;
        frame->due = false;
    }
    if (ppdu.n_mpdus > 0) {
        outbox->silences++;
        psr_steering_sent(outbox->steering, &ppdu.vector, (int)ppdu.n_mpdus);
    }
    return ppdu;
}
