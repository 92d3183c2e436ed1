#include "mac/exchange/exchange.h"

/* RTS goes at the lowest rate, so that as many stations as possible read its reservation. */
const psr_rate rts_rate = PSR_RATE_6;

static psr_mpdu_type data_type(const psr_planner *planner, const psr_exchange *exchange)
{
    const bool qos =
        exchange->scheme != PSR_BLOCK_ACK_NONE || planner->options->edca == PSR_EDCA_ON;
    return qos ? PSR_MPDU_QOS_DATA : PSR_MPDU_DATA;
}

/* From the end of a frame to that of its answer, if the air is idle. */
static int64_t answer_ns(const psr_exchange *exchange)
{
    const bool block = exchange->is_request || exchange->vector.aggregate ||
                       exchange->scheme == PSR_BLOCK_ACK_DELAYED;
    return psr_response_ns(block ? PSR_MPDU_BLOCK_ACK : PSR_MPDU_ACK,
                           psr_response_rate(exchange->vector.rate));
}

static int64_t outbox_ready_ns(const psr_planner *planner, const psr_outbox *outbox)
{
    const psr_mac_options *options = planner->options;
    if (psr_outbox_needs_request(outbox) || psr_outbox_next(outbox))
        return 0;
    if (TAILQ_EMPTY(&outbox->open))
        return PSR_NEVER;
    if (options->block_ack_policy == PSR_POLICY_PAUSE)
        return 0;
    /* A sender that does not pause has yet to give the Block Ack its time. */
    int64_t sent_ns = 0;
    for (psr_buffer *frame = TAILQ_FIRST(&outbox->open); frame; frame = TAILQ_NEXT(frame, list))
        sent_ns = PSR_MAX(sent_ns, frame->last.sent_ns);
    return sent_ns + options->block_ack_timeout_ns;
}

int64_t psr_exchange_ready_ns(const psr_planner *planner, psr_category category)
{
    int64_t ready_ns = PSR_NEVER;
    for (size_t i = 0; i < planner->peers->count && ready_ns > 0; i++) {
        const int64_t own_ns =
            outbox_ready_ns(planner, &planner->peers->items[i].outboxes[category]);
        ready_ns = PSR_MIN(ready_ns, own_ns);
    }
    return ready_ns;
}

/* Stations are served in the order in which their packets were queued, after any request. */
static psr_peer *choose_peer(const psr_planner *planner, psr_category category)
{
    psr_peer *first = NULL;
    uint64_t first_order = UINT64_MAX;
    for (size_t i = 0; i < planner->peers->count; i++) {
        psr_outbox *outbox = &planner->peers->items[i].outboxes[category];
        if (planner->options->lifetime_ns > 0)
            psr_outbox_expire(outbox, *planner->now_ns);
        if (outbox_ready_ns(planner, outbox) > *planner->now_ns)
            continue;
        const psr_buffer *next = psr_outbox_next(outbox);
        next = next ? next : TAILQ_FIRST(&outbox->open);
        const uint64_t order = psr_outbox_needs_request(outbox) ? 0 : next->order;
        if (order < first_order) {
            first = &planner->peers->items[i];
            first_order = order;
        }
    }
    return first;
}

/* With only unanswered frames left, asking is cheaper than repeating them, unless a lone frame is
 * all but certain to be lost. */
static bool would_rather_ask(const psr_planner *planner, const psr_exchange *exchange)
{
    const psr_peer *peer = exchange->peer;
    return planner->options->block_ack_policy == PSR_POLICY_PUBLISHED || exchange->in_round ||
           psr_peer_answers_late(peer) || peer->got_aggregate;
}

static psr_txvector grown(const psr_planner *planner, const psr_exchange *exchange,
                          psr_txvector vector, const psr_buffer *frame)
{
    const size_t n_bytes = psr_mpdu_bytes(data_type(planner, exchange), frame->packet.length_bytes);
    vector.length_bytes =
        vector.aggregate ? psr_ampdu_grown(vector.length_bytes, n_bytes) : n_bytes;
    return vector;
}

static bool needs_rts(const psr_planner *planner, const psr_exchange *exchange,
                      const psr_txvector *vector)
{
    const psr_rate_choice *choice = &exchange->choice;
    if (choice->protection == PSR_PROTECT_ALWAYS || choice->protection == PSR_PROTECT_NEVER)
        return choice->protection == PSR_PROTECT_ALWAYS;
    return vector->length_bytes > (size_t)planner->options->rts_threshold_bytes ||
           (choice->protection == PSR_PROTECT_IF_LONG &&
            psr_txvector_airtime_ns(vector) > choice->longest_open_ns);
}

/* How long the exchange would take with that frame. */
static int64_t exchange_ns(const psr_planner *planner, const psr_exchange *exchange,
                           const psr_txvector *vector)
{
    int64_t length_ns = psr_txvector_airtime_ns(vector) + answer_ns(exchange);
    if (!exchange->is_request && needs_rts(planner, exchange, vector))
        length_ns += psr_protection_ns();
    return length_ns;
}

static bool ends_by(const psr_planner *planner, const psr_exchange *exchange,
                    const psr_txvector *vector, int64_t until_ns)
{
    return until_ns == PSR_NEVER ||
           *planner->now_ns + exchange_ns(planner, exchange, vector) <= until_ns;
}

/* What a frame that ends after `length_ns` announces: its own exchange, or all that is reserved. */
static int64_t duration_ns(const psr_planner *planner, int64_t length_ns, int64_t own_ns)
{
    return PSR_MAX(own_ns, planner->reserved_until_ns - *planner->now_ns - length_ns);
}

static void choose(const psr_planner *planner, psr_exchange *exchange, psr_buffer *frame)
{
    exchange->vector = grown(planner, exchange, exchange->vector, frame);
    frame->chosen = true;
    if (frame == TAILQ_FIRST(&exchange->outbox->waiting))
        psr_outbox_admit(exchange->outbox);
}

/* Adds the other frames that are due and then new ones, up to the first that does not fit. */
static void aggregate(const psr_planner *planner, psr_exchange *exchange, psr_buffer *frame,
                      int64_t until_ns)
{
    const psr_mac_options *options = planner->options;
    const int64_t longest_ns = PSR_MIN(options->ampdu_duration_ns, exchange->choice.longest_ns);
    for (;;) {
        do
            frame = TAILQ_NEXT(frame, list);
        while (frame && !frame->due);
        frame = frame ? frame : psr_outbox_next_new(exchange->outbox);
        if (!frame)
            return;
        const psr_txvector vector = grown(planner, exchange, exchange->vector, frame);
        if (vector.length_bytes > (size_t)options->ampdu_bytes ||
            psr_txvector_airtime_ns(&vector) > longest_ns ||
            !ends_by(planner, exchange, &vector, until_ns))
            return;
        choose(planner, exchange, frame);
    }
}

static bool plan_data(const psr_planner *planner, psr_exchange *exchange, psr_buffer *first,
                      int64_t until_ns, bool opens)
{
    psr_steering *steering = &exchange->peer->steering;
    exchange->choice =
        psr_steering_choose(steering, PSR_MAX(first->tries, exchange->outbox->silences));
    exchange->vector = steering->ladder->rungs[exchange->choice.rung];
    const psr_txvector least = grown(planner, exchange, exchange->vector, first);
    if (!opens && !ends_by(planner, exchange, &least, until_ns))
        return false;
    choose(planner, exchange, first);
    if (exchange->vector.aggregate)
        aggregate(planner, exchange, first, until_ns);
    exchange->needs_rts = needs_rts(planner, exchange, &exchange->vector);
    exchange->peer->got_aggregate = exchange->vector.aggregate;
    psr_steering_begin(steering, exchange->choice.rung, &exchange->vector, exchange->needs_rts,
                       exchange->in_round);
    return true;
}

static bool plan_request(const psr_planner *planner, psr_exchange *exchange, int64_t until_ns,
                         bool opens)
{
    /* The last rate may be the very reason for the silence. */
    const psr_rate rate = exchange->peer->steering.ladder->rungs[0].rate;
    exchange->is_request = true;
    exchange->request_sequence = psr_outbox_window_start(exchange->outbox);
    exchange->vector =
        (psr_txvector){.rate = psr_response_rate(rate),
                       .length_bytes = psr_mpdu_bytes(PSR_MPDU_BLOCK_ACK_REQUEST, 0)};
    return opens || ends_by(planner, exchange, &exchange->vector, until_ns);
}

/* What a round has left unanswered is asked about before ordinary exchanges go on. */
static void choose_scheme(const psr_planner *planner, psr_exchange *exchange)
{
    psr_outbox *outbox = exchange->outbox;
    exchange->in_round = psr_steering_shares(&exchange->peer->steering);
    exchange->scheme = exchange->in_round ? PSR_BLOCK_ACK_DELAYED : planner->options->block_ack;
    psr_outbox_use_window(outbox, exchange->in_round);
    if (exchange->scheme == PSR_BLOCK_ACK_NONE && outbox->borrows_window)
        exchange->scheme = PSR_BLOCK_ACK_IMMEDIATE;
    if (exchange->scheme == PSR_BLOCK_ACK_IMMEDIATE && psr_outbox_has_unanswered(outbox))
        outbox->must_ask = true;
}

bool psr_exchange_plan(const psr_planner *planner, psr_category category, int64_t until_ns,
                       bool opens, psr_exchange *out)
{
    for (;;) {
        psr_peer *peer = choose_peer(planner, category);
        if (!peer)
            return false;
        psr_outbox *outbox = &peer->outboxes[category];
        *out = (psr_exchange){.peer = peer, .outbox = outbox};
        choose_scheme(planner, out);
        psr_buffer *first = psr_outbox_next(outbox);
        if (psr_outbox_needs_request(outbox) || (!first && would_rather_ask(planner, out)))
            return plan_request(planner, out, until_ns, opens);
        if (first)
            return plan_data(planner, out, first, until_ns, opens);
        psr_outbox_lose(outbox, TAILQ_FIRST(&outbox->open));
    }
}

bool psr_exchange_forgo(const psr_planner *planner, psr_category category)
{
    psr_peer *peer = choose_peer(planner, category);
    if (!peer)
        return false;
    psr_outbox *outbox = &peer->outboxes[category];
    psr_buffer *first = psr_outbox_next(outbox);
    if (psr_outbox_needs_request(outbox) || !first) {
        outbox->request_tries++;
        return false;
    }
    if (first == TAILQ_FIRST(&outbox->waiting))
        psr_outbox_admit(outbox);
    first->forgone_tries++;
    return psr_outbox_lose(outbox, first);
}

psr_ppdu psr_exchange_rts(const psr_planner *planner, const psr_exchange *exchange, psr_mpdu *mpdu)
{
    const psr_outbox *outbox = exchange->outbox;
    const int64_t own_ns = psr_response_ns(PSR_MPDU_CTS, rts_rate) + PSR_SIFS_NS +
                           psr_txvector_airtime_ns(&exchange->vector) + answer_ns(exchange);
    *mpdu = (psr_mpdu){.type = PSR_MPDU_RTS,
                       .receiver = exchange->peer->address,
                       .transmitter = planner->address,
                       .bssid = planner->bssid,
                       .duration_ns = duration_ns(
                           planner, psr_mpdu_airtime_ns(PSR_MPDU_RTS, 0, rts_rate), own_ns)};
    for (psr_buffer *frame = TAILQ_LAST(&outbox->open, psr_buffer_list); frame;
         frame = TAILQ_PREV(frame, psr_buffer_list, list)) {
        frame->rts_tries += frame->chosen;
        if (frame->chosen)
            mpdu->packet.flow = frame->packet.flow;
    }
    return (psr_ppdu){{.rate = rts_rate, .length_bytes = psr_mpdu_length(mpdu)}, mpdu, 1};
}

/* The header that data frames and requests share. */
static psr_mpdu header(const psr_planner *planner, const psr_exchange *exchange, psr_mpdu_type type)
{
    return (psr_mpdu){.type = type,
                      .scheme = exchange->scheme,
                      .in_round = exchange->in_round,
                      .after_cts = exchange->needs_rts,
                      .receiver = exchange->peer->address,
                      .transmitter = planner->address,
                      .bssid = planner->bssid,
                      .duration_ns = duration_ns(
                          planner, psr_txvector_airtime_ns(&exchange->vector), answer_ns(exchange)),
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
        return (psr_ppdu){exchange->vector, mpdus, 1};
    }
    psr_outbox *outbox = exchange->outbox;
    const psr_mpdu common = header(planner, exchange, data_type(planner, exchange));
    psr_ppdu ppdu = {.vector = exchange->vector, .mpdus = mpdus};
    ppdu.vector.length_bytes = 0;
    for (psr_buffer *frame = TAILQ_FIRST(&outbox->open); frame; frame = TAILQ_NEXT(frame, list)) {
        if (!frame->chosen)
            continue;
        psr_mpdu *mpdu = &mpdus[ppdu.n_mpdus++];
        *mpdu = common;
        mpdu->sequence = frame->sequence;
        mpdu->retry = frame->tries++ > 0;
        mpdu->packet = frame->packet;
        ppdu.vector = grown(planner, exchange, ppdu.vector, frame);
        frame->last = (psr_attempt){exchange->choice.rung, *planner->now_ns, exchange->needs_rts,
                                    exchange->in_round};
        frame->rts_tries = 0;
        frame->due = false;
    }
    if (ppdu.n_mpdus > 0) {
        outbox->silences++;
        psr_steering_sent(outbox->steering, &ppdu.vector, (int)ppdu.n_mpdus);
    }
    return ppdu;
}
