/* The sender of a gathered frame, whether it was triggered, invited, or did the inviting. */
#include "mac/station/station.h"

bool psr_mac_may_join(const psr_mac *mac)
{
    const psr_mac_radio *radio = &mac->setup.radio;
    return mac->access.other_nav_until_ns <= mac->now_ns &&
           !(radio->senses_energy && radio->senses_energy(radio->context));
}

void psr_gathered_note(psr_mac *mac, const psr_exchange *exchange, const psr_ppdu *ppdu,
                       const psr_guess *guess)
{
    mac->gathered = (psr_gathered){.peer = exchange->peer,
                                   .exchange = *exchange,
                                   .guess = *guess,
                                   .sent_ns = mac->now_ns,
                                   .n_sent = exchange->is_request ? 0 : ppdu->n_mpdus,
                                   .holds = ppdu->vector.kind == PSR_HE_TRIGGERED &&
                                            psr_ppdu_bytes_left(ppdu, psr_ppdu_all(ppdu)) > 0};
}

bool psr_gathered_send(psr_mac *mac, const psr_ppdu *shape, const psr_guess *guess)
{
    const psr_summons *summons = &mac->summons;
    psr_planner planner = mac->originator.planner;
    planner.reserved_until_ns = summons->reserved_until_ns;
    psr_exchange exchange;
    size_t i = 0;
    while (i < PSR_CATEGORY_COUNT &&
           !psr_exchange_fill(&planner, summons->peer, psr_category_by_urgency(i), &shape->vector,
                              &exchange))
        i++;
    if (i == PSR_CATEGORY_COUNT)
        return false;
    planner.reserved_until_ns -=
        shape->part.airtime_ns ? shape->part.airtime_ns - psr_txvector_airtime_ns(&exchange.vector)
                               : 0;
    exchange.joins = psr_exchange_joins(mac, &exchange);

    psr_mpdu mpdus[PSR_BLOCK_ACK_WINDOW];
    psr_ppdu ppdu = psr_exchange_payload(&planner, &exchange, mpdus);
    ppdu.part = shape->part;
    ppdu.attenuation_db = shape->attenuation_db;
    psr_outbox_unchoose(exchange.outbox);
    psr_gathered_note(mac, &exchange, &ppdu, guess);
    psr_originator_update(mac, exchange.outbox->category);
    psr_mac_transmit(mac, &ppdu);
    return true;
}

static void conclude(psr_mac *mac, int n_arrived)
{
    psr_gathered *self = &mac->gathered;
    if (self->guess.n_senders > 0 && self->n_sent > 0)
        psr_forecast_note(&self->peer->forecast, &self->guess,
                          fmin((double)n_arrived / (double)self->n_sent, 1));
    self->peer = NULL;
}

void psr_gathered_give_up(psr_mac *mac)
{
    const psr_gathered *self = &mac->gathered;
    if (!self->peer)
        return;
    psr_outbox_lose_sent(self->exchange.outbox, self->sent_ns);
    psr_originator_update(mac, self->exchange.outbox->category);
    conclude(mac, 0);
}

/* Clause 26.2.7: a station whose triggered data was answered leaves the contending to its access
 * point for a while. Here it does so only if the access point knows of more to ask for. */
void psr_gathered_on_block_ack(psr_mac *mac, const psr_mpdu *frame, int64_t end_ns)
{
    const psr_gathered *self = &mac->gathered;
    psr_peer *peer = psr_mac_known_peer(mac, frame->transmitter);
    const psr_grant *entry = psr_members_find(frame->list.members, mac->setup.address);
    const bool awaited = peer && peer == self->peer && end_ns > self->sent_ns && !mac->transmitting;
    if (peer && entry) {
        psr_outbox *outbox = &peer->outboxes[entry->category];
        const bool complete = awaited && outbox == self->exchange.outbox;
        if (complete && self->exchange.is_request)
            psr_outbox_close_request(outbox, self->exchange.request_sequence);
        const psr_mpdu block_ack = {
            .sequence = entry->sequence, .bitmap = entry->bitmap, .wide = entry->wide};
        const psr_block_ack_news news = psr_outbox_apply(outbox, &block_ack, complete);
        psr_steering_flush(&peer->steering);
        if (complete) {
            mac->originator.queues[entry->category].held_until_ns =
                self->holds ? end_ns + peer->advert.mu_edca_ns : 0;
            conclude(mac, news.n_acknowledged);
        }
        psr_originator_update(mac, entry->category);
    }
    if (awaited) {
        psr_gathered_give_up(mac);
        psr_originator_on_group_ack(mac, entry != NULL, end_ns);
    }
}
