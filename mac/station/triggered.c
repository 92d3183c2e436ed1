/* A station's answer to a Trigger frame: its data, a buffer report, or a Block Ack (clause 26.5.2).
 */
#include "mac/station/station.h"

#include <string.h>

void psr_triggered_on_trigger(psr_mac *mac, const psr_mpdu *frame, int64_t end_ns)
{
    psr_summons *self = &mac->summons;
    const psr_members members = frame->list.members;
    const psr_grant *own = psr_members_find(members, mac->setup.address);
    if (!own || mac->now_ns > end_ns + PSR_SIFS_NS)
        return;
    self->peer = psr_mac_peer(mac, frame->transmitter);
    memcpy(self->members, members.items, (size_t)members.count * sizeof *members.items);
    if (!self->peer || !psr_members_time((psr_members){self->members, members.count}, &self->part))
        return;
    self->part.index = (int)(own - members.items);
    self->trigger = frame->list.trigger;
    mac->summons_ns = end_ns + PSR_SIFS_NS;
    self->end_ns = mac->summons_ns + self->part.airtime_ns;
    self->reserved_until_ns = end_ns + frame->duration_ns;
}

static void send_control(psr_mac *mac, psr_ppdu ppdu, psr_mpdu mpdu)
{
    const psr_summons *self = &mac->summons;
    mpdu.receiver = self->peer->address;
    mpdu.transmitter = mac->setup.address;
    mpdu.bssid = mac->setup.bssid;
    mpdu.duration_ns = PSR_MAX(self->reserved_until_ns - self->end_ns, 0);
    mpdu.gathered = true;
    ppdu.vector.length_bytes = psr_ampdu_grown(0, psr_mpdu_length(&mpdu));
    ppdu.mpdus = &mpdu;
    ppdu.n_mpdus = 1;
    psr_mac_transmit(mac, &ppdu);
}

static psr_mpdu block_ack_for(psr_peer *peer, const psr_grant *request)
{
    psr_inbox *inbox = &peer->inboxes[request->category];
    psr_inbox_skip_to(inbox, request->sequence);
    return (psr_mpdu){.type = PSR_MPDU_BLOCK_ACK,
                      .category = inbox->category,
                      .sequence = inbox->received.start,
                      .wide = inbox->received.wide,
                      .bitmap = inbox->received.bitmap};
}

void psr_triggered_act(psr_mac *mac)
{
    const psr_summons *self = &mac->summons;
    const psr_grant *own = &self->members[self->part.index];
    const psr_ppdu shape = {
        .vector = own->vector, .part = self->part, .attenuation_db = own->attenuation_db};
    if (self->trigger == PSR_TRIGGER_BLOCK_ACK) {
        send_control(mac, shape, block_ack_for(self->peer, own));
        return;
    }
    if (!psr_mac_may_join(mac))
        return;
    psr_gathered_give_up(mac);
    if (self->trigger == PSR_TRIGGER_BASIC && psr_gathered_send(mac, &shape, &(psr_guess){0}))
        return;
    /* What does not fit has to go by contention. */
    for (int i = 0; i < PSR_CATEGORY_COUNT && self->trigger == PSR_TRIGGER_BASIC; i++)
        mac->originator.queues[i].held_until_ns = 0;
    send_control(mac, shape,
                 (psr_mpdu){.type = PSR_MPDU_QOS_NULL,
                            .queued_bytes = psr_exchange_report_bytes(self->peer)});
}
