/* Channel access, and exchanges of single frames. */
#include "tests/mac/bench.h"
#include "tests/support/check.h"

static void an_unanswered_frame_is_tried_seven_times(void **state)
{
    (void)state;
    bench b;
    start(&b, setup_for(PSR_BLOCK_ACK_NONE), 1);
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
        start(&b, setup_for(PSR_BLOCK_ACK_NONE), 1);
        receive(&b, (psr_mpdu){.type = cases[i].type, .receiver = OTHER, .duration_ns = 1000000},
                10, 100);
        run_until(&b, 1200);
        assert_sent(&b, 0, PSR_MPDU_DATA, cases[i].send_us);
        psr_mac_destroy(b.mac);
    }
    start(&b, setup_for(PSR_BLOCK_ACK_NONE), 1);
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
    psr_mac_setup setup = setup_for(PSR_BLOCK_ACK_NONE);
    setup.options.rts_threshold_bytes = 127;
    bench b;
    start(&b, setup, 1);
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
    start(&b, setup_for(PSR_BLOCK_ACK_NONE), 0);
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
    start(&b, setup_for(PSR_BLOCK_ACK_NONE), 0);
    carrier(&b, 10, true);
    run_until(&b, 500);
    report(&b, delayed_data(PEER, 2), 500);
    receive(&b, delayed_data(OTHER, 0), 600, 700);
    run_until(&b, 2000);
    assert_int_equal(b.n_sent, 2);
    assert_sent(&b, 0, PSR_MPDU_BLOCK_ACK, 716);
    assert_sent(&b, 1, PSR_MPDU_BLOCK_ACK, 716 + 68 + 16);
    assert_int_equal(b.sent[0].receiver, PEER);
    assert_int_equal(b.sent[0].bitmap.words[0], 4);
    assert_int_equal(b.sent[0].duration_ns, 84000);
    assert_int_equal(b.sent[1].duration_ns, 160000);
    psr_mac_destroy(b.mac);
}

static void a_block_ack_lets_another_network_answer_first(void **state)
{
    (void)state;
    bench b;
    start(&b, setup_for(PSR_BLOCK_ACK_NONE), 0);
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
    start(&b, setup_for(PSR_BLOCK_ACK_DELAYED), 4);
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
    start(&b, setup_for(PSR_BLOCK_ACK_DELAYED), 2);
    receive(&b, block_ack(OTHER, 1), 300, 368);
    run_until(&b, 500);
    assert_sent(&b, 1, PSR_MPDU_QOS_DATA, 368 + 34);
    psr_mac_destroy(b.mac);
}

static void a_late_block_ack_undoes_the_backoff(void **state)
{
    (void)state;
    psr_mac_setup setup = setup_for(PSR_BLOCK_ACK_DELAYED);
    setup.options.cw_max = 1023;
    bench b;
    start(&b, setup, 8);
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

static void a_request_in_a_collision_gets_an_ack_ahead_of_the_block_acks(void **state)
{
    (void)state;
    bench b;
    start(&b, setup_for(PSR_BLOCK_ACK_NONE), 0);
    psr_mpdu request = delayed_data(OTHER, 0);
    request.type = PSR_MPDU_BLOCK_ACK_REQUEST;
    carrier(&b, 10, true);
    run_until(&b, 700);
    report(&b, delayed_data(PEER, 0), 690);
    receive(&b, request, 700, 700);
    run_until(&b, 2000);
    assert_int_equal(b.n_sent, 3);
    assert_sent(&b, 0, PSR_MPDU_ACK, 716);
    assert_int_equal(b.sent[0].receiver, OTHER);
    assert_int_equal(b.sent[0].duration_ns, 2 * 84000);
    assert_sent(&b, 1, PSR_MPDU_BLOCK_ACK, 716 + 44 + 16);
    assert_int_equal(b.sent[1].receiver, PEER);
    assert_sent(&b, 2, PSR_MPDU_BLOCK_ACK, 716 + 60 + 84);
    psr_mac_destroy(b.mac);
}

static void a_block_ack_goes_ahead_of_data_for_the_same_station(void **state)
{
    (void)state;
    bench b;
    start(&b, setup_for(PSR_BLOCK_ACK_DELAYED), 1);
    receive(&b, delayed_data(PEER, 0), 10, 500);
    run_until(&b, 700);
    assert_sent(&b, 0, PSR_MPDU_BLOCK_ACK, 516);
    assert_sent(&b, 1, PSR_MPDU_QOS_DATA, 516 + 68 + 34);
    psr_mac_destroy(b.mac);
}

static void a_sender_stops_pausing_where_it_never_pays(void **state)
{
    (void)state;
    bench b;
    start(&b, setup_for(PSR_BLOCK_ACK_DELAYED), 20);
    int64_t end_us = 0;
    for (int i = 0; i < 6; i++)
        end_us = run_one_frame(&b);
    assert_int_equal(b.sent_us[4] - b.sent_us[3], 200 + 1000 + 34);
    assert_int_equal(b.sent_us[5] - b.sent_us[4], 200 + 45 + 34);
    /* One late answer, and it pauses again. */
    receive(&b, block_ack(SELF, 0x3f), end_us + 60, end_us + 128);
    run_one_frame(&b);
    run_one_frame(&b);
    assert_int_equal(b.sent_us[7] - b.sent_us[6], 200 + 1000 + 34);
    psr_mac_destroy(b.mac);
}

static void the_published_policy_sends_on_and_asks_when_the_window_is_full(void **state)
{
    (void)state;
    psr_mac_setup setup = setup_for(PSR_BLOCK_ACK_DELAYED);
    setup.options.block_ack_policy = PSR_POLICY_PUBLISHED;
    bench b;
    start(&b, setup, 70);
    for (int i = 0; i < 64; i++) {
        run_one_frame(&b);
        assert_sent(&b, i, PSR_MPDU_QOS_DATA, 34 + i * (200 + 34));
    }
    const int64_t end_us = run_one_frame(&b);
    assert_sent(&b, 64, PSR_MPDU_BLOCK_ACK_REQUEST, b.sent_us[63] + 1000);
    receive(&b, block_ack(SELF, UINT64_MAX >> 1), end_us + 76, end_us + 144);
    run_one_frame(&b);
    assert_int_equal(b.n_acknowledged, 63);
    assert_true(b.sent[65].retry);
    assert_int_equal(b.sent[65].sequence, 63);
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
        cmocka_unit_test(a_request_in_a_collision_gets_an_ack_ahead_of_the_block_acks),
        cmocka_unit_test(a_block_ack_goes_ahead_of_data_for_the_same_station),
        cmocka_unit_test(a_sender_stops_pausing_where_it_never_pays),
        cmocka_unit_test(the_published_policy_sends_on_and_asks_when_the_window_is_full),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
