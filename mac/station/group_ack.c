/* The addressee of gathered frames answers them with one multi-station Block Ack. */
#include "mac/station/station.h"

void psr_group_ack_expect(psr_mac *mac, int64_t end_ns, psr_width width)
{
    mac->group_ack_ns = end_ns + PSR_SIFS_NS;
    mac->has_gathered = true;
    mac->group_ack =
        (psr_group_ack){.since_ns = mac->now_ns, .width = width, .least_snr_db = INFINITY};
}

void psr_group_ack_add(psr_mac *mac, const psr_peer *peer, const psr_inbox *inbox)
{
    psr_group_ack *self = &mac->group_ack;
    bool is_new = mac->group_ack_ns != PSR_NEVER && self->count < PSR_MOST_MEMBERS;
    for (int i = 0; i < self->count; i++)
        is_new &= self->inboxes[i] != inbox;
    if (!is_new)
        return;
    self->inboxes[self->count++] = inbox;
    self->least_snr_db =
        fmin(self->least_snr_db, psr_planner_snr_db(&mac->originator.planner, peer));
}

void psr_group_ack_act(psr_mac *mac)
{
    psr_group_ack *self = &mac->group_ack;
    const int64_t decoded_ns =
        mac->setup.radio.decoding_end_ns(mac->setup.radio.context, self->since_ns);
    if (decoded_ns > mac->now_ns && !self->awaits_decoder) {
        mac->group_ack_ns = decoded_ns;
        self->awaits_decoder = true;
        return;
    }
    mac->group_ack_ns = PSR_NEVER;
    if (self->count == 0)
        return;
    psr_grant entries[PSR_MOST_MEMBERS];
    for (int i = 0; i < self->count; i++) {
        const psr_inbox *inbox = self->inboxes[i];
        entries[i] = (psr_grant){.address = inbox->sender,
                                 .category = inbox->category,
                                 .sequence = inbox->received.start,
                                 .bitmap = inbox->received.bitmap,
                                 .wide = inbox->received.wide,
                                 .joins = inbox->joins};
    }
    /* Each sender may have TCP ACKs coming, for which one turn in contention would be too few. */
    if (mac->originator.state == PSR_ORIGINATOR_CONTENDING)
        psr_round_claim_turns(mac, self->count, true);
    const psr_mpdu answer = {.type = PSR_MPDU_MULTI_BLOCK_ACK,
                             .receiver = PSR_BROADCAST,
                             .list.members = {entries, self->count}};
    psr_mac_transmit_frame(
        mac, answer,
        psr_control_rate(self->least_snr_db - psr_ratio_to_db(psr_width_channels(self->width))),
        self->width);
}
