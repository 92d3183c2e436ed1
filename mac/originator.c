/* The sending side of a frame exchange: [RTS, CTS,] data, and its acknowledgement. */
#include "mac/station.h"

#include "base/numeric.h"

/* RTS goes at the lowest rate, so that as many stations as possible read its reservation. */
static const psr_rate rts_rate = PSR_RATE_6;

static bool acks_are_delayed(const psr_mac *mac)
{
    return mac->setup.options.block_ack == PSR_BLOCK_ACK_DELAYED;
}

static psr_mpdu_type data_type(const psr_mac *mac)
{
    return mac->setup.options.block_ack == PSR_BLOCK_ACK_NONE ? PSR_MPDU_DATA : PSR_MPDU_QOS_DATA;
}

static psr_mpdu_type answer_type(const psr_mac *mac)
{
    return data_type(mac) == PSR_MPDU_DATA ? PSR_MPDU_ACK : PSR_MPDU_BLOCK_ACK;
}

static int64_t answer_ns(const psr_mac *mac)
{
    return psr_response_ns(answer_type(mac), psr_response_rate(mac->setup.rate));
}

static bool needs_rts(const psr_mac *mac, const psr_outbox_entry *entry)
{
    return psr_mpdu_bytes(data_type(mac), entry->packet.length_bytes) >
           (size_t)mac->setup.options.rts_threshold_bytes;
}

static bool out_of_tries(const psr_mac *mac, const psr_outbox_entry *entry)
{
    const psr_mac_options *options = &mac->setup.options;
    const int limit = needs_rts(mac, entry) ? options->long_retry_limit : options->retry_limit;
    return entry->tries >= limit || entry->rts_tries >= options->retry_limit;
}

/* NULL once it is settled. */
static psr_outbox_entry *current_entry(psr_mac *mac)
{
    psr_originator *self = &mac->originator;
    return psr_outbox_find(&self->outbox, self->destination, self->sequence);
}

static void finish(psr_mac *mac, psr_outbox_entry *entry, bool acknowledged)
{
    const psr_packet packet = entry->packet;
    psr_outbox_remove(&mac->originator.outbox, entry);
    mac->setup.host.finished(mac->setup.host.context, &packet, acknowledged);
}

static void contend(psr_mac *mac, bool widen)
{
    psr_originator *self = &mac->originator;
    self->state = PSR_ORIGINATOR_CONTENDING;
    self->failures = widen ? self->failures + 1 : 0;
    psr_access_back_off(&self->access, widen, mac->now_ns);
}

/* An exchange has failed if its frame is still open. The contention window then doubles, until the
 * retry limit resets it (clause 10.3.4.4). */
static void end_exchange(psr_mac *mac)
{
    psr_outbox_entry *entry = current_entry(mac);
    if (entry && out_of_tries(mac, entry)) {
        finish(mac, entry, false);
        entry = NULL;
    }
    if (entry && !acks_are_delayed(mac))
        entry->due = true;
    contend(mac, entry && mac->originator.failures + 1 < mac->setup.options.retry_limit);
}

static void send_data(psr_mac *mac, psr_outbox_entry *entry)
{
    uint8_t body[PSR_MAX_MSDU_BYTES];
    mac->setup.host.write(mac->setup.host.context, &entry->packet, body);
    const psr_mpdu data = {.type = data_type(mac),
                           .receiver = entry->packet.destination,
                           .duration_ns = answer_ns(mac),
                           .sequence = entry->sequence,
                           .retry = entry->tries > 0,
                           .ack_later = acks_are_delayed(mac),
                           .body = body,
                           .body_bytes = entry->packet.length_bytes};
    entry->tries++;
    entry->rts_tries = 0;
    entry->due = false;
    mac->originator.state = PSR_ORIGINATOR_SENDING_DATA;
    psr_mac_transmit(mac, data, mac->setup.rate, &entry->packet);
}

static void send_rts(psr_mac *mac, psr_outbox_entry *entry)
{
    const int64_t data_ns =
        psr_mpdu_airtime_ns(data_type(mac), entry->packet.length_bytes, mac->setup.rate);
    const psr_mpdu rts = {.type = PSR_MPDU_RTS,
                          .receiver = entry->packet.destination,
                          .duration_ns = psr_response_ns(PSR_MPDU_CTS, rts_rate) + PSR_SIFS_NS +
                                         data_ns + answer_ns(mac)};
    entry->rts_tries++;
    mac->originator.state = PSR_ORIGINATOR_SENDING_RTS;
    psr_mac_transmit(mac, rts, rts_rate, NULL);
}

static void begin_exchange(psr_mac *mac)
{
    psr_originator *self = &mac->originator;
    psr_outbox_entry *entry = psr_outbox_choose(&self->outbox);
    const bool is_new = !entry;
    if (is_new) {
        psr_peer *peer = psr_mac_peer(mac, psr_outbox_head(&self->outbox)->destination);
        entry = psr_outbox_admit(&self->outbox, peer->next_sequence);
        peer->next_sequence = (peer->next_sequence + 1) % PSR_SEQUENCE_MODULUS;
    }
    self->destination = entry->packet.destination;
    self->sequence = entry->sequence;
    if (needs_rts(mac, entry))
        send_rts(mac, entry);
    else
        send_data(mac, entry);
    if (is_new)
        mac->setup.host.dequeued(mac->setup.host.context, &entry->packet);
}

/* Clause 10.3.2.11: a frame that began in time is heard out before the exchange counts as failed.
 */
static void time_out(psr_mac *mac)
{
    psr_originator *self = &mac->originator;
    const int64_t end_ns =
        mac->setup.radio.incoming_end_ns(mac->setup.radio.context, self->sent_ns);
    if (end_ns > mac->now_ns && !self->deadline_extended) {
        self->deadline_ns = end_ns;
        self->deadline_extended = true;
    } else {
        end_exchange(mac);
    }
}

int64_t psr_originator_next_ns(const psr_mac *mac)
{
    const psr_originator *self = &mac->originator;
    if (self->state != PSR_ORIGINATOR_CONTENDING)
        return self->deadline_ns;
    return psr_outbox_is_empty(&self->outbox) ? PSR_NEVER : psr_access_grant_ns(&self->access);
}

void psr_originator_act(psr_mac *mac)
{
    const psr_originator *self = &mac->originator;
    if (self->state == PSR_ORIGINATOR_CONTENDING) {
        begin_exchange(mac);
    } else if (self->state != PSR_ORIGINATOR_CLEARED) {
        time_out(mac);
    } else {
        /* An answer of this station's own may have taken the moment that the CTS granted. */
        psr_outbox_entry *entry = current_entry(mac);
        if (entry && mac->now_ns == self->deadline_ns)
            send_data(mac, entry);
        else
            end_exchange(mac);
    }
}

void psr_originator_on_sent(psr_mac *mac)
{
    psr_originator *self = &mac->originator;
    int64_t wait_ns = mac->timing.response_timeout_ns;
    if (self->state == PSR_ORIGINATOR_SENDING_RTS) {
        self->state = PSR_ORIGINATOR_AWAITING_CTS;
    } else if (self->state == PSR_ORIGINATOR_SENDING_DATA) {
        self->state = PSR_ORIGINATOR_AWAITING_ACK;
        if (acks_are_delayed(mac))
            wait_ns = PSR_MAX(wait_ns, mac->setup.options.block_ack_timeout_ns);
    } else {
        return;
    }
    self->sent_ns = mac->now_ns;
    self->deadline_ns = mac->now_ns + wait_ns;
    self->deadline_extended = false;
}

/* A recipient answers only when it has decoded all that it can, so what the bitmap leaves out is
 * lost. Returns whether anything was acknowledged. */
static bool apply_bitmap(psr_mac *mac, const psr_mpdu *frame)
{
    psr_outbox *outbox = &mac->originator.outbox;
    const psr_scoreboard board = {.bitmap = frame->bitmap, .start = frame->sequence};
    bool progress = false;
    for (size_t i = 0; i < outbox->n_open;) {
        psr_outbox_entry *entry = &outbox->open[i];
        const bool covered = entry->packet.destination == frame->transmitter && entry->tries > 0;
        const bool arrived = covered && psr_scoreboard_has(&board, entry->sequence);
        progress |= arrived;
        entry->due |= covered;
        if (arrived || (covered && out_of_tries(mac, entry)))
            finish(mac, entry, arrived);
        else
            i++;
    }
    return progress;
}

static void on_block_ack(psr_mac *mac, const psr_mpdu *frame, int64_t end_ns)
{
    psr_originator *self = &mac->originator;
    const bool awaited =
        self->state == PSR_ORIGINATOR_AWAITING_ACK && frame->transmitter == self->destination;
    if (frame->receiver != mac->setup.address) {
        /* The addressee has begun to answer, and its Duration covers all answers to come. */
        if (awaited && acks_are_delayed(mac))
            self->deadline_ns = end_ns + frame->duration_ns;
        return;
    }
    const bool progress = apply_bitmap(mac, frame);
    if (awaited)
        end_exchange(mac);
    else if (progress && self->state == PSR_ORIGINATOR_CONTENDING)
        contend(mac, false); /* the silence that widened the window was no loss after all */
}

void psr_originator_on_frame(psr_mac *mac, const psr_mpdu *frame, int64_t end_ns)
{
    psr_originator *self = &mac->originator;
    /* A frame decoded late, from before this station last spoke, answers nothing. */
    if (mac->transmitting || end_ns <= self->sent_ns)
        return;
    if (frame->type == PSR_MPDU_BLOCK_ACK) {
        on_block_ack(mac, frame, end_ns);
    } else if (frame->receiver != mac->setup.address) {
        return;
    } else if (frame->type == PSR_MPDU_CTS && self->state == PSR_ORIGINATOR_AWAITING_CTS) {
        self->state = PSR_ORIGINATOR_CLEARED;
        self->deadline_ns = end_ns + PSR_SIFS_NS;
    } else if (frame->type == answer_type(mac) && self->state == PSR_ORIGINATOR_AWAITING_ACK) {
        finish(mac, current_entry(mac), true);
        end_exchange(mac);
    }
}
