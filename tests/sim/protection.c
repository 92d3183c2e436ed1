/* Who defers to whom: RTS/CTS, the NAV, TXOPs, and answers that are overlapped themselves. */
#include "tests/sim/harness.h"
#include "tests/support/check.h"

static const char two_networks[] =
    "duration: 300ms\nwarmup: 50ms\nphy: {standard: 802.11n, rate: mcs7, fidelity: table}\n"
    "mac: {rts_threshold: 0}\ndefault_loss: 104dB\n"
    "nodes: [{name: p, role: ap}, {name: a, ap: p}, {name: q, role: ap}, {name: b, ap: q}]\n"
    "links: [{between: [a, p], loss: 60dB}, {between: [b, q], loss: 60dB}]\n"
    "flows: [{from: a, to: p}, {from: b, to: q}]\n";

/* The networks hear each other at -88 dBm, and one alone carries 58.5 Mb/s. */
static void frames_below_the_sensitivity_set_no_nav(void **state)
{
    (void)state;
    static const char *const receivers[] = {"phy.receiver=legacy", "phy.receiver=joint"};
    for (size_t i = 0; i < PSR_COUNT(receivers); i++) {
        run_result deaf = SIMULATE(NULL, two_networks, receivers[i]);
        assert_near(deaf.record.nodes[1].nav_s, 0, 0);
        assert_true(deaf.total.collided_frames > 0.9 * (double)deaf.total.transmissions);
        assert_int_equal(deaf.record.flows[0].contested_frames, 0);
        assert_between(release(deaf), 1.8 * 58.5, 2.03 * 58.5);
    }
    run_result keen = SIMULATE(NULL, two_networks, "phy.sensitivity=-95dBm", "duration=3s");
    assert_true(keen.record.nodes[1].nav_s + keen.record.nodes[3].nav_s >
                0.5 * keen.record.duration_s);
    assert_true(release(keen) < 90);
}

/* ns-3 3.37 gives 25.62 Mb/s, all of it to one sender. */
static void a_txop_keeps_a_hidden_sender_out(void **state)
{
    (void)state;
    static const char *const flows[] = {
        "flows=[{from: s0, to: ap, access_category: video}, {from: s1, to: ap, access_category: "
        "video}]",
        "flows=[{from: s0, to: ap, access_category: video, rate: 30Mbps}, {from: s1, to: ap, "
        "access_category: video, rate: 30Mbps}]"};
    for (size_t i = 0; i < PSR_COUNT(flows); i++)
        assert_near(release(SIMULATE(&every_overlap_lost, star(2, 200), "phy.rate=54",
                                     "duration=3s", "mac.rts_threshold=0", flows[i])) /
                        25.62,
                    1, 0.05);
}

static void only_an_a_mpdu_gets_a_block_ack(void **state)
{
    (void)state;
    run_result run = SIMULATE(&every_overlap_lost, star(1, 66), "phy.standard=802.11n",
                              "phy.rate=mcs7", "mac.ampdu_size=0", "duration=2s");
    assert_string_equal(run.record.frames[0].frame, "data");
    assert_string_equal(run.record.frames[1].frame, "ack");
    /* AIFS, the mean backoff, 1538 bytes, SIFS and an ACK at 24 Mb/s. */
    assert_near(release(run), 1472 * 8 / (43 + 7.5 * 9 + 228 + 16 + 28), 0.15);
}

/* The senders are 30 m from the access point, and each hears the other below carrier sense. The
 * latency lengthens timeouts by a few ns, which could break a tie with a beacon the other way. */
static void a_sender_waits_for_its_own_decoder(void **state)
{
    (void)state;
    static const char line[] =
        "duration: 20s\nphy: {receiver: sic, fidelity: table}\nmac: {beacon_interval: off}\n"
        "nodes: [{name: ap, role: ap, position: [0, 0]}, {name: a, ap: ap, position: [30, 0]},\n"
        "        {name: b, ap: ap, position: [-30, 0]}]\n"
        "flows: [{from: a, to: ap}, {from: b, to: ap}]\n";
    static const char *const modes[][2] = {{"mac.block_ack=none", "phy.rate=6"},
                                           {"mac.block_ack=delayed", "phy.rate=6"},
                                           {"mac.rts_threshold=0", "phy.rate=12"}};
    for (size_t i = 0; i < PSR_COUNT(modes); i++) {
        const double prompt = release(SIMULATE(NULL, line, modes[i][0], modes[i][1]));
        assert_near(
            release(SIMULATE(NULL, line, modes[i][0], modes[i][1], "phy.decoding_latency=1ns")),
            prompt, 0);
        assert_near(
            release(SIMULATE(NULL, line, modes[i][0], modes[i][1], "phy.decoding_latency=15us")),
            prompt, 0.05 * prompt);
    }
}

static void a_better_receiver_makes_rts_no_worse(void **state)
{
    (void)state;
    static const char *const rates[] = {"phy.rate=6", "phy.rate=54"};
    for (size_t i = 0; i < PSR_COUNT(rates); i++) {
        double mbps[2];
        for (int cancels = 0; cancels < 2; cancels++)
            mbps[cancels] = release(
                SIMULATE(NULL, star(2, 200), rates[i], "phy.fidelity=table", "mac.rts_threshold=0",
                         cancels ? "phy.receiver=joint" : "phy.receiver=legacy"));
        assert_true(mbps[1] > mbps[0]);
    }
}

static void equal_hidden_frames_are_contested(void **state)
{
    (void)state;
    run_result run = SIMULATE(&every_overlap_decoded, star(2, 200), "mac.block_ack=delayed",
                              "phy.receiver=sic", "duration=1s");
    const psr_flow_record *flow = &run.record.flows[0];
    assert_true(flow->contested_frames > 400);
    assert_int_equal(flow->contested_frames, flow->collided_frames);
    assert_int_equal(flow->rescued_frames, flow->recovered_frames);
    release(run);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_below_the_sensitivity_set_no_nav),
        cmocka_unit_test(a_txop_keeps_a_hidden_sender_out),
        cmocka_unit_test(only_an_a_mpdu_gets_a_block_ack),
        cmocka_unit_test(a_sender_waits_for_its_own_decoder),
        cmocka_unit_test(a_better_receiver_makes_rts_no_worse),
        cmocka_unit_test(equal_hidden_frames_are_contested),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
