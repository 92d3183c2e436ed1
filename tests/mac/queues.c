/* EDCA, the limits of the queues, and beacons. */
#include "tests/mac/bench.h"
#include "tests/support/check.h"

static bool offer(bench *b, psr_category category)
{
    return psr_mac_enqueue(
        b->mac, &(psr_packet){.destination = PEER, .length_bytes = 100, .category = category});
}

static int64_t acknowledge_next(bench *b)
{
    const int64_t end_us = run_one_frame(b);
    receive(b, (psr_mpdu){.type = PSR_MPDU_ACK, .receiver = SELF}, end_us + 16, end_us + 44);
    return end_us + 44;
}

static psr_mac_setup edca_setup(void)
{
    psr_mac_setup setup = setup_for(PSR_BLOCK_ACK_NONE);
    setup.options.edca = PSR_EDCA_ON;
    return setup;
}

static void categories_go_by_urgency_each_after_its_own_space(void **state)
{
    (void)state;
    bench b;
    start(&b, edca_setup(), 0);
    for (int i = 0; i < PSR_CATEGORY_COUNT; i++)
        assert_true(offer(&b, (psr_category)i));
    static const struct {
        psr_category category;
        int64_t space_us;
    } turns[] = {{PSR_VOICE, 34}, {PSR_VIDEO, 34}, {PSR_BEST_EFFORT, 43}, {PSR_BACKGROUND, 79}};
    int64_t idle_us = 0;
    for (int i = 0; i < PSR_CATEGORY_COUNT; i++) {
        const int64_t due_us = idle_us + turns[i].space_us;
        idle_us = acknowledge_next(&b);
        assert_sent(&b, i, PSR_MPDU_QOS_DATA, due_us);
        assert_int_equal(b.sent[i].category, turns[i].category);
    }
    psr_mac_destroy(b.mac);
}

static void a_txop_holds_the_exchanges_that_fit_and_hands_back_the_rest(void **state)
{
    (void)state;
    bench b;
    start(&b, edca_setup(), 0);
    for (int i = 0; i < 6; i++)
        assert_true(offer(&b, PSR_VOICE));
    for (int i = 0; i < 5; i++)
        acknowledge_next(&b);
    /* 1504 us hold five exchanges, SIFS apart. */
    for (int i = 0; i < 5; i++) {
        assert_sent(&b, i, PSR_MPDU_QOS_DATA, 34 + i * (244 + 16));
        assert_int_equal(b.sent[i].duration_ns, (1504 - i * (244 + 16) - 200) * 1000);
    }
    run_one_frame(&b);
    assert_sent(&b, 5, PSR_MPDU_CF_END, 34 + 5 * (244 + 16));
    /* A lone packet reserves only its own answer. */
    acknowledge_next(&b);
    assert_sent(&b, 6, PSR_MPDU_QOS_DATA, b.sent_us[5] + 52 + 34);
    assert_int_equal(b.sent[6].duration_ns, 60000);
    run_until(&b, 10000);
    assert_int_equal(b.n_sent, 7);
    psr_mac_destroy(b.mac);
}

static void an_answer_passes_the_reservation_on_and_the_holder_gets_its_cts(void **state)
{
    (void)state;
    bench b;
    start(&b, edca_setup(), 0);
    psr_mpdu data = {.type = PSR_MPDU_QOS_DATA,
                     .scheme = PSR_BLOCK_ACK_IMMEDIATE,
                     .receiver = SELF,
                     .transmitter = PEER,
                     .duration_ns = 2000000};
    receive(&b, data, 100, 300);
    run_until(&b, 400);
    assert_sent(&b, 0, PSR_MPDU_ACK, 316);
    assert_int_equal(b.sent[0].duration_ns, 1940000);

    data.receiver = OTHER;
    receive(&b, data, 400, 600);
    psr_mpdu rts = {
        .type = PSR_MPDU_RTS, .receiver = SELF, .transmitter = OTHER, .duration_ns = 500000};
    receive(&b, rts, 700, 752);
    rts.transmitter = PEER;
    receive(&b, rts, 900, 952);
    run_until(&b, 1100);
    assert_sent(&b, 1, PSR_MPDU_CTS, 968);
    assert_int_equal(psr_mac_nav_ns(b.mac), 500000);
    receive(&b, (psr_mpdu){.type = PSR_MPDU_CF_END, .receiver = PSR_BROADCAST}, 1148, 1200);
    run_until(&b, 5000);
    assert_int_equal(psr_mac_nav_ns(b.mac), 600000);
    psr_mac_destroy(b.mac);
}

static void an_internal_collision_uses_up_a_try(void **state)
{
    (void)state;
    psr_mac_setup setup = edca_setup();
    setup.options.txop_limit_ns[PSR_VOICE] = 0;
    for (int n_collisions = 6; n_collisions <= 7; n_collisions++) {
        bench b;
        start(&b, setup, 0);
        assert_true(offer(&b, PSR_VIDEO));
        for (int i = 0; i < n_collisions; i++)
            assert_true(offer(&b, PSR_VOICE));
        for (int i = 0; i < n_collisions; i++)
            acknowledge_next(&b);
        assert_int_equal(b.n_given_up, n_collisions == 7);
        run_until(&b, 100000);
        assert_int_equal(b.n_sent, 7);
        assert_false(b.sent[6].retry);
        assert_int_equal(b.n_given_up, 1);
        psr_mac_destroy(b.mac);
    }
}

static void each_category_has_its_own_limit(void **state)
{
    (void)state;
    for (int edca = 0; edca < 2; edca++) {
        psr_mac_setup setup = edca ? edca_setup() : setup_for(PSR_BLOCK_ACK_NONE);
        setup.options.queue_limit = 3;
        bench b;
        start(&b, setup, 3);
        assert_false(offer(&b, PSR_BEST_EFFORT));
        assert_int_equal(offer(&b, PSR_VOICE), edca);
        psr_mac_destroy(b.mac);
    }
}

static void packets_expire_in_the_queue_and_between_tries(void **state)
{
    (void)state;
    psr_mac_setup setup = setup_for(PSR_BLOCK_ACK_NONE);
    setup.options.lifetime_ns = 600000;
    bench b;
    start(&b, setup, 3);
    run_until(&b, 500);
    assert_true(offer(&b, PSR_BEST_EFFORT));
    run_until(&b, 900);
    assert_int_equal(b.n_expired, 3);
    assert_sent(&b, 3, PSR_MPDU_DATA, 34 + 3 * (DATA_US + 45 + 34));
    assert_true(b.sent[2].retry && !b.sent[3].retry);
    psr_mac_destroy(b.mac);
}

static void a_beacon_waits_for_pifs_and_keeps_its_schedule(void **state)
{
    (void)state;
    psr_mac_setup setup = setup_for(PSR_BLOCK_ACK_NONE);
    setup.options.beacon_interval_ns = 102400000;
    bench b;
    start(&b, setup, 0);
    run_until(&b, 1000000);
    assert_int_equal(b.n_sent, 0);
    psr_mac_destroy(b.mac);

    setup.bssid = SELF;
    start(&b, setup, 0);
    run_until(&b, 102400);
    const int64_t first_us = b.sent_us[0];
    carrier(&b, first_us + 102000, true);
    assert_true(offer(&b, PSR_BEST_EFFORT));
    carrier(&b, first_us + 103000, false);
    run_until(&b, first_us + 210000);
    assert_sent(&b, 1, PSR_MPDU_BEACON, first_us + 103000 + 25);
    assert_sent(&b, b.n_sent - 1, PSR_MPDU_BEACON, first_us + 204800);
    psr_mac_destroy(b.mac);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(categories_go_by_urgency_each_after_its_own_space),
        cmocka_unit_test(a_txop_holds_the_exchanges_that_fit_and_hands_back_the_rest),
        cmocka_unit_test(an_answer_passes_the_reservation_on_and_the_holder_gets_its_cts),
        cmocka_unit_test(an_internal_collision_uses_up_a_try),
        cmocka_unit_test(each_category_has_its_own_limit),
        cmocka_unit_test(packets_expire_in_the_queue_and_between_tries),
        cmocka_unit_test(a_beacon_waits_for_pifs_and_keeps_its_schedule),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
