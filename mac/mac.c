#include "mac/station.h"

#include <assert.h>
#include <stdlib.h>

#include "base/error.h"

psr_status psr_mac_create(const psr_mac_setup *setup, psr_mac **out, psr_error *err)
{
    *out = NULL;
    const psr_mac_options *options = &setup->options;
    if (options->slot_ns < 1 || options->cw_min < 0 || options->cw_max < options->cw_min ||
        options->retry_limit < 1 || options->long_retry_limit < 1 || options->queue_limit < 1)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "a MAC needs a positive slot and limits, and 0 <= cw_min <= cw_max");
    psr_mac *mac = calloc(1, sizeof *mac);
    if (!mac)
        return PSR_FAIL_MEMORY(err);
    mac->setup = *setup;
    mac->timing = psr_timing_for_slot(options->slot_ns);
    mac->alarm_ns = PSR_NEVER;
    mac->recipient.response_ns = PSR_NEVER;
    mac->peers = calloc(setup->max_peers + 1, sizeof *mac->peers);

    psr_status status = mac->peers ? PSR_OK : PSR_FAIL_MEMORY(err);
    if (status == PSR_OK)
        status = psr_random_create(setup->seed, &mac->random, err);
    if (status == PSR_OK)
        status = psr_outbox_init(&mac->originator.outbox, (size_t)options->queue_limit, err);
    if (status != PSR_OK) {
        psr_mac_destroy(mac);
        return status;
    }
    psr_access_init(&mac->originator.access, mac->timing, options->cw_min, options->cw_max,
                    mac->random);
    *out = mac;
    return PSR_OK;
}

psr_peer *psr_mac_peer(psr_mac *mac, psr_address address)
{
    for (size_t i = 0; i < mac->n_peers; i++)
        if (mac->peers[i].address == address)
            return &mac->peers[i];
    if (mac->n_peers == mac->setup.max_peers)
        return NULL;
    mac->peers[mac->n_peers] = (psr_peer){.address = address, .owed_since_ns = PSR_NEVER};
    return &mac->peers[mac->n_peers++];
}

static void update_busy(psr_mac *mac)
{
    psr_access_set_busy(&mac->originator.access, mac->carrier || mac->transmitting, mac->now_ns);
}

void psr_mac_transmit(psr_mac *mac, psr_mpdu mpdu, psr_rate rate, const psr_packet *packet)
{
    assert(!mac->transmitting);
    mpdu.transmitter = mac->setup.address;
    mpdu.bssid = mac->setup.bssid;
    uint8_t psdu[PSR_MAX_MPDU_BYTES];
    const psr_ppdu ppdu = {
        {.rate = rate, .length_bytes = psr_mpdu_write(&mpdu, psdu)}, psdu, packet};
    mac->transmitting = true;
    update_busy(mac);
    mac->setup.radio.transmit(mac->setup.radio.context, &ppdu);
}

/* Every event begins by reading the clock and ends by setting the alarm. */
static void begin_event(psr_mac *mac)
{
    mac->now_ns = mac->setup.clock.now_ns(mac->setup.clock.context);
}

static void end_event(psr_mac *mac)
{
    int64_t alarm_ns = PSR_NEVER;
    if (!mac->transmitting) {
        const int64_t answer_ns = psr_recipient_next_ns(mac);
        const int64_t send_ns = psr_originator_next_ns(mac);
        alarm_ns = PSR_MAX(PSR_MIN(answer_ns, send_ns), mac->now_ns);
    }
    if (alarm_ns != mac->alarm_ns) {
        mac->alarm_ns = alarm_ns;
        mac->setup.clock.set_alarm(mac->setup.clock.context, alarm_ns);
    }
}

bool psr_mac_enqueue(psr_mac *mac, const psr_packet *packet)
{
    assert(packet->length_bytes <= PSR_MAX_MSDU_BYTES);
    psr_originator *originator = &mac->originator;
    const bool was_resting =
        originator->state == PSR_ORIGINATOR_CONTENDING && psr_outbox_is_empty(&originator->outbox);
    if (!psr_mac_peer(mac, packet->destination) || !psr_outbox_push(&originator->outbox, packet))
        return false;
    if (was_resting) {
        begin_event(mac);
        psr_access_request(&originator->access, mac->now_ns);
        end_event(mac);
    }
    return true;
}

void psr_mac_on_alarm(psr_mac *mac)
{
    begin_event(mac);
    mac->alarm_ns = PSR_NEVER;
    if (psr_recipient_next_ns(mac) <= mac->now_ns)
        psr_recipient_act(mac);
    else if (psr_originator_next_ns(mac) <= mac->now_ns)
        psr_originator_act(mac);
    end_event(mac);
}

void psr_mac_on_carrier(psr_mac *mac, bool busy)
{
    begin_event(mac);
    mac->carrier = busy;
    update_busy(mac);
    end_event(mac);
}

void psr_mac_on_sent(psr_mac *mac)
{
    begin_event(mac);
    mac->transmitting = false;
    update_busy(mac);
    psr_recipient_on_sent(mac);
    psr_originator_on_sent(mac);
    end_event(mac);
}

void psr_mac_on_frame(psr_mac *mac, const psr_ppdu *ppdu, int64_t end_ns)
{
    begin_event(mac);
    psr_access *access = &mac->originator.access;
    psr_access_heard(access, true, end_ns, mac->now_ns);
    psr_mpdu frame;
    if (psr_mpdu_parse(ppdu->psdu, ppdu->vector.length_bytes, &frame)) {
        if (frame.receiver != mac->setup.address)
            psr_access_reserve(access, &frame, end_ns);
        psr_originator_on_frame(mac, &frame, end_ns);
        psr_recipient_on_frame(mac, &frame, ppdu, end_ns);
    }
    end_event(mac);
}

void psr_mac_on_damaged_frame(psr_mac *mac, int64_t end_ns)
{
    begin_event(mac);
    psr_access_heard(&mac->originator.access, false, end_ns, mac->now_ns);
    end_event(mac);
}

void psr_mac_destroy(psr_mac *mac)
{
    if (!mac)
        return;
    psr_outbox_release(&mac->originator.outbox);
    psr_random_destroy(mac->random);
    free(mac->peers);
    free(mac);
}
