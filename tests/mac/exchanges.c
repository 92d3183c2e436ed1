/* One MAC on a scripted clock and radio. Times are in microseconds; a contention window of 0 makes
 * them exact. */
#include <limits.h>

#include "mac/mac.h"
#include "tests/support/check.h"

enum { SELF = 1, PEER, OTHER, MAX_SENT = 32, DATA_US = 196 /* 100 bytes at 6 Mb/s */ };

typedef struct {
    psr_mac *mac;
    int64_t now_ns;
    int64_t alarm_ns;
    int64_t sent_end_ns;
    psr_mpdu sent[MAX_SENT];
    int64_t sent_us[MAX_SENT];
    int n_sent;
    int n_delivered;
    int n_acknowledged;
    int n_given_up;
} bench;

static int64_t now_ns(void *context)
{
    return ((bench *)context)->now_ns;
}

static void set_alarm(void *context, int64_t at_ns)
{
    ((bench *)context)->alarm_ns = at_ns;
}

static void transmit(void *context, const psr_ppdu *ppdu)
{
    bench *b = context;
    assert_true(b->n_sent < MAX_SENT);
    b->sent[b->n_sent] = ppdu->mpdus[0];
    b->sent_us[b->n_sent++] = b->now_ns / 1000;
    b->sent_end_ns = b->now_ns + psr_txvector_airtime_ns(&ppdu->vector);
}

static int64_t nothing_incoming(void *context, int64_t since_ns)
{
    (void)context;
    (void)since_ns;
    return 0;
}

static void dequeued(void *context, const psr_packet *packet)
{
    (void)context;
    (void)packet;
}

static void finished(void *context, const psr_packet *packet, psr_packet_end end)
{
    (void)packet;
    bench *b = context;
    ++*(end == PSR_PACKET_ACKNOWLEDGED ? &b->n_acknowledged : &b->n_given_up);
}

static void deliver(void *context, const psr_packet *packet)
{
    (void)packet;
    ((bench *)context)->n_delivered++;
}

static psr_mac_options options_for(psr_block_ack scheme)
{
    return (psr_mac_options){.slot_ns = 9000,
                             .block_ack_timeout_ns = 1000000,
                             .block_ack_stagger_ns = 160000,
                             .block_ack = scheme,
                             .rts_threshold_bytes = INT_MAX,
                             .retry_limit = 7,
                             .long_retry_limit = 4,
                             .queue_limit = 8};
}

static void start(bench *b, psr_mac_options options, int n_packets)
{
    *b = (bench){.alarm_ns = PSR_NEVER, .sent_end_ns = PSR_NEVER};
    const psr_mac_setup setup = {.options = options,
                                 .clock = {b, now_ns, set_alarm},
                                 .radio = {b, transmit, nothing_incoming},
                                 .host = {b, dequeued, finished, deliver},
                                 .address = SELF,
                                 .max_peers = 2};
    assert_ok(psr_mac_create(&setup, &b->mac, NULL));
    for (int i = 0; i < n_packets; i++)
        assert_true(
            psr_mac_enqueue(b->mac, &(psr_packet){.destination = PEER, .length_bytes = 100}));
}

static void run_until(bench *b, int64_t until_us)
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

static void carrier(bench *b, int64_t at_us, bool busy)
{
    run_until(b, at_us);
    psr_mac_on_carrier(b->mac, busy);
}

/* Reports now a frame that ended at `end_us`. */
static void report(bench *b, psr_mpdu mpdu, int64_t end_us)
{
    const psr_ppdu ppdu = {{.length_bytes = psr_mpdu_length(&mpdu)}, &mpdu, 1};
    psr_mac_on_frame(b->mac, &ppdu, 1, end_us * 1000);
}

static void receive(bench *b, psr_mpdu mpdu, int64_t start_us, int64_t end_us)
{
    carrier(b, start_us, true);
    run_until(b, end_us);
    report(b, mpdu, end_us);
    carrier(b, end_us, false);
}

static void assert_sent(const bench *b, int index, psr_mpdu_type type, int64_t at_us)
{
    assert_true(index < b->n_sent);
    assert_int_equal(b->sent[index].type, type);
    assert_int_equal(b->sent_us[index], at_us);
}

static psr_mpdu delayed_data(psr_address from, unsigned sequence)
{
    return (psr_mpdu){.type = PSR_MPDU_QOS_DATA,
                      .receiver = SELF,
                      .transmitter = from,
                      .sequence = sequence,
                      .scheme = PSR_BLOCK_ACK_DELAYED};
}

static psr_mpdu block_ack(psr_address to, uint64_t bitmap)
{
    return (psr_mpdu){
        .type = PSR_MPDU_BLOCK_ACK, .receiver = to, .transmitter = PEER, .bitmap = bitmap};
}

static void an_unanswered_frame_is_tried_seven_times(void **state)
{
    (void)state;
    bench b;
    start(&b, options_for(PSR_BLOCK_ACK_NONE), 1);
    run_until(&b, 100000);
    assert_int_equal(b.n_sent, 7);
    for (int i = 0; i < 7; i++) {
        assert_sent(&b, i, PSR_MPDU_DATA, 34 + i * (DATA_US + 45 + 34));
        assert_int_equal(b.sent[i].retry, i > 0);
    }
    assert_int_equal(b.n_given_up, 1);
    psr_mac_destroy(b.mac);
}

static void nav_and_eifs_defer_access(void **state)
{
    (void)state;
    const struct {
        psr_mpdu_type type;
        int64_t send_us;
    } cases[] = {{PSR_MPDU_CTS, 100 + 1000 + 34},
                 /* An RTS that nothing follows holds for 2 SIFS, a CTS, a header and 2 slots. */
                 {PSR_MPDU_RTS, 100 + 114 + 34}};
    bench b;
    for (size_t i = 0; i < 2; i++) {
        start(&b, options_for(PSR_BLOCK_ACK_NONE), 1);
        receive(&b, (psr_mpdu){.type = cases[i].type, .receiver = OTHER, .duration_ns = 1000000},
                10, 100);
        run_until(&b, 1200);
        assert_sent(&b, 0, PSR_MPDU_DATA, cases[i].send_us);
        psr_mac_destroy(b.mac);
    }
    start(&b, options_for(PSR_BLOCK_ACK_NONE), 1);
    carrier(&b, 10, true);
    run_until(&b, 100);
    psr_mac_on_damaged_frame(b.mac, b.now_ns);
    carrier(&b, 150, false);
    run_until(&b, 300);
    assert_sent(&b, 0, PSR_MPDU_DATA, 150 + 94);
    psr_mac_destroy(b.mac);
}

static void rts_reserves_the_whole_exchange(void **state)
{
    (void)state;
    psr_mac_options options = options_for(PSR_BLOCK_ACK_NONE);
    options.rts_threshold_bytes = 127;
    bench b;
    start(&b, options, 1);
    receive(&b, (psr_mpdu){.type = PSR_MPDU_CTS, .receiver = SELF}, 102, 120);
    run_until(&b, 200);
    assert_sent(&b, 0, PSR_MPDU_RTS, 34);
    assert_int_equal(b.sent[0].duration_ns, (3 * 16 + 44 + DATA_US + 44) * 1000);
    assert_sent(&b, 1, PSR_MPDU_DATA, 136);
    psr_mac_destroy(b.mac);
}

static void duplicates_are_acknowledged_and_late_frames_are_not(void **state)
{
    (void)state;
    bench b;
    start(&b, options_for(PSR_BLOCK_ACK_NONE), 0);
    psr_mpdu data = {.type = PSR_MPDU_DATA, .receiver = SELF, .transmitter = PEER, .sequence = 9};
    run_until(&b, 117);
    report(&b, data, 100);
    data.retry = true;
    receive(&b, data, 300, 400);
    run_until(&b, 1000);
    assert_int_equal(b.n_sent, 1);
    assert_sent(&b, 0, PSR_MPDU_ACK, 416);
    assert_int_equal(b.n_delivered, 1);
    psr_mac_destroy(b.mac);
}

static void block_acks_wait_for_idle_air_and_go_as_a_train(void **state)
{
    (void)state;
    bench b;
    start(&b, options_for(PSR_BLOCK_ACK_NONE), 0);
    carrier(&b, 10, true);
    run_until(&b, 500);
    report(&b, delayed_data(PEER, 2), 500);
    receive(&b, delayed_data(OTHER, 0), 600, 700);
    run_until(&b, 2000);
    assert_int_equal(b.n_sent, 2);
    assert_sent(&b, 0, PSR_MPDU_BLOCK_ACK, 716);
    assert_sent(&b, 1, PSR_MPDU_BLOCK_ACK, 716 + 68 + 16);
    assert_int_equal(b.sent[0].receiver, PEER);
    assert_int_equal(b.sent[0].bitmap, 4);
    assert_int_equal(b.sent[0].duration_ns, 84000);
    assert_int_equal(b.sent[1].duration_ns, 160000);
    psr_mac_destroy(b.mac);
}

static void a_block_ack_lets_another_network_answer_first(void **state)
{
    (void)state;
    bench b;
    start(&b, options_for(PSR_BLOCK_ACK_NONE), 0);
    carrier(&b, 10, true);
    run_until(&b, 700);
    report(&b, delayed_data(PEER, 0), 500);
    receive(&b, (psr_mpdu){.type = PSR_MPDU_DATA, .receiver = OTHER, .duration_ns = 60000}, 700,
            700);
    run_until(&b, 2000);
    assert_sent(&b, 0, PSR_MPDU_BLOCK_ACK, 700 + 60 + 25);
    psr_mac_destroy(b.mac);
}

static void only_what_the_bitmap_leaves_out_is_sent_again(void **state)
{
    (void)state;
    bench b;
    start(&b, options_for(PSR_BLOCK_ACK_DELAYED), 4);
    receive(&b, block_ack(SELF, 5), 3000, 3068);
    run_until(&b, 3200);
    assert_int_equal(b.n_sent, 4);
    for (int i = 0; i < 4; i++) {
        assert_int_equal(b.sent[i].sequence, i < 3 ? i : 1);
        assert_int_equal(b.sent[i].retry, i == 3);
    }
    assert_int_equal(b.n_acknowledged, 2);
    psr_mac_destroy(b.mac);
}

static void a_block_ack_to_another_station_ends_the_wait(void **state)
{
    (void)state;
    bench b;
    start(&b, options_for(PSR_BLOCK_ACK_DELAYED), 2);
    receive(&b, block_ack(OTHER, 1), 300, 368);
    run_until(&b, 500);
    assert_sent(&b, 1, PSR_MPDU_QOS_DATA, 368 + 34);
    psr_mac_destroy(b.mac);
}

static void a_late_block_ack_undoes_the_backoff(void **state)
{
    (void)state;
    psr_mac_options options = options_for(PSR_BLOCK_ACK_DELAYED);
    options.cw_max = 1023;
    bench b;
    start(&b, options, 8);
    int64_t at_us = 0;
    while (b.n_sent < 5)
        run_until(&b, ++at_us);
    assert_true(b.sent_us[4] > 34 + 4 * (200 + 1000 + 34)); /* the window did grow */
    receive(&b, block_ack(SELF, 0x1f), at_us + 260, at_us + 2000);
    run_until(&b, at_us + 2100);
    assert_int_equal(b.n_acknowledged, 5);
    assert_sent(&b, 5, PSR_MPDU_QOS_DATA, at_us + 2000 + 34);
    psr_mac_destroy(b.mac);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_unanswered_frame_is_tried_seven_times),
        cmocka_unit_test(nav_and_eifs_defer_access),
        cmocka_unit_test(rts_reserves_the_whole_exchange),
        cmocka_unit_test(duplicates_are_acknowledged_and_late_frames_are_not),
        cmocka_unit_test(block_acks_wait_for_idle_air_and_go_as_a_train),
        cmocka_unit_test(a_block_ack_lets_another_network_answer_first),
        cmocka_unit_test(only_what_the_bitmap_leaves_out_is_sent_again),
        cmocka_unit_test(a_block_ack_to_another_station_ends_the_wait),
        cmocka_unit_test(a_late_block_ack_undoes_the_backoff),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
