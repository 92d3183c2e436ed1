#include <stdio.h>
#include <string.h>

#include "tests/sim/harness.h"
#include "tests/support/check.h"

/* DIFS, the mean backoff, 1536 bytes at 6 Mb/s, SIFS and an ACK. */
static const double one_link_mbps = 1472 * 8 / (34 + 7.5 * 9 + 2072 + 16 + 44);

static void delayed_block_ack_lets_hidden_senders_share_the_air(void **state)
{
    (void)state;
    const run_result run =
        SIMULATE(&every_overlap_decoded, star(2, 200), "mac.block_ack=delayed", "phy.receiver=sic");
    assert_between(run.mbps, 1.7 * one_link_mbps, 2 * one_link_mbps);
    assert_between((double)run.record.flows[0].delivered_packets /
                       (double)run.record.flows[1].delivered_packets,
                   0.95, 1.05);
    assert_true(run.total.retransmissions <= run.total.lost_frames + 2);
    release(run);
}

static void an_ack_cannot_come_before_the_overlap_is_decoded(void **state)
{
    (void)state;
    const run_result run =
        SIMULATE(&every_overlap_decoded, star(2, 200), "phy.receiver=sic", "mac.block_ack=none");
    /* The earlier frame of a pair is decoded too late for its ACK, and comes again as a duplicate.
     */
    const int64_t duplicates =
        run.total.transmissions - run.total.lost_frames - run.total.delivered_packets;
    assert_true(duplicates > run.total.transmissions / 5);
    release(run);
}

static void delayed_block_ack_costs_little_without_hidden_senders(void **state)
{
    (void)state;
    /* Long frames one way and short ones back, as TCP has them. */
    const char *flows = "flows=[{from: ap, to: s0}, {from: s0, to: ap, size: 12}]";
    const double plain = release(SIMULATE(&every_overlap_lost, star(1, 66), flows));
    const double delayed =
        release(SIMULATE(&every_overlap_lost, star(1, 66), flows, "mac.block_ack=delayed"));
    assert_between(delayed, 0.95 * plain, plain);
}

static void a_pausing_sender_waits_out_the_decoding_latency(void **state)
{
    (void)state;
    const run_result run = SIMULATE(&every_overlap_decoded, star(2, 200), "mac.block_ack=delayed",
                                    "nodes.ap.receiver=sic", "nodes.ap.decoding_latency=1ms",
                                    "mac.block_ack_burst=0s");
    /* The later of two backoffs, the frame, the latency, two Block Acks and DIFS. */
    assert_near(run.mbps, 2 * 1472 * 8 / (10.16 * 9 + 2076 + 1000 + 68 + 16 + 68 + 34), 0.02);
    assert_int_equal(run.total.retransmissions, 0);
    release(run);
}

static void bursts_fill_the_time_of_long_frames_and_of_decoding(void **state)
{
    (void)state;
    static const char *const cases[] = {"flows.1.size=400", "phy.decoding_latency=2ms"};
    for (size_t i = 0; i < PSR_COUNT(cases); i++) {
        double mbps[2];
        for (int burst = 0; burst < 2; burst++)
            mbps[burst] = release(SIMULATE(
                &every_overlap_decoded, star(2, 200), "phy.receiver=sic", "mac.block_ack=delayed",
                cases[i], burst ? "mac.block_ack_burst=auto" : "mac.block_ack_burst=0s"));
        assert_true(mbps[1] > 1.25 * mbps[0]);
    }
}

/* Short frames of a hidden sender hit some subframes of each A-MPDU and leave the others. */
static void each_subframe_has_its_own_fate(void **state)
{
    (void)state;
    static const char *const guards[] = {"phy.guard_interval=long", "phy.guard_interval=short"};
    for (size_t i = 0; i < PSR_COUNT(guards); i++) {
        const run_result run = SIMULATE(NULL, star(2, 200), "phy.standard=802.11n", "phy.rate=mcs4",
                                        guards[i], "duration=25ms", "warmup=0",
                                        "flows.1={from: s1, to: ap, size: 100, rate: 400kbps}",
                                        "nodes.s1.retry_limit=1");
        const psr_flow_record *flow = &run.record.flows[0];
        assert_true(flow->lost_frames > 2 && flow->recovered_frames > flow->lost_frames / 2);
        assert_in_range(flow->retransmissions, 1, flow->lost_frames);
        release(run);
    }
}

static void voice_is_not_held_up_by_best_effort(void **state)
{
    (void)state;
    double delay_ms[2];
    for (int voice = 0; voice < 2; voice++) {
        const run_result run =
            SIMULATE(&every_overlap_lost, star(6, 66), "flows.0.rate=64kbps", "flows.0.size=160",
                     voice ? "flows.0.access_category=voice" : "mac.edca=on");
        delay_ms[voice] = run.record.flows[0].delay_mean_ms;
        release(run);
    }
    assert_between(delay_ms[1], 1, 3); /* about one frame of the others */
    assert_true(delay_ms[0] > 3 * delay_ms[1]);
}

static void an_access_point_serves_its_stations_in_turn(void **state)
{
    (void)state;
    const run_result run =
        SIMULATE(&every_overlap_lost, star(3, 66), "phy.standard=802.11n", "phy.rate=mcs7",
                 "flows=[{from: ap, to: s0}, {from: ap, to: s1}, {from: ap, to: s2}]");
    assert_near(run.mbps, 59.75, 0.1);
    for (size_t i = 1; i < 3; i++)
        assert_near((double)run.record.flows[i].delivered_packets,
                    (double)run.record.flows[0].delivered_packets, 28);
    release(run);
}

static void real_collisions_come_apart(void **state)
{
    (void)state;
    static const char *const receivers[] = {"phy.receiver=legacy", "phy.receiver=sic",
                                            "phy.receiver=psr"};
    for (size_t i = 0; i < PSR_COUNT(receivers); i++) {
        const run_result run =
            SIMULATE(NULL, star(2, 200), receivers[i], "mac.block_ack=delayed", "duration=40ms",
                     "warmup=0", "phy.noise_figure=30", "flows.0.size=400", "flows.1.size=400");
        const double share = (double)run.total.recovered_frames / (double)run.total.collided_frames;
        assert_true(run.total.collided_frames > 20);
        assert_between(share, i ? 0.5 : 0, i ? 1 : 0.25);
        release(run);
    }
}

static void a_node_that_transmits_hears_nothing(void **state)
{
    (void)state;
    const run_result run = SIMULATE(&every_overlap_decoded, star(1, 66),
                                    "flows=[{from: s0, to: ap}, {from: ap, to: s0}]");
    assert_true(run.record.n_overlaps > 100);
    for (size_t i = 0; i < run.record.n_overlaps; i++) {
        assert_string_equal(run.record.overlaps[i].reason, "transmitting");
        assert_int_equal(run.record.overlaps[i].offset_samples, 0);
    }
    release(run);
}

static void a_light_flow_has_the_delay_and_energy_of_its_air_time(void **state)
{
    (void)state;
    const run_result run = SIMULATE(NULL, star(1, 66), "flows.0.rate=1177.6kbps", "duration=1s");
    assert_int_equal(run.total.delivered_packets, 100);
    assert_near(run.record.flows[0].delay_mean_ms, 2.072, 1e-9);
    assert_near(run.record.flows[0].delay_p99_ms, 2.072, 0.015);
    const double sending_s = 100 * 2072e-6;
    const double hearing_s = 100 * (44 - 4) * 1e-6;
    assert_near(run.record.nodes[1].energy_j,
                1.14 * sending_s + 0.94 * hearing_s + 0.82 * (1 - sending_s - hearing_s), 1e-9);
    release(run);
}

/* From far below the waterfall of 24 Mb/s to well above it, with and without multipath. */
static void the_error_curve_gives_what_decoding_gives(void **state)
{
    (void)state;
    for (int step = 0; step < 12; step++) {
        char loss[32];
        (void)snprintf(loss, sizeof loss, "links.0.loss=%d", 118 - 5 * (step / 2));
        const char *fading = step % 2 ? "phy.fading=exponential" : "phy.fading=none";
        run_result runs[2];
        for (int decode = 0; decode < 2; decode++) {
            runs[decode] = SIMULATE(NULL, star(1, 66), loss, fading, "phy.rate=24",
                                    "flows.0.size=100", "duration=10ms", "warmup=0",
                                    decode ? "phy.lone_frames=decode" : "phy.lone_frames=curve");
            release(runs[decode]);
        }
        assert_memory_equal(&runs[0].total, &runs[1].total, sizeof runs[0].total);
        if (step < 4)
            assert_int_equal(runs[0].total.lost_frames, runs[0].total.transmissions);
        if (step == 10)
            assert_int_equal(runs[0].total.lost_frames, 0);
    }
}

static void the_order_of_the_nodes_changes_no_random_number(void **state)
{
    (void)state;
    const run_result listed = SIMULATE(&every_overlap_lost, star(2, 66), "seed=5");
    const run_result swapped =
        SIMULATE(&every_overlap_lost, star(2, 66), "seed=5",
                 "nodes=[{name: s1, ap: ap}, {name: s0, ap: ap}, {name: ap, role: ap}]");
    const run_result reseeded = SIMULATE(&every_overlap_lost, star(2, 66), "seed=6");
    assert_int_equal(listed.record.flows[0].transmissions, swapped.record.flows[0].transmissions);
    assert_int_equal(listed.total.lost_frames, swapped.total.lost_frames);
    assert_int_not_equal(listed.record.flows[0].transmissions,
                         reseeded.record.flows[0].transmissions);
    release(listed);
    release(swapped);
    release(reseeded);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(delayed_block_ack_lets_hidden_senders_share_the_air),
        cmocka_unit_test(an_ack_cannot_come_before_the_overlap_is_decoded),
        cmocka_unit_test(delayed_block_ack_costs_little_without_hidden_senders),
        cmocka_unit_test(a_pausing_sender_waits_out_the_decoding_latency),
        cmocka_unit_test(bursts_fill_the_time_of_long_frames_and_of_decoding),
        cmocka_unit_test(each_subframe_has_its_own_fate),
        cmocka_unit_test(voice_is_not_held_up_by_best_effort),
        cmocka_unit_test(an_access_point_serves_its_stations_in_turn),
        cmocka_unit_test(real_collisions_come_apart),
        cmocka_unit_test(a_node_that_transmits_hears_nothing),
        cmocka_unit_test(a_light_flow_has_the_delay_and_energy_of_its_air_time),
        cmocka_unit_test(the_error_curve_gives_what_decoding_gives),
        cmocka_unit_test(the_order_of_the_nodes_changes_no_random_number),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
