#include "mac/station.h"

void psr_outbox_init(psr_outbox *outbox, psr_peer *peer, psr_category category)
{
    *outbox = (psr_outbox){.peer = peer, .category = category};
    TAILQ_INIT(&outbox->waiting);
    TAILQ_INIT(&outbox->open);
}

unsigned psr_outbox_window_start(const psr_outbox *outbox)
{
    return TAILQ_EMPTY(&outbox->open) ? outbox->next_sequence
                                      : TAILQ_FIRST(&outbox->open)->sequence;
}

static bool has_agreement(const psr_mac *mac)
{
    return mac->setup.options.block_ack != PSR_BLOCK_ACK_NONE;
}

psr_buffer *psr_outbox_next_new(const psr_mac *mac, const psr_outbox *outbox)
{
    const unsigned span =
        psr_sequence_distance(psr_outbox_window_start(outbox), outbox->next_sequence);
    const unsigned window = has_agreement(mac) ? PSR_BLOCK_ACK_WINDOW : 1;
    return span < window ? TAILQ_FIRST(&outbox->waiting) : NULL;
}

psr_buffer *psr_outbox_next(const psr_mac *mac, const psr_outbox *outbox)
{
    for (psr_buffer *frame = TAILQ_FIRST(&outbox->open); frame; frame = TAILQ_NEXT(frame, list))
        if (frame->due)
            return frame;
    return psr_outbox_next_new(mac, outbox);
}

bool psr_outbox_needs_request(const psr_outbox *outbox)
{
    return (outbox->must_ask && !TAILQ_EMPTY(&outbox->open)) ||
           (outbox->gap_holds_back &&
            psr_sequence_precedes(outbox->gap_sequence, psr_outbox_window_start(outbox)));
}

void psr_outbox_admit(psr_mac *mac, psr_outbox *outbox)
{
    psr_buffer *frame = TAILQ_FIRST(&outbox->waiting);
    TAILQ_REMOVE(&outbox->waiting, frame, list);
    TAILQ_INSERT_TAIL(&outbox->open, frame, list);
    frame->sequence = outbox->next_sequence;
    frame->due = true;
    outbox->next_sequence = psr_sequence_add(outbox->next_sequence, 1);
    mac->originator.queues[outbox->category].n_waiting--;
    mac->setup.host.dequeued(mac->setup.host.context, &frame->packet);
}

static void finish(psr_mac *mac, psr_outbox *outbox, psr_buffer *frame, psr_packet_end end)
{
    const psr_packet packet = psr_pool_give_back(&mac->pool, &outbox->open, frame);
    mac->setup.host.finished(mac->setup.host.context, &packet, end);
}

/* The gap is worth a request only once the recipient may hold something behind it. */
static void give_up(psr_mac *mac, psr_outbox *outbox, psr_buffer *frame, psr_packet_end end)
{
    if (has_agreement(mac)) {
        if (!outbox->has_gap || psr_sequence_precedes(outbox->gap_sequence, frame->sequence))
            outbox->gap_sequence = frame->sequence;
        outbox->has_gap = true;
        const psr_buffer *next = TAILQ_NEXT(frame, list);
        const unsigned following = next ? next->sequence : outbox->next_sequence;
        outbox->gap_holds_back |= following != psr_sequence_add(frame->sequence, 1);
    }
    finish(mac, outbox, frame, end);
}

/* Each try is reported once, by the first news of it. */
static void report_try(psr_mac *mac, psr_outbox *outbox, const psr_buffer *frame, bool arrived)
{
    if (mac->setup.rate == PSR_RATE_MINSTREL && !frame->due)
        psr_minstrel_report(&outbox->peer->minstrel, frame->rate, arrived);
}

void psr_outbox_acknowledge(psr_mac *mac, psr_outbox *outbox, psr_buffer *frame)
{
    report_try(mac, outbox, frame, true);
    outbox->silences = 0;
    outbox->burst_until_ns = 0;
    outbox->gap_holds_back |= outbox->has_gap;
    finish(mac, outbox, frame, PSR_PACKET_ACKNOWLEDGED);
}

bool psr_outbox_lose(psr_mac *mac, psr_outbox *outbox, psr_buffer *frame)
{
    const psr_mac_options *options = &mac->setup.options;
    report_try(mac, outbox, frame, false);
    frame->due = true;
    const int short_tries =
        frame->forgone_tries + PSR_MAX(frame->rts_tries, frame->after_cts ? 0 : frame->tries);
    if (short_tries < options->retry_limit &&
        (!frame->after_cts || frame->tries < options->long_retry_limit))
        return false;
    give_up(mac, outbox, frame, PSR_PACKET_OUT_OF_TRIES);
    return true;
}

psr_block_ack_news psr_outbox_apply(psr_mac *mac, psr_outbox *outbox, const psr_mpdu *block_ack,
                                    bool complete)
{
    const psr_scoreboard board = {.bitmap = block_ack->bitmap, .start = block_ack->sequence};
    psr_block_ack_news news = {.first_sent_ns = PSR_NEVER};
    int64_t covered_until_ns = complete ? PSR_NEVER : -1;
    psr_buffer *next = NULL;
    for (psr_buffer *frame = TAILQ_FIRST(&outbox->open); frame; frame = next) {
        next = TAILQ_NEXT(frame, list);
        if (frame->tries > 0 && psr_scoreboard_has(&board, frame->sequence)) {
            news.first_sent_ns = PSR_MIN(news.first_sent_ns, frame->sent_ns);
            covered_until_ns = PSR_MAX(covered_until_ns, frame->sent_ns);
            psr_outbox_acknowledge(mac, outbox, frame);
        }
    }
    for (psr_buffer *frame = TAILQ_FIRST(&outbox->open); frame; frame = next) {
        next = TAILQ_NEXT(frame, list);
        if (!frame->due && frame->sent_ns <= covered_until_ns) {
            news.any_lost = true;
            psr_outbox_lose(mac, outbox, frame);
        }
    }
    return news;
}

static bool has_expired(const psr_mac *mac, const psr_buffer *frame)
{
    return frame && mac->now_ns - frame->queued_ns > mac->setup.options.lifetime_ns;
}

void psr_outbox_expire(psr_mac *mac, psr_outbox *outbox)
{
    const psr_mac_host *host = &mac->setup.host;
    while (has_expired(mac, TAILQ_FIRST(&outbox->open)))
        give_up(mac, outbox, TAILQ_FIRST(&outbox->open), PSR_PACKET_EXPIRED);
    while (has_expired(mac, TAILQ_FIRST(&outbox->waiting))) {
        const psr_packet packet =
            psr_pool_give_back(&mac->pool, &outbox->waiting, TAILQ_FIRST(&outbox->waiting));
        mac->originator.queues[outbox->category].n_waiting--;
        host->dequeued(host->context, &packet);
        host->finished(host->context, &packet, PSR_PACKET_EXPIRED);
    }
}
