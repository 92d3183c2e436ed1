/* Frames that share the air by arrangement: 802.11ax's scheduling, and invitations. */
#include <stdio.h>

#include "tests/sim/harness.h"
#include "tests/support/check.h"

#define AX "phy.standard=802.11ax", "phy.rate=mcs7"
#define SETTLED "warmup=300ms", "duration=400ms"
#define DOWN \
    "flows=[{from: ap, to: s0}, {from: ap, to: s1}, {from: ap, to: s2}, {from: ap, to: s3}]"
#define INVITING \
    "phy.standard=802.11n", "phy.rate=adaptive", "nodes.ap.receiver=joint", "nodes.ap.antennas=4"
#define SYMBOL                                                                       \
    "phy.fidelity=symbol", "warmup=6ms", "duration=3ms", "mac.ampdu_duration=500us", \
        "phy.fading=tgn-d"

static double flow_mbps(const run_result *run, size_t flow)
{
    return 8e-6 * (double)run->record.flows[flow].delivered_bytes / run->record.duration_s;
}

static double shared_evenly_without_loss(run_result run)
{
    assert_int_equal(run.total.lost_frames, 0);
    for (size_t i = 0; i < run.record.n_flows; i++)
        assert_near(flow_mbps(&run, i) * (double)run.record.n_flows / run.mbps, 1, 0.1);
    return release(run);
}

/* At MCS 7 with a guard of 1.6 us, 20 MHz carries 81.25 Mb/s, and four units of 52 tones 66.67. */
static void a_scheduler_ends_the_collisions_of_hidden_stations(void **state)
{
    (void)state;
    assert_between(release(SIMULATE(&every_overlap_lost, star(4, 200), AX, SETTLED)), 0, 20);
    assert_between(shared_evenly_without_loss(SIMULATE(&every_overlap_lost, star(4, 200), AX,
                                                       SETTLED, "mac.scheduler=ofdma")),
                   0.86 * 81.25, 0.96 * 81.25);
    assert_between(
        shared_evenly_without_loss(SIMULATE(&every_overlap_lost, star(4, 200), AX, SETTLED,
                                            "mac.scheduler=ofdma", "mac.scheduled_users=4")),
        0.85 * 66.67, 0.96 * 66.67);
    assert_between(
        shared_evenly_without_loss(SIMULATE(&every_overlap_lost, star(4, 200), AX, SETTLED,
                                            "mac.scheduler=mu-mimo", "nodes.ap.antennas=4")),
        0.83 * 4 * 81.25, 0.96 * 4 * 81.25);
}

static void without_mu_edca_the_stations_go_on_contending(void **state)
{
    (void)state;
    const run_result run = SIMULATE(&every_overlap_lost, star(4, 66), AX, SETTLED,
                                    "mac.scheduler=ofdma", "mac.mu_edca=off");
    assert_true(run.total.lost_frames > 0);
    release(run);
}

/* Nine stations that get small packets cost one exchange in place of nine. */
static void downlink_ofdma_is_used_where_it_pays(void **state)
{
    (void)state;
    assert_near(release(SIMULATE(&every_overlap_lost, star(4, 66), AX, SETTLED, DOWN,
                                 "mac.scheduler=ofdma")),
                release(SIMULATE(&every_overlap_lost, star(4, 66), AX, SETTLED, DOWN)), 0.5);

    char flows[512] = "flows=[";
    FILE *out = fmemopen(flows, sizeof flows, "a");
    assert_non_null(out);
    for (int i = 0; i < 9; i++)
        fprintf(out, "{from: ap, to: s%d, size: 60, rate: 500kbps}%c", i, i < 8 ? ',' : ']');
    assert_int_equal(fclose(out), 0);
    double delay_ms[2];
    for (int i = 0; i < 2; i++) {
        const run_result run =
            SIMULATE(&every_overlap_lost, star(9, 66), AX, "warmup=50ms", "duration=100ms", flows,
                     i ? "mac.scheduler=ofdma" : "mac.scheduler=none");
        assert_near(run.mbps, 4.5, 0.1);
        delay_ms[i] = run.record.flows[0].delay_mean_ms;
        release(run);
    }
    assert_between(delay_ms[1] / delay_ms[0], 0.2, 0.8);
}

static void the_receivers_decode_what_is_scheduled(void **state)
{
    (void)state;
    const char *const cases[][2] = {{"mac.scheduler=ofdma", "seed=1"},
                                    {"mac.scheduler=ofdma", DOWN},
                                    {"mac.scheduler=mu-mimo", "nodes.ap.antennas=4"}};
    for (size_t i = 0; i < PSR_COUNT(cases); i++) {
        const run_result run = SIMULATE(
            NULL, star(4, 66), AX, SYMBOL, "phy.rate=mcs4", "mac.scheduled_users=4",
            "mac.cw_min=63", "nodes.ap.cw_min=1", cases[i][0], cases[i][1], "flows.0.size=300",
            "flows.1.size=300", "flows.2.size=300", "flows.3.size=300");
        assert_int_equal(run.total.lost_frames, 0);
        for (size_t k = 0; k < 4; k++)
            assert_true(run.record.flows[k].delivered_packets >= 2);
        release(run);
    }
}

static void invitations_fill_the_antennas_whoever_hears_whom(void **state)
{
    (void)state;
    for (int between_db = 66; between_db <= 200; between_db += 134) {
        const run_result run =
            SIMULATE(&every_overlap_decoded, star(7, between_db), INVITING, "duration=3s");
        assert_between(run.mbps, 3.4 * 59.7, 4 * 59.7);
        for (size_t i = 0; i < 7; i++)
            assert_true(flow_mbps(&run, i) > 0.6 * run.mbps / 7);
        release(run);
    }
}

static void invitations_cease_where_overlaps_are_lost(void **state)
{
    (void)state;
    const double plain = release(SIMULATE(&every_overlap_lost, star(4, 66), INVITING, "warmup=3s",
                                          "duration=2s", "mac.block_ack=immediate"));
    assert_between(
        release(SIMULATE(&every_overlap_lost, star(4, 66), INVITING, "warmup=3s", "duration=2s")) /
            plain,
        0.85, 1.02);
}

static void invitations_leave_room_for_the_acks_of_tcp(void **state)
{
    (void)state;
    assert_between(release(SIMULATE(&every_overlap_decoded, star(4, 66), INVITING, "warmup=500ms",
                                    "duration=300ms", "flows.0.type=tcp", "flows.1.type=tcp",
                                    "flows.2.type=tcp", "flows.3.type=tcp")),
                   2.6 * 59.7, 4 * 59.7);
}

static void near_another_network_the_guests_share_the_power_of_one(void **state)
{
    (void)state;
    static const char networks[] =
        "default_loss: 66\n"
        "nodes: [{name: ap, role: ap}, {name: a, ap: ap}, {name: b, ap: ap}, {name: x}, {name: "
        "y}]\n"
        "flows: [{from: a, to: ap}, {from: b, to: ap}, {from: x, to: y, rate: 1Mbps}]\n";
    for (int heard = 0; heard < 2; heard++) {
        const run_result run =
            SIMULATE(&every_overlap_decoded, networks, INVITING, "warmup=300ms", "duration=50ms",
                     heard ? "flows.2.start=0s" : "flows.2.start=1s");
        size_t n_as_expected = 0;
        for (size_t i = 0; i < run.record.n_overlaps; i++)
            n_as_expected += fabs(run.record.overlaps[i].snr_db - (44 - 3 * heard)) < 0.1;
        assert_true(n_as_expected > 10 && 5 * n_as_expected > 4 * run.record.n_overlaps);
        release(run);
    }
}

/* Station b's carrier sense is held by two networks that do not hear each other, nor its own. */
static void a_station_that_never_finds_idle_air_is_still_invited(void **state)
{
    (void)state;
    static const char networks[] =
        "default_loss: 200\n"
        "phy: {fidelity: table, receiver: capture}\n"
        "nodes: [{name: ap, role: ap}, {name: a, ap: ap}, {name: b, ap: ap},\n"
        "  {name: x}, {name: x1}, {name: y}, {name: y1}]\n"
        "links: [{between: [a, ap], loss: 60}, {between: [b, ap], loss: 60},\n"
        "  {between: [x, x1], loss: 60}, {between: [y, y1], loss: 60},\n"
        "  {between: [b, x], loss: 92}, {between: [b, y], loss: 92}]\n"
        "flows: [{from: b, to: ap}, {from: a, to: ap},\n"
        "  {from: x, to: x1, start: 100ms}, {from: y, to: y1, start: 100ms}]\n";
    const run_result run = SIMULATE(NULL, networks, INVITING, SETTLED);
    assert_true(flow_mbps(&run, 0) > 0.6 * flow_mbps(&run, 1));
    release(run);
}

static void ordinary_stations_keep_their_share(void **state)
{
    (void)state;
    double ordinary_mbps[2];
    for (int i = 0; i < 2; i++) {
        const run_result run = SIMULATE(
            &every_overlap_decoded, star(6, 66), INVITING, "warmup=300ms", "duration=12s",
            "mac.ampdu_duration=2ms", "nodes.s0.block_ack=immediate",
            "nodes.s1.block_ack=immediate", i ? "mac.block_ack=auto" : "mac.block_ack=immediate");
        ordinary_mbps[i] = flow_mbps(&run, 0) + flow_mbps(&run, 1);
        release(run);
    }
    assert_between(ordinary_mbps[1] / ordinary_mbps[0], 0.9, 1.1);
}

static const char *pick(psr_random *random, const char *const *values)
{
    uint32_t count = 0;
    while (values[count])
        count++;
    return values[psr_random_below(random, count)];
}

#define PICK(...) pick(random, (const char *const[]){__VA_ARGS__, NULL})

/* Two networks that overlap in part, each an access point and three stations with flows both ways.
 */
static void write_networks(FILE *out, psr_random *random)
{
    fputs("phy: {standard: 802.11ax}\nmac: {beacon_interval: off}\nnodes:\n", out);
    for (int i = 0; i < 8; i++) {
        if (i % 4 == 0) {
            fprintf(out, "- {name: n%d, role: ap, antennas: 4, receiver: joint", i);
            fprintf(out, ", scheduler: %s", PICK("none", "ofdma", "mu-mimo"));
            fprintf(out, ", width: %s", PICK("20", "40", "80"));
            fprintf(out, ", channel: %s", PICK("36", "36", "40"));
            fprintf(out, ", decoding_latency: %s", PICK("0s", "0s", "200us"));
            fputs(PICK("", ", scheduled_users: 3"), out);
        } else {
            fprintf(out, "- {name: n%d, ap: n%d", i, i / 4 * 4);
            fprintf(out, ", standard: 802.11%s", PICK("ax", "ax", "ax", "ax", "ac", "n"));
            fprintf(out, ", antennas: %s", PICK("1", "2"));
        }
        fprintf(out, ", rate: %s", PICK("adaptive", "adaptive", "minstrel", "mcs2"));
        fprintf(out, ", amsdu_size: %s", PICK("off", "4000", "11398"));
        fprintf(out, ", obss_pd: %s", PICK("off", "-66"));
        fprintf(out, ", queue_lifetime: %s}\n", PICK("off", "off", "20ms"));
    }
    fputs("links:\n", out);
    for (int i = 0; i < 8; i++)
        for (int k = 0; k < i; k++)
            fprintf(out, "- {between: [n%d, n%d], loss: %u}\n", i, k,
                    60 + psr_random_below(random, k == i / 4 * 4 ? 35 : 60));
    fputs("flows:\n", out);
    for (int i = 0; i < 16; i++) {
        const int ends[] = {i / 2, i / 8 * 4};
        if (ends[0] == ends[1])
            continue;
        fprintf(out, "- {from: n%d, to: n%d, stop: 100ms, rate: %s", ends[i % 2], ends[1 - i % 2],
                PICK("1Mbps", "20Mbps", "saturated"));
        fprintf(out, ", size: %s", PICK("200", "1472", "2200"));
        const char *category = PICK("best_effort", "best_effort", "best_effort", "video", "voice");
        fprintf(out, ", access_category: %s}\n", category);
        fprintf(out,
                "- {name: last%d, from: n%d, to: n%d, start: %d.5s, stop: %d.6s, rate: 500kbps, "
                "access_category: %s}\n",
                i, ends[i % 2], ends[1 - i % 2], 9 + i, 9 + i, category);
    }
}

/* No queue stalls. A few late packets on a quiet medium release what waits behind a gap. */
static void every_packet_of_a_random_network_has_a_fate(void **state)
{
    (void)state;
    psr_random *random = NULL;
    assert_ok(psr_random_create(3, &random, NULL));
    int64_t n_delivered = 0;
    int64_t n_left = 0;
    for (int round = 0; round < 24; round++) {
        char yaml[16384];
        FILE *out = fmemopen(yaml, sizeof yaml, "w");
        assert_non_null(out);
        write_networks(out, random);
        assert_int_equal(fclose(out), 0);
        const run_result run = SIMULATE(round % 2 ? &every_overlap_decoded : &every_overlap_lost,
                                        yaml, "warmup=0s", "duration=60s", "collision_log=off");
        for (const psr_flow_record *flow = run.record.flows;
             flow < run.record.flows + run.record.n_flows; flow++) {
            const int64_t left = flow->offered_packets - flow->delivered_packets -
                                 flow->queue_drops - flow->retry_drops - flow->lifetime_drops;
            assert_true(left >= 0);
            n_left += left;
        }
        n_delivered += run.total.delivered_packets;
        release(run);
    }
    psr_random_destroy(random);
    assert_true(n_delivered > 30000);
    assert_int_equal(n_left, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_scheduler_ends_the_collisions_of_hidden_stations),
        cmocka_unit_test(without_mu_edca_the_stations_go_on_contending),
        cmocka_unit_test(downlink_ofdma_is_used_where_it_pays),
        cmocka_unit_test(the_receivers_decode_what_is_scheduled),
        cmocka_unit_test(invitations_fill_the_antennas_whoever_hears_whom),
        cmocka_unit_test(invitations_cease_where_overlaps_are_lost),
        cmocka_unit_test(invitations_leave_room_for_the_acks_of_tcp),
        cmocka_unit_test(near_another_network_the_guests_share_the_power_of_one),
        cmocka_unit_test(a_station_that_never_finds_idle_air_is_still_invited),
        cmocka_unit_test(ordinary_stations_keep_their_share),
        cmocka_unit_test(every_packet_of_a_random_network_has_a_fate),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
