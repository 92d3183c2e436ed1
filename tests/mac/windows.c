/* A-MPDUs, the sender's window and the recipient's reorder buffer. */
#include "base/numeric.h"
#include "tests/mac/bench.h"
#include "tests/support/check.h"

static psr_mac_setup ht_setup(psr_rate rate)
{
    psr_mac_setup setup = setup_for(PSR_BLOCK_ACK_AUTO);
    setup.format = PSR_FORMAT_HT;
    setup.rate = rate;
    return setup;
}

static void answer(bench *b, uint64_t bitmap)
{
    const int64_t end_us = run_one_frame(b);
    receive(b, block_ack(SELF, bitmap), end_us + 16, end_us + 44);
}

static void an_ampdu_stops_at_the_first_limit(void **state)
{
    (void)state;
    static const struct {
        psr_rate rate;
        bool short_gi;
        int most_bytes;
        size_t packet_bytes;
        size_t n_mpdus;
    } cases[] = {{PSR_HT_RATE(0), false, 65535, 1508, 2}, {PSR_HT_RATE(7), false, 65535, 1508, 28},
                 {PSR_HT_RATE(7), true, 65535, 1508, 31}, {PSR_HT_RATE(7), false, 8191, 1508, 5},
                 {PSR_HT_RATE(7), false, 65535, 100, 64}, {PSR_HT_RATE(7), false, 0, 100, 1},
                 {PSR_RATE_54, false, 65535, 100, 1}};
    for (size_t i = 0; i < PSR_COUNT(cases); i++) {
        psr_mac_setup setup = ht_setup(cases[i].rate);
        setup.guard = psr_guard_if_short(cases[i].short_gi);
        setup.options.ampdu_bytes = cases[i].most_bytes;
        bench b;
        start(&b, setup, 0);
        const psr_packet packet = {.destination = PEER, .length_bytes = cases[i].packet_bytes};
        for (int k = 0; k < 100; k++)
            assert_true(psr_mac_enqueue(b.mac, &packet));
        run_one_frame(&b);
        assert_sent(&b, 0, PSR_MPDU_QOS_DATA, 43);
        assert_int_equal(b.sent_mpdus[0], cases[i].n_mpdus);
        assert_ok(psr_txvector_check(&b.sent_vector[0], NULL));
        psr_mac_destroy(b.mac);
    }
}

static void a_lost_subframe_holds_the_window_until_it_is_given_up(void **state)
{
    (void)state;
    psr_mac_setup setup = ht_setup(PSR_HT_RATE(7));
    setup.options.retry_limit = 2;
    bench b;
    start(&b, setup, 70);
    answer(&b, ~UINT64_C(4));
    answer(&b, ~UINT64_C(4));
    assert_int_equal(b.sent[1].sequence, 2);
    assert_int_equal(b.sent_mpdus[1], 3); /* with 64 and 65 */
    assert_int_equal(b.n_given_up, 1);
    run_one_frame(&b);
    assert_int_equal(b.sent[2].type, PSR_MPDU_BLOCK_ACK_REQUEST);
    assert_int_equal(b.sent[2].sequence, 64);
    psr_mac_destroy(b.mac);
}

static void a_missed_block_ack_is_asked_for(void **state)
{
    (void)state;
    bench b;
    start(&b, ht_setup(PSR_HT_RATE(7)), 10);
    run_one_frame(&b);
    answer(&b, 0x3ff);
    run_until(&b, 100000);
    assert_int_equal(b.n_sent, 2);
    assert_int_equal(b.sent[1].type, PSR_MPDU_BLOCK_ACK_REQUEST);
    assert_int_equal(b.n_acknowledged, 10);
    psr_mac_destroy(b.mac);
}

static void take(bench *b, psr_mpdu_type type, unsigned sequence)
{
    psr_mpdu frame = delayed_data(PEER, sequence);
    frame.type = type;
    frame.retry = true;
    const int64_t at_us = b->now_ns / 1000 + 1000;
    receive(b, frame, at_us, at_us + 100);
}

static void assert_delivered(bench *b, const uint64_t *serials, int count)
{
    assert_int_equal(b->n_delivered, count);
    assert_memory_equal(b->delivered, serials, (size_t)count * sizeof *serials);
    b->n_delivered = 0;
}

static void packets_wait_for_a_gap_to_be_filled_skipped_or_pushed_out(void **state)
{
    (void)state;
    bench b;
    start(&b, setup_for(PSR_BLOCK_ACK_NONE), 0);
    static const unsigned arrivals[] = {0, 3, 2, 3, 6, 1, 0};
    for (size_t i = 0; i < PSR_COUNT(arrivals); i++)
        take(&b, PSR_MPDU_QOS_DATA, arrivals[i]);
    assert_delivered(&b, (uint64_t[]){0, 1, 2, 3}, 4);
    take(&b, PSR_MPDU_QOS_DATA, 8);
    take(&b, PSR_MPDU_BLOCK_ACK_REQUEST, 6);
    take(&b, PSR_MPDU_QOS_DATA, 5);
    assert_delivered(&b, (uint64_t[]){6}, 1);
    take(&b, PSR_MPDU_QOS_DATA, 7 + 64);
    assert_delivered(&b, (uint64_t[]){8}, 1);
    assert_int_equal(psr_mac_packets_held(b.mac), 1);

    /* Far ahead, and then across the wrap. */
    take(&b, PSR_MPDU_QOS_DATA, 3000);
    take(&b, PSR_MPDU_BLOCK_ACK_REQUEST, 4095);
    take(&b, PSR_MPDU_QOS_DATA, 0);
    take(&b, PSR_MPDU_QOS_DATA, 4095);
    assert_delivered(&b, (uint64_t[]){71, 3000, 4095, 0}, 4);
    psr_mac_destroy(b.mac);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_ampdu_stops_at_the_first_limit),
        cmocka_unit_test(a_lost_subframe_holds_the_window_until_it_is_given_up),
        cmocka_unit_test(a_missed_block_ack_is_asked_for),
        cmocka_unit_test(packets_wait_for_a_gap_to_be_filled_skipped_or_pushed_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
