#include "mac/station.h"

/* RTS goes at the lowest rate, so that as many stations as possible read its reservation. */
static const psr_rate rts_rate = PSR_RATE_6;

enum { MOST_FRUITLESS_WAITS = 4 };

bool psr_peer_answers_late(const psr_peer *peer)
{
    return peer->fruitless_waits < MOST_FRUITLESS_WAITS;
}

static psr_mpdu_type data_type(const psr_mac *mac)
{
    const psr_mac_options *options = &mac->setup.options;
    const bool qos = options->block_ack != PSR_BLOCK_ACK_NONE || options->edca == PSR_EDCA_ON;
    return qos ? PSR_MPDU_QOS_DATA : PSR_MPDU_DATA;
}

/* From the end of a frame to that of its answer, if the air is idle. */
static int64_t answer_ns(const psr_mac *mac, const psr_exchange *exchange)
{
    const bool block = exchange->is_request || exchange->vector.aggregate ||
                       mac->setup.options.block_ack == PSR_BLOCK_ACK_DELAYED;
    return psr_response_ns(block ? PSR_MPDU_BLOCK_ACK : PSR_MPDU_ACK,
                           psr_response_rate(exchange->vector.rate));
}

static int64_t outbox_ready_ns(const psr_mac *mac, const psr_outbox *outbox)
{
    const psr_mac_options *options = &mac->setup.options;
    if (psr_outbox_needs_request(outbox) || psr_outbox_next(mac, outbox))
        return 0;
    if (TAILQ_EMPTY(&outbox->open))
        return PSR_NEVER;
    if (options->block_ack_policy == PSR_POLICY_PAUSE)
        return 0;
    /* A sender that does not pause has yet to give the Block Ack its time. */
    int64_t sent_ns = 0;
    for (psr_buffer *frame = TAILQ_FIRST(&outbox->open); frame; frame = TAILQ_NEXT(frame, list))
        sent_ns = PSR_MAX(sent_ns, frame->sent_ns);
    return sent_ns + options->block_ack_timeout_ns;
}

int64_t psr_exchange_ready_ns(const psr_mac *mac, psr_category category)
{
    int64_t ready_ns = PSR_NEVER;
    for (size_t i = 0; i < mac->n_peers && ready_ns > 0; i++) {
        const int64_t own_ns = outbox_ready_ns(mac, &mac->peers[i].outboxes[category]);
        ready_ns = PSR_MIN(ready_ns, own_ns);
    }
    return ready_ns;
}

/* Stations are served in the order in which their packets were queued, after any request. */
static psr_outbox *choose_outbox(psr_mac *mac, psr_category category)
{
    psr_outbox *first = NULL;
    uint64_t first_order = UINT64_MAX;
    for (size_t i = 0; i < mac->n_peers; i++) {
        psr_outbox *outbox = &mac->peers[i].outboxes[category];
        if (mac->setup.options.lifetime_ns > 0)
            psr_outbox_expire(mac, outbox);
        if (outbox_ready_ns(mac, outbox) > mac->now_ns)
            continue;
        const psr_buffer *next = psr_outbox_next(mac, outbox);
        next = next ? next : TAILQ_FIRST(&outbox->open);
        const uint64_t order = psr_outbox_needs_request(outbox) ? 0 : next->order;
        if (order < first_order) {
            first = outbox;
            first_order = order;
        }
    }
    return first;
}

/* With only unanswered frames left, asking is cheaper than repeating them, unless a lone frame is
 * all but certain to be lost. */
static bool would_rather_ask(const psr_mac *mac, const psr_outbox *outbox)
{
    return mac->setup.options.block_ack_policy == PSR_POLICY_PUBLISHED ||
           psr_peer_answers_late(outbox->peer) || psr_mac_aggregates(mac, outbox->peer->last_rate);
}

static psr_txvector grown(const psr_mac *mac, psr_txvector vector, const psr_buffer *frame)
{
    const size_t n_bytes = psr_mpdu_bytes(data_type(mac), frame->packet.length_bytes);
    vector.length_bytes =
        vector.aggregate ? psr_ampdu_grown(vector.length_bytes, n_bytes) : n_bytes;
    return vector;
}

static bool needs_rts(const psr_mac *mac, const psr_txvector *vector)
{
    return vector->length_bytes > (size_t)mac->setup.options.rts_threshold_bytes;
}

/* How long the exchange would take with that frame. */
static int64_t exchange_ns(const psr_mac *mac, const psr_exchange *exchange,
                           const psr_txvector *vector)
{
    int64_t length_ns = psr_txvector_airtime_ns(vector) + answer_ns(mac, exchange);
    if (!exchange->is_request && needs_rts(mac, vector))
        length_ns +=
            psr_response_ns(PSR_MPDU_RTS, rts_rate) + psr_response_ns(PSR_MPDU_CTS, rts_rate);
    return length_ns;
}

static bool ends_by(const psr_mac *mac, const psr_exchange *exchange, const psr_txvector *vector,
                    int64_t until_ns)
{
    return until_ns == PSR_NEVER || mac->now_ns + exchange_ns(mac, exchange, vector) <= until_ns;
}

/* What a frame that ends after `length_ns` announces: its own exchange, or all that is reserved. */
static int64_t duration_ns(const psr_mac *mac, int64_t length_ns, int64_t own_ns)
{
    return PSR_MAX(own_ns, mac->originator.reserved_until_ns - mac->now_ns - length_ns);
}

static void choose(psr_mac *mac, psr_exchange *exchange, psr_buffer *frame)
{
    exchange->vector = grown(mac, exchange->vector, frame);
    frame->chosen = true;
    if (frame == TAILQ_FIRST(&exchange->outbox->waiting))
        psr_outbox_admit(mac, exchange->outbox);
}

/* Adds the other frames that are due and then new ones, up to the first that does not fit. */
static void aggregate(psr_mac *mac, psr_exchange *exchange, psr_buffer *frame, int64_t until_ns)
{
    const psr_mac_options *options = &mac->setup.options;
    for (;;) {
        do
            frame = TAILQ_NEXT(frame, list);
        while (frame && !frame->due);
        frame = frame ? frame : psr_outbox_next_new(mac, exchange->outbox);
        if (!frame)
            return;
        const psr_txvector vector = grown(mac, exchange->vector, frame);
        if (vector.length_bytes > (size_t)options->ampdu_bytes ||
            psr_txvector_airtime_ns(&vector) > options->ampdu_duration_ns ||
            !ends_by(mac, exchange, &vector, until_ns))
            return;
        choose(mac, exchange, frame);
    }
}

static bool plan_data(psr_mac *mac, psr_exchange *exchange, psr_buffer *first, int64_t until_ns,
                      bool opens)
{
    psr_outbox *outbox = exchange->outbox;
    psr_rate rate = mac->setup.rate;
    bool is_probe = false;
    if (rate == PSR_RATE_MINSTREL)
        rate = psr_minstrel_choose(&outbox->peer->minstrel, PSR_MAX(first->tries, outbox->silences),
                                   mac->now_ns, mac->random, &is_probe);
    exchange->vector =
        (psr_txvector){.rate = rate,
                       .short_gi = mac->setup.short_gi && psr_rate_describe(rate)->ht,
                       .aggregate = psr_mac_aggregates(mac, rate),
                       .cut_samples = mac->setup.cut_samples};
    const psr_txvector least = grown(mac, exchange->vector, first);
    if (!opens && !ends_by(mac, exchange, &least, until_ns))
        return false;
    choose(mac, exchange, first);
    if (exchange->vector.aggregate && !is_probe)
        aggregate(mac, exchange, first, until_ns);
    exchange->needs_rts = needs_rts(mac, &exchange->vector);
    outbox->peer->last_rate = rate;
    return true;
}

static bool plan_request(psr_mac *mac, psr_exchange *exchange, int64_t until_ns, bool opens)
{
    /* Under Minstrel the last rate may be the very reason for the silence. */
    const psr_rate rate = mac->setup.rate == PSR_RATE_MINSTREL ? PSR_RATE_6 : mac->setup.rate;
    exchange->is_request = true;
    exchange->request_sequence = psr_outbox_window_start(exchange->outbox);
    exchange->vector =
        (psr_txvector){.rate = psr_response_rate(rate),
                       .length_bytes = psr_mpdu_bytes(PSR_MPDU_BLOCK_ACK_REQUEST, 0)};
    return opens || ends_by(mac, exchange, &exchange->vector, until_ns);
}

bool psr_exchange_plan(psr_mac *mac, psr_category category, int64_t until_ns, bool opens,
                       psr_exchange *out)
{
    for (;;) {
        psr_outbox *outbox = choose_outbox(mac, category);
        if (!outbox)
            return false;
        *out = (psr_exchange){.outbox = outbox};
        psr_buffer *first = psr_outbox_next(mac, outbox);
        if (psr_outbox_needs_request(outbox) || (!first && would_rather_ask(mac, outbox)))
            return plan_request(mac, out, until_ns, opens);
        if (first)
            return plan_data(mac, out, first, until_ns, opens);
        psr_outbox_lose(mac, outbox, TAILQ_FIRST(&outbox->open));
    }
}

bool psr_exchange_forgo(psr_mac *mac, psr_category category)
{
    psr_outbox *outbox = choose_outbox(mac, category);
    if (!outbox)
        return false;
    psr_buffer *first = psr_outbox_next(mac, outbox);
    if (psr_outbox_needs_request(outbox) || !first) {
        outbox->request_tries++;
        return false;
    }
    if (first == TAILQ_FIRST(&outbox->waiting))
        psr_outbox_admit(mac, outbox);
    first->forgone_tries++;
    return psr_outbox_lose(mac, outbox, first);
}

void psr_exchange_send_rts(psr_mac *mac, const psr_exchange *exchange)
{
    const psr_outbox *outbox = exchange->outbox;
    for (psr_buffer *frame = TAILQ_FIRST(&outbox->open); frame; frame = TAILQ_NEXT(frame, list))
        frame->rts_tries += frame->chosen;
    const int64_t own_ns = psr_response_ns(PSR_MPDU_CTS, rts_rate) + PSR_SIFS_NS +
                           psr_txvector_airtime_ns(&exchange->vector) + answer_ns(mac, exchange);
    const psr_mpdu rts = {
        .type = PSR_MPDU_RTS,
        .receiver = outbox->peer->address,
        .duration_ns = duration_ns(mac, psr_mpdu_airtime_ns(PSR_MPDU_RTS, 0, rts_rate), own_ns)};
    psr_mac_transmit_frame(mac, rts, rts_rate);
}

/* The header that data frames and requests share. */
static psr_mpdu header(const psr_mac *mac, const psr_exchange *exchange, psr_mpdu_type type)
{
    return (psr_mpdu){.type = type,
                      .scheme = mac->setup.options.block_ack,
                      .receiver = exchange->outbox->peer->address,
                      .transmitter = mac->setup.address,
                      .bssid = mac->setup.bssid,
                      .duration_ns = duration_ns(mac, psr_txvector_airtime_ns(&exchange->vector),
                                                 answer_ns(mac, exchange)),
                      .category = exchange->outbox->category};
}

static void send_request(psr_mac *mac, const psr_exchange *exchange)
{
    psr_mpdu request = header(mac, exchange, PSR_MPDU_BLOCK_ACK_REQUEST);
    request.sequence = exchange->request_sequence;
    if (request.scheme == PSR_BLOCK_ACK_DELAYED)
        request.duration_ns += psr_response_ns(PSR_MPDU_ACK, exchange->vector.rate);
    exchange->outbox->request_tries++;
    psr_mac_transmit_frame(mac, request, exchange->vector.rate);
}

bool psr_exchange_send(psr_mac *mac, const psr_exchange *exchange)
{
    if (exchange->is_request) {
        send_request(mac, exchange);
        return true;
    }
    psr_outbox *outbox = exchange->outbox;
    const psr_mpdu common = header(mac, exchange, data_type(mac));
    psr_mpdu mpdus[PSR_BLOCK_ACK_WINDOW];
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
        ppdu.vector = grown(mac, ppdu.vector, frame);
        frame->rate = ppdu.vector.rate;
        frame->sent_ns = mac->now_ns;
        frame->rts_tries = 0;
        frame->after_cts = exchange->needs_rts;
        frame->due = false;
    }
    if (ppdu.n_mpdus == 0)
        return false;
    outbox->silences++;
    psr_mac_transmit(mac, &ppdu);
    return true;
}
