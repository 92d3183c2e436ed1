/* The receiving side of a frame exchange: duplicates, answers after SIFS, and delayed Block Acks.
 */
#include "mac/station.h"

#include "base/numeric.h"

static psr_mpdu block_ack_for(const psr_peer *peer)
{
    return (psr_mpdu){.type = PSR_MPDU_BLOCK_ACK,
                      .receiver = peer->address,
                      .sequence = peer->received.start,
                      .bitmap = peer->received.bitmap};
}

/* Of two frames that end together only one can be answered, and one decoded late not at all. */
static void respond(psr_mac *mac, psr_mpdu response, psr_rate rate, int64_t end_ns)
{
    psr_recipient *self = &mac->recipient;
    if (mac->transmitting || self->response_ns != PSR_NEVER || mac->now_ns > end_ns + PSR_SIFS_NS)
        return;
    self->response = response;
    self->response_rate = rate;
    self->response_ns = end_ns + PSR_SIFS_NS;
}

static void on_rts(psr_mac *mac, const psr_mpdu *frame, psr_rate rate, int64_t end_ns)
{
    /* Clause 10.3.2.9: no CTS while another exchange holds the medium. */
    if (mac->originator.access.nav_until_ns > mac->now_ns)
        return;
    const psr_mpdu cts = {.type = PSR_MPDU_CTS,
                          .receiver = frame->transmitter,
                          .duration_ns = frame->duration_ns - psr_response_ns(PSR_MPDU_CTS, rate)};
    respond(mac, cts, rate, end_ns);
}

static void on_data(psr_mac *mac, const psr_mpdu *frame, const psr_ppdu *ppdu, int64_t end_ns)
{
    psr_peer *peer = psr_mac_peer(mac, frame->transmitter);
    if (!peer)
        return;
    const bool is_new = psr_scoreboard_mark(&peer->received, frame->sequence, frame->retry);
    peer->response_rate = psr_response_rate(ppdu->vector.rate);
    if (frame->type == PSR_MPDU_DATA) {
        const psr_mpdu ack = {.type = PSR_MPDU_ACK, .receiver = peer->address};
        respond(mac, ack, peer->response_rate, end_ns);
    } else if (!frame->ack_later) {
        respond(mac, block_ack_for(peer), peer->response_rate, end_ns);
    } else if (peer->owed_since_ns == PSR_NEVER) {
        peer->owed_since_ns = end_ns;
        mac->recipient.n_owed++;
    }
    if (is_new)
        mac->setup.host.deliver(mac->setup.host.context, ppdu->packet, frame->body,
                                frame->body_bytes);
}

void psr_recipient_on_frame(psr_mac *mac, const psr_mpdu *frame, const psr_ppdu *ppdu,
                            int64_t end_ns)
{
    psr_recipient *self = &mac->recipient;
    self->known_ns = PSR_MAX(self->known_ns, end_ns);
    if (frame->receiver != mac->setup.address)
        return;
    if (frame->type == PSR_MPDU_RTS) {
        on_rts(mac, frame, psr_response_rate(ppdu->vector.rate), end_ns);
    } else if (psr_mpdu_is_data(frame->type)) {
        self->turn_ns = PSR_MAX(self->turn_ns, end_ns);
        on_data(mac, frame, ppdu, end_ns);
    }
}

/* A delayed Block Ack waits for idle air, since sending would deafen this station to the rest of an
 * overlap. The SIFS after a frame belongs to that frame's addressee: were everyone to use it, two
 * networks would answer an overlap together and lose both answers. So after another's frame the
 * Block Ack lets that exchange end, and then goes ahead of all data by waiting only PIFS. */
static int64_t block_ack_ns(const psr_mac *mac)
{
    const psr_recipient *self = &mac->recipient;
    const psr_access *access = &mac->originator.access;
    if (self->n_owed == 0 || access->busy)
        return PSR_NEVER;
    if (self->turn_ns == access->idle_since_ns)
        return access->idle_since_ns + PSR_SIFS_NS;
    int64_t free_ns = access->idle_since_ns;
    if (self->known_ns != access->idle_since_ns)
        free_ns += psr_response_ns(PSR_MPDU_BLOCK_ACK, PSR_RATE_6);
    return PSR_MAX(free_ns, access->nav_until_ns) + mac->timing.pifs_ns;
}

/* Block Acks to several stations go out as a train, SIFS apart, each reserving the medium for the
 * rest. The last may reserve a little more, which holds back everyone but its addressee, so that
 * hidden senders do not resume together and lay their preambles on top of each other. */
static void send_block_ack(psr_mac *mac)
{
    psr_recipient *self = &mac->recipient;
    psr_peer *first = &mac->peers[0];
    int64_t train_ns = 0;
    for (size_t i = 0; i < mac->n_peers; i++) {
        psr_peer *peer = &mac->peers[i];
        if (peer->owed_since_ns != PSR_NEVER)
            train_ns += psr_response_ns(PSR_MPDU_BLOCK_ACK, peer->response_rate);
        if (peer->owed_since_ns < first->owed_since_ns)
            first = peer;
    }
    first->owed_since_ns = PSR_NEVER;
    self->n_owed--;

    psr_mpdu block_ack = block_ack_for(first);
    block_ack.duration_ns = train_ns - psr_response_ns(PSR_MPDU_BLOCK_ACK, first->response_rate);
    if (self->in_train && self->n_owed == 0)
        block_ack.duration_ns = mac->setup.options.block_ack_stagger_ns;
    self->in_train = self->n_owed > 0;
    psr_mac_transmit(mac, block_ack, first->response_rate, NULL);
}

int64_t psr_recipient_next_ns(const psr_mac *mac)
{
    const int64_t response_ns = mac->recipient.response_ns;
    return response_ns != PSR_NEVER ? response_ns : block_ack_ns(mac);
}

void psr_recipient_act(psr_mac *mac)
{
    psr_recipient *self = &mac->recipient;
    self->keeps_turn = self->response_ns == PSR_NEVER || self->response.type != PSR_MPDU_CTS;
    if (self->response_ns == PSR_NEVER) {
        send_block_ack(mac);
        return;
    }
    self->response_ns = PSR_NEVER;
    psr_mac_transmit(mac, self->response, self->response_rate, NULL);
}

void psr_recipient_on_sent(psr_mac *mac)
{
    psr_recipient *self = &mac->recipient;
    /* An answer that fell due during the transmission has missed its moment. */
    self->response_ns = PSR_NEVER;
    if (self->keeps_turn)
        self->turn_ns = mac->now_ns;
    self->keeps_turn = false;
}
