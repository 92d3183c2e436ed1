#include "tests/mac/bench.h"

#include <limits.h>

#include "tests/support/check.h"

static void set_alarm(void *context, int64_t at_ns)
{
    ((bench *)context)->alarm_ns = at_ns;
}

static void transmit(void *context, const psr_ppdu *ppdu)
{
    bench *b = context;
    assert_true(b->n_sent < MAX_SENT);
    b->sent[b->n_sent] = ppdu->mpdus[0];
    b->sent_vector[b->n_sent] = ppdu->vector;
    b->sent_mpdus[b->n_sent] = ppdu->n_mpdus;
    b->sent_us[b->n_sent++] = b->now_ns / 1000;
    b->sent_end_ns = b->now_ns + psr_txvector_airtime_ns(&ppdu->vector);
}

static int64_t nothing_incoming(void *context, int64_t since_ns)
{
    (void)context;
    (void)since_ns;
    return 0;
}

static void ignore_packet(void *context, const psr_packet *packet)
{
    (void)context;
    (void)packet;
}

static void finished(void *context, const psr_packet *packet, psr_packet_end end)
{
    (void)packet;
    bench *b = context;
    b->n_acknowledged += end == PSR_PACKET_ACKNOWLEDGED;
    b->n_given_up += end == PSR_PACKET_OUT_OF_TRIES;
    b->n_expired += end == PSR_PACKET_EXPIRED;
}

static void deliver(void *context, const psr_packet *packet)
{
    bench *b = context;
    assert_true(b->n_delivered < MAX_SENT);
    b->delivered[b->n_delivered++] = packet->serial;
}

psr_mac_setup setup_for(psr_block_ack scheme)
{
    return (psr_mac_setup){
        .options = {.slot_ns = 9000,
                    .block_ack_timeout_ns = 1000000,
                    .block_ack_stagger_ns = 160000,
                    .ampdu_duration_ns = 5484000,
                    .txop_limit_ns = {[PSR_VIDEO] = 3008000, [PSR_VOICE] = 1504000},
                    .block_ack = scheme,
                    .edca = PSR_EDCA_AUTO,
                    .ampdu_bytes = PSR_MAX_HT_BYTES,
                    .rts_threshold_bytes = INT_MAX,
                    .retry_limit = 7,
                    .long_retry_limit = 4,
                    .queue_limit = 100},
        .controller = &psr_controller_fixed,
        .address = SELF,
        .max_peers = 2};
}

void start(bench *b, psr_mac_setup setup, int n_packets)
{
    *b = (bench){.alarm_ns = PSR_NEVER, .sent_end_ns = PSR_NEVER};
    setup.clock = (psr_mac_clock){b, &b->now_ns, set_alarm};
    setup.radio = (psr_mac_radio){
        b, transmit, nothing_incoming, nothing_incoming, nothing_incoming, NULL, NULL};
    setup.host = (psr_mac_host){b, ignore_packet, finished, ignore_packet, deliver, NULL};
    assert_ok(psr_mac_create(&setup, &b->mac, NULL));
    for (int i = 0; i < n_packets; i++)
        assert_true(
            psr_mac_enqueue(b->mac, &(psr_packet){.destination = PEER, .length_bytes = 100}));
}

void run_until(bench *b, int64_t until_us)
{
    while (b->sent_end_ns < until_us * 1000 || b->alarm_ns < until_us * 1000) {
        const bool ends = b->sent_end_ns <= b->alarm_ns;
        int64_t *due_ns = ends ? &b->sent_end_ns : &b->alarm_ns;
        b->now_ns = *due_ns;
        *due_ns = PSR_NEVER;
        (ends ? psr_mac_on_sent : psr_mac_on_alarm)(b->mac);
    }
    b->now_ns = until_us * 1000;
}

int64_t run_one_frame(bench *b)
{
    const int n_sent = b->n_sent;
    while (b->n_sent == n_sent) {
        assert_int_not_equal(b->alarm_ns, PSR_NEVER);
        run_until(b, b->alarm_ns / 1000 + 1);
    }
    const int64_t end_us = b->sent_end_ns / 1000;
    run_until(b, end_us + 1);
    return end_us;
}

void carrier(bench *b, int64_t at_us, bool busy)
{
    run_until(b, at_us);
    psr_mac_on_carrier(b->mac, busy);
}

void report(bench *b, psr_mpdu mpdu, int64_t end_us)
{
    const psr_ppdu ppdu = {
        .vector.length_bytes = psr_mpdu_length(&mpdu), .mpdus = &mpdu, .n_mpdus = 1};
    psr_mac_on_frame(
        b->mac, &(psr_heard){.ppdu = ppdu, .good = psr_mpdu_set_of(1), .end_ns = end_us * 1000});
}

void receive(bench *b, psr_mpdu mpdu, int64_t start_us, int64_t end_us)
{
    carrier(b, start_us, true);
    run_until(b, end_us);
    report(b, mpdu, end_us);
    carrier(b, end_us, false);
}

void assert_sent(const bench *b, int index, psr_mpdu_type type, int64_t at_us)
{
    assert_true(index < b->n_sent);
    assert_int_equal(b->sent[index].type, type);
    assert_int_equal(b->sent_us[index], at_us);
}

psr_mpdu delayed_data(psr_address from, unsigned sequence)
{
    return (psr_mpdu){.type = PSR_MPDU_QOS_DATA,
                      .receiver = SELF,
                      .transmitter = from,
                      .sequence = sequence,
                      .scheme = PSR_BLOCK_ACK_DELAYED,
                      .packet.serial = sequence};
}

psr_mpdu block_ack(psr_address to, uint64_t bitmap)
{
    return (psr_mpdu){
        .type = PSR_MPDU_BLOCK_ACK, .receiver = to, .transmitter = PEER, .bitmap = {{bitmap}}};
}
