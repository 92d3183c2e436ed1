#include "mac/queue/inbox.h"

void psr_inbox_init(psr_inbox *inbox, psr_pool *pool, const psr_mac_host *host, psr_address sender,
                    psr_category category)
{
    *inbox = (psr_inbox){.pool = pool, .host = host, .sender = sender, .category = category};
    TAILQ_INIT(&inbox->held);
}

static const psr_packet *packet_of(const psr_mpdu *frame, int index)
{
    return index ? &frame->more[index - 1] : &frame->packet;
}

static void note_arrival(const psr_inbox *inbox, const psr_mpdu *frame)
{
    for (int i = 0; i <= frame->n_more; i++)
        inbox->host->arrived(inbox->host->context, packet_of(frame, i));
}

static void pass_on(const psr_inbox *inbox, const psr_mpdu *frame)
{
    note_arrival(inbox, frame);
    for (int i = 0; i <= frame->n_more; i++)
        inbox->host->deliver(inbox->host->context, packet_of(frame, i));
}

static void release(psr_inbox *inbox, psr_buffer *held)
{
    TAILQ_REMOVE(&inbox->held, held, list);
    for (psr_buffer *next = NULL; held; held = next) {
        next = held->more;
        const psr_packet packet = psr_pool_give_back(inbox->pool, held);
        inbox->host->deliver(inbox->host->context, &packet);
    }
}

/* Gives up on `n_skipped` numbers, and delivers all that no gap holds back any more. */
static void advance(psr_inbox *inbox, unsigned n_skipped)
{
    const unsigned from = inbox->expected;
    for (psr_buffer *first = TAILQ_FIRST(&inbox->held); first; first = TAILQ_FIRST(&inbox->held)) {
        const unsigned offset = psr_sequence_distance(from, first->sequence);
        if (offset > n_skipped)
            break;
        n_skipped += offset == n_skipped;
        release(inbox, first);
    }
    inbox->expected = psr_sequence_add(from, n_skipped);
}

static void hold(psr_inbox *inbox, const psr_mpdu *frame)
{
    psr_buffer *before = TAILQ_LAST(&inbox->held, psr_buffer_list);
    while (before && psr_sequence_precedes(frame->sequence, before->sequence))
        before = TAILQ_PREV(before, psr_buffer_list, list);
    if (before && before->sequence == frame->sequence)
        return;
    note_arrival(inbox, frame);
    psr_buffer *buffer = psr_pool_take(inbox->pool, &frame->packet);
    psr_buffer *last = buffer;
    for (int i = 0; i < frame->n_more; i++)
        last = last->more = psr_pool_take(inbox->pool, &frame->more[i]);
    buffer->sequence = frame->sequence;
    if (before)
        TAILQ_INSERT_AFTER(&inbox->held, before, buffer, list);
    else
        TAILQ_INSERT_HEAD(&inbox->held, buffer, list);
}

/* A sender never reaches back past its window, so any other number is ahead. */
static bool is_behind(const psr_inbox *inbox, unsigned sequence)
{
    const unsigned behind = psr_sequence_distance(sequence, inbox->expected);
    return behind > 0 && behind <= psr_scoreboard_window(&inbox->received);
}

static void reorder(psr_inbox *inbox, const psr_mpdu *frame)
{
    if (is_behind(inbox, frame->sequence))
        return;
    const unsigned offset = psr_sequence_distance(inbox->expected, frame->sequence);
    if (offset >= psr_scoreboard_window(&inbox->received))
        advance(inbox, offset - (psr_scoreboard_window(&inbox->received) - 1));
    if (frame->sequence == inbox->expected) {
        pass_on(inbox, frame);
        advance(inbox, 1);
    } else {
        hold(inbox, frame);
    }
}

void psr_inbox_accept(psr_inbox *inbox, const psr_mpdu *frame, int64_t end_ns)
{
    inbox->received.wide = frame->wide;
    /* A frame that was long in decoding may have been overtaken. It then counts only if it fills a
     * gap; otherwise its sender has repeated it or given it up. */
    const bool in_order = frame->scheme == PSR_BLOCK_ACK_NONE;
    const bool overtaken = end_ns < inbox->newest_ns;
    const bool in_window = psr_sequence_distance(inbox->expected, frame->sequence) <
                           psr_scoreboard_window(&inbox->received);
    if (overtaken && (in_order || !in_window))
        return;
    inbox->newest_ns = PSR_MAX(inbox->newest_ns, end_ns);
    if (!psr_scoreboard_mark(&inbox->received, frame->sequence, frame->retry || overtaken))
        return;
    if (in_order) {
        /* Whatever an earlier Block Ack agreement left behind a gap goes first. */
        advance(inbox, psr_sequence_distance(inbox->expected, frame->sequence));
        inbox->expected = psr_sequence_add(frame->sequence, 1);
        pass_on(inbox, frame);
    } else {
        reorder(inbox, frame);
    }
}

void psr_inbox_skip_to(psr_inbox *inbox, unsigned sequence)
{
    if (psr_sequence_precedes(inbox->expected, sequence))
        advance(inbox, psr_sequence_distance(inbox->expected, sequence));
}
