/* UDP patterns, TCP, video and the wired leg, over the MAC. */
#include "tests/sim/harness.h"
#include "tests/support/check.h"

#define ONE_LINK(...) SIMULATE(&every_overlap_lost, star(1, 66), "phy.rate=54", __VA_ARGS__)

static void patterns_have_their_mean_rates(void **state)
{
    (void)state;
    run_result steady = ONE_LINK("duration=20s", "flows.0.rate=10Mbps");
    run_result poisson = ONE_LINK("duration=20s", "flows.0.rate=10Mbps", "flows.0.pattern=poisson");
    assert_near(poisson.mbps, 10, 0.3);
    /* Random arrivals queue; evenly spaced ones at a third of the capacity never do. */
    assert_true(poisson.record.flows[0].delay_p99_ms > 2 * steady.record.flows[0].delay_p99_ms);
    release(steady);
    release(poisson);
    assert_near(release(ONE_LINK("duration=40s", "flows.0.rate=8Mbps", "flows.0.pattern=on_off",
                                 "flows.0.mean_on=10ms", "flows.0.mean_off=30ms")),
                2, 0.2);
}

/* DIFS, 7.5 slots, 36 bytes at 6 Mb/s, SIFS and an ACK. */
static void a_raw_frame_has_the_size_asked_for(void **state)
{
    (void)state;
    const double exchange_us = 34 + 67.5 + 72 + 16 + 44;
    assert_near(release(ONE_LINK("duration=1s", "phy.rate=6",
                                 "flows.0={from: s0, to: ap, type: raw, size: 36}")),
                8 * 36 / exchange_us, 0.01);
}

/* ns-3 3.37 gives 4.803 and 25.07 Mb/s. */
static void tcp_agrees_with_ns3(void **state)
{
    (void)state;
    const char *flow = "flows.0={from: s0, to: ap, type: tcp, congestion: newreno, sack: off, "
                       "window: 44, min_rto: 1s, ack_delay: 200ms}";
    const double slow = release(ONE_LINK("duration=8s", "warmup=2s", flow, "phy.rate=6"));
    const double fast = release(ONE_LINK("duration=4s", "warmup=2s", flow));
    print_message("TCP: %.3f and %.3f Mb/s\n", slow, fast);
    assert_near(slow / 4.803, 1, 0.03);
    assert_near(fast / 25.069, 1, 0.03);
}

static void the_wired_leg_bounds_tcp_both_ways(void **state)
{
    (void)state;
    const char *flows[] = {"flows.0={from: s0, to: ap, type: tcp}",
                           "flows.0={from: ap, to: s0, type: tcp}"};
    for (size_t i = 0; i < 2; i++) {
        const double by_rate =
            release(ONE_LINK("duration=5s", "warmup=3s", flows[i],
                             "nodes.ap.wired={rate: 5Mbps, delay: 5ms, queue_limit: 30}"));
        assert_near(by_rate, 5 * 1460 / 1508.0, 0.1);
        /* A window a round trip, of which the air takes under a millisecond. */
        const double by_window =
            release(ONE_LINK("duration=5s", "warmup=3s", flows[i], "flows.0.window=20",
                             "nodes.ap.wired={delay: 50ms}"));
        assert_between(by_window, 20 * 1460 * 8e-6 / 0.104, 20 * 1460 * 8e-6 / 0.099);
    }
}

static void tcp_keeps_to_its_rate_and_stops(void **state)
{
    (void)state;
    assert_near(release(ONE_LINK("duration=4s", "warmup=0s",
                                 "flows.0={from: s0, to: ap, type: tcp, rate: 2Mbps, stop: 2s}")),
                1, 0.01);
    assert_near(release(ONE_LINK("duration=1s", "warmup=2s",
                                 "flows.0={from: s0, to: ap, type: tcp, stop: 1s}")),
                0, 0);
}

static void a_video_stalls_for_the_share_that_the_link_lacks(void **state)
{
    (void)state;
    const char *flow =
        "flows.0={from: ap, to: s0, type: video, rate: 2Mbps, chunk: 500ms, buffer: 2s}";
    run_result smooth = ONE_LINK("duration=20s", "warmup=2s", flow);
    assert_near(smooth.mbps, 2, 0.06);
    assert_int_equal(smooth.record.flows[0].stalls, 0);
    release(smooth);
    run_result starved =
        ONE_LINK("duration=20s", "warmup=2s", flow, "flows.0.rate=10Mbps", "phy.rate=6");
    assert_near(starved.record.flows[0].stall_s, 20 * (1 - starved.mbps / 10), 0.6);
    assert_true(starved.record.flows[0].stalls > 10);
    release(starved);
}

static void a_video_that_never_plays_waits_for_all_its_time(void **state)
{
    (void)state;
    run_result dead = ONE_LINK("duration=10s", "warmup=1s", "links.0.loss=150dB",
                               "flows.0={from: ap, to: s0, type: video, start: 2s}");
    assert_near(dead.record.flows[0].startup_s, 9, 1e-9);
    release(dead);
    /* One chunk of 4 Mbit over TCP's 25 Mb/s, once it has got going. */
    run_result quick = ONE_LINK("duration=2s", "flows.0={from: ap, to: s0, type: video}");
    assert_between(quick.record.flows[0].startup_s, 4 / 25.0, 0.2);
    release(quick);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(patterns_have_their_mean_rates),
        cmocka_unit_test(a_raw_frame_has_the_size_asked_for),
        cmocka_unit_test(tcp_agrees_with_ns3),
        cmocka_unit_test(the_wired_leg_bounds_tcp_both_ways),
        cmocka_unit_test(tcp_keeps_to_its_rate_and_stops),
        cmocka_unit_test(a_video_stalls_for_the_share_that_the_link_lacks),
        cmocka_unit_test(a_video_that_never_plays_waits_for_all_its_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
