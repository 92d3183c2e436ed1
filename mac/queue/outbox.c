#include "mac/queue/outbox.h"

#include "mac/frame/ppdu.h"
#include "mac/frame/scoreboard.h"

void psr_outbox_init(psr_outbox *outbox, psr_backlog *backlog, psr_steering *steering,
                     psr_category category, psr_block_ack scheme, unsigned window)
{
    *outbox = (psr_outbox){.backlog = backlog,
                           .steering = steering,
                           .category = category,
                           .scheme = scheme,
                           .window = window};
    TAILQ_INIT(&outbox->waiting);
    TAILQ_INIT(&outbox->open);
}

bool psr_outbox_has_room(const psr_outbox *outbox)
{
    return outbox->backlog->n_waiting[outbox->category] < outbox->backlog->options->queue_limit;
}

void psr_outbox_add(psr_outbox *outbox, const psr_packet *packet, int64_t now_ns)
{
    psr_backlog *backlog = outbox->backlog;
    psr_buffer *buffer = psr_pool_take(backlog->pool, packet);
    buffer->queued_ns = now_ns;
    buffer->order = ++backlog->n_queued;
    TAILQ_INSERT_TAIL(&outbox->waiting, buffer, list);
    backlog->n_waiting[outbox->category]++;
    outbox->held_bytes += packet->length_bytes + PSR_SUBFRAME_OVERHEAD_BYTES;
}

size_t psr_outbox_backlog_bytes(const psr_outbox *outbox)
{
    const psr_buffer *last = TAILQ_LAST(&outbox->waiting, psr_buffer_list);
    if (!last)
        return outbox->held_bytes;
    const psr_mac_host *host = outbox->backlog->host;
    const size_t body_bytes =
        PSR_MAX(last->packet.length_bytes, (size_t)outbox->backlog->options->amsdu_bytes);
    const size_t window_bytes = outbox->window * (body_bytes + PSR_SUBFRAME_OVERHEAD_BYTES);
    if (host->is_endless && host->is_endless(host->context, &last->packet))
        return window_bytes;
    return PSR_MIN(outbox->held_bytes, window_bytes);
}

unsigned psr_outbox_window_start(const psr_outbox *outbox)
{
    return TAILQ_EMPTY(&outbox->open) ? outbox->next_sequence
                                      : TAILQ_FIRST(&outbox->open)->sequence;
}

static bool has_agreement(const psr_outbox *outbox)
{
    return outbox->scheme != PSR_BLOCK_ACK_NONE || outbox->borrows_window;
}

psr_buffer *psr_outbox_next_new(const psr_outbox *outbox)
{
    const unsigned span =
        psr_sequence_distance(psr_outbox_window_start(outbox), outbox->next_sequence);
    const unsigned window = has_agreement(outbox) ? outbox->window : 1;
    return span < window ? TAILQ_FIRST(&outbox->waiting) : NULL;
}

psr_buffer *psr_outbox_next(const psr_outbox *outbox)
{
    for (psr_buffer *frame = TAILQ_FIRST(&outbox->open); frame; frame = TAILQ_NEXT(frame, list))
        if (frame->due)
            return frame;
    return psr_outbox_next_new(outbox);
}

bool psr_outbox_needs_request(const psr_outbox *outbox)
{
    return (outbox->must_ask && !TAILQ_EMPTY(&outbox->open)) ||
           (outbox->gap_holds_back &&
            psr_sequence_precedes(outbox->gap_sequence, psr_outbox_window_start(outbox)));
}

bool psr_outbox_has_unanswered(const psr_outbox *outbox)
{
    for (psr_buffer *frame = TAILQ_FIRST(&outbox->open); frame; frame = TAILQ_NEXT(frame, list))
        if (!frame->due)
            return true;
    return false;
}

void psr_outbox_use_window(psr_outbox *outbox, bool in_round)
{
    if (outbox->scheme != PSR_BLOCK_ACK_NONE)
        return;
    if (in_round)
        outbox->borrows_window = true;
    else if (TAILQ_EMPTY(&outbox->open) && !outbox->gap_holds_back)
        outbox->borrows_window = false;
}

void psr_outbox_unchoose(psr_outbox *outbox)
{
    for (psr_buffer *frame = TAILQ_FIRST(&outbox->open); frame; frame = TAILQ_NEXT(frame, list))
        frame->chosen = false;
}

void psr_outbox_admit(psr_outbox *outbox)
{
    psr_buffer *frame = TAILQ_FIRST(&outbox->waiting);
    TAILQ_REMOVE(&outbox->waiting, frame, list);
    TAILQ_INSERT_TAIL(&outbox->open, frame, list);
    frame->sequence = outbox->next_sequence;
    frame->due = true;
    outbox->next_sequence = psr_sequence_add(outbox->next_sequence, 1);
    outbox->backlog->n_waiting[outbox->category]--;
    outbox->backlog->host->dequeued(outbox->backlog->host->context, &frame->packet);
}

size_t psr_outbox_bundled_bytes(const psr_outbox *outbox)
{
    const psr_buffer *frame = TAILQ_LAST(&outbox->open, psr_buffer_list);
    const psr_buffer *next = TAILQ_FIRST(&outbox->waiting);
    if (!next || frame->n_more + 1 == PSR_MOST_MSDUS)
        return 0;
    return psr_amsdu_grown(frame->n_more ? frame->amsdu_bytes
                                         : psr_amsdu_grown(0, frame->packet.length_bytes),
                           next->packet.length_bytes);
}

void psr_outbox_bundle(psr_outbox *outbox)
{
    psr_buffer *last = TAILQ_LAST(&outbox->open, psr_buffer_list);
    last->amsdu_bytes = (uint16_t)psr_outbox_bundled_bytes(outbox);
    last->n_more++;
    while (last->more)
        last = last->more;
    last->more = TAILQ_FIRST(&outbox->waiting);
    TAILQ_REMOVE(&outbox->waiting, last->more, list);
    outbox->backlog->n_waiting[outbox->category]--;
    outbox->backlog->host->dequeued(outbox->backlog->host->context, &last->more->packet);
}

static psr_packet let_go(psr_outbox *outbox, psr_buffer *buffer)
{
    outbox->held_bytes -= buffer->packet.length_bytes + PSR_SUBFRAME_OVERHEAD_BYTES;
    return psr_pool_give_back(outbox->backlog->pool, buffer);
}

static void finish(psr_outbox *outbox, psr_buffer *frame, psr_packet_end end)
{
    TAILQ_REMOVE(&outbox->open, frame, list);
    for (psr_buffer *next = NULL; frame; frame = next) {
        next = frame->more;
        const psr_packet packet = let_go(outbox, frame);
        outbox->backlog->host->finished(outbox->backlog->host->context, &packet, end);
    }
}

/* The gap is worth a request only once the recipient may hold something behind it. */
static void give_up(psr_outbox *outbox, psr_buffer *frame, psr_packet_end end)
{
    if (!outbox->has_gap || psr_sequence_precedes(outbox->gap_sequence, frame->sequence))
        outbox->gap_sequence = frame->sequence;
    outbox->has_gap = true;
    if (has_agreement(outbox)) {
        const psr_buffer *next = TAILQ_NEXT(frame, list);
        const unsigned following = next ? next->sequence : outbox->next_sequence;
        outbox->gap_holds_back |= following != psr_sequence_add(frame->sequence, 1);
    }
    finish(outbox, frame, end);
}

/* Each try is reported once, by the first news of it. */
static void report_try(psr_outbox *outbox, const psr_buffer *frame, bool arrived)
{
    if (!frame->due)
        psr_steering_note(outbox->steering, &frame->last, arrived);
}

void psr_outbox_acknowledge(psr_outbox *outbox, psr_buffer *frame)
{
    report_try(outbox, frame, true);
    outbox->silences = 0;
    outbox->burst_until_ns = 0;
    /* Without Block Ack, the recipient goes on from whatever it gets. */
    outbox->has_gap &= has_agreement(outbox);
    outbox->gap_holds_back |= outbox->has_gap;
    finish(outbox, frame, PSR_PACKET_ACKNOWLEDGED);
}

bool psr_outbox_lose(psr_outbox *outbox, psr_buffer *frame)
{
    const psr_mac_options *options = outbox->backlog->options;
    report_try(outbox, frame, false);
    frame->due = true;
    const int short_tries =
        frame->forgone_tries + PSR_MAX(frame->rts_tries, frame->last.after_cts ? 0 : frame->tries);
    if (short_tries < options->retry_limit &&
        (!frame->last.after_cts || frame->tries < options->long_retry_limit))
        return false;
    give_up(outbox, frame, PSR_PACKET_OUT_OF_TRIES);
    return true;
}

int psr_outbox_lose_sent(psr_outbox *outbox, int64_t sent_ns)
{
    int n_lost = 0;
    psr_buffer *next = NULL;
    for (psr_buffer *frame = TAILQ_FIRST(&outbox->open); frame; frame = next) {
        next = TAILQ_NEXT(frame, list);
        if (!frame->due && frame->last.sent_ns == sent_ns) {
            psr_outbox_lose(outbox, frame);
            n_lost++;
        }
    }
    return n_lost;
}

void psr_outbox_close_request(psr_outbox *outbox, unsigned sequence)
{
    outbox->request_tries = 0;
    outbox->must_ask = false;
    if (psr_sequence_precedes(outbox->gap_sequence, sequence))
        outbox->has_gap = outbox->gap_holds_back = false;
}

psr_block_ack_news psr_outbox_apply(psr_outbox *outbox, const psr_mpdu *block_ack, bool complete)
{
    const psr_scoreboard board = {block_ack->bitmap, block_ack->sequence, block_ack->wide};
    psr_block_ack_news news = {.first_sent_ns = PSR_NEVER};
    int64_t covered_until_ns = complete ? PSR_NEVER : -1;
    psr_buffer *next = NULL;
    for (psr_buffer *frame = TAILQ_FIRST(&outbox->open); frame; frame = next) {
        next = TAILQ_NEXT(frame, list);
        if (frame->tries > 0 && psr_scoreboard_has(&board, frame->sequence)) {
            news.n_acknowledged++;
            news.first_sent_ns = PSR_MIN(news.first_sent_ns, frame->last.sent_ns);
            covered_until_ns = PSR_MAX(covered_until_ns, frame->last.sent_ns);
            psr_outbox_acknowledge(outbox, frame);
        }
    }
    for (psr_buffer *frame = TAILQ_FIRST(&outbox->open); frame; frame = next) {
        next = TAILQ_NEXT(frame, list);
        if (!frame->due && frame->last.sent_ns <= covered_until_ns) {
            news.any_lost = true;
            psr_outbox_lose(outbox, frame);
        }
    }
    return news;
}

static bool has_expired(const psr_outbox *outbox, const psr_buffer *frame, int64_t now_ns)
{
    return frame && now_ns - frame->queued_ns > outbox->backlog->options->lifetime_ns;
}

void psr_outbox_expire(psr_outbox *outbox, int64_t now_ns)
{
    const psr_mac_host *host = outbox->backlog->host;
    while (has_expired(outbox, TAILQ_FIRST(&outbox->open), now_ns))
        give_up(outbox, TAILQ_FIRST(&outbox->open), PSR_PACKET_EXPIRED);
    while (has_expired(outbox, TAILQ_FIRST(&outbox->waiting), now_ns)) {
        psr_buffer *first = TAILQ_FIRST(&outbox->waiting);
        TAILQ_REMOVE(&outbox->waiting, first, list);
        const psr_packet packet = let_go(outbox, first);
        outbox->backlog->n_waiting[outbox->category]--;
        host->dequeued(host->context, &packet);
        host->finished(host->context, &packet, PSR_PACKET_EXPIRED);
    }
}
