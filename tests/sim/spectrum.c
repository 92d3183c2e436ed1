/* Widths, bands, leakage, mixed standards and spatial reuse; and links that move or are relayed. */
#include "tests/sim/harness.h"
#include "tests/support/check.h"
#include "tests/support/program.h"

#define BRIEF "warmup=20ms", "duration=200ms"
#define SYMBOL                                                                    \
    "phy.fidelity=symbol", "phy.lone_frames=decode", "warmup=0s", "duration=3ms", \
        "mac.ampdu_duration=400us"

static const char two_networks[] =
    "phy: {standard: 802.11ax, rate: mcs7, receiver: legacy}\n"
    "mac: {beacon_interval: off, ampdu_duration: 1ms}\n"
    "default_loss: 70\n"
    "nodes: [{name: a, role: ap}, {name: a1, ap: a}, {name: b, role: ap}, {name: b1, ap: b}]\n"
    "links: [{between: [a, a1], loss: 55}, {between: [b, b1], loss: 55}]\n"
    "flows: [{from: a1, to: a}, {from: b1, to: b}]\n";

typedef struct {
    double mbps[2];
} pair;

static pair both(run_result run)
{
    pair out = {{0}};
    for (size_t i = 0; i < 2; i++)
        out.mbps[i] = 8e-6 * (double)run.record.flows[i].delivered_bytes / run.record.duration_s;
    release(run);
    return out;
}

static void channels_nest_as_the_standard_has_them(void **state)
{
    (void)state;
    const psr_phy_settings wide = {
        .standard = PSR_STANDARD_AX, .channel = 44, .width = PSR_WIDTH_80, .leaks = true};
    assert_near(psr_carrier_hz(&wide), 5220e6, 0);
    assert_near(psr_band_centre_hz(&wide), 5210e6, 0);
    assert_int_equal(psr_band_first_channel(&wide, PSR_WIDTH_40), 2);
    const psr_phy_settings six = {
        .standard = PSR_STANDARD_AX, .band = PSR_BAND_6_GHZ, .channel = 37, .width = PSR_WIDTH_160};
    assert_near(psr_band_centre_hz(&six), 6185e6, 0);

    psr_phy_settings narrow = {.channel = 40, .leaks = true};
    psr_footing seen = psr_band_place(&wide, PSR_WIDTH_80, &narrow);
    assert_true(seen.first_channel == -1 && seen.channels == 1 && seen.share == 0.25F);
    seen = psr_band_place(&narrow, PSR_WIDTH_20, &wide);
    assert_true(seen.first_channel == 1 && seen.channels == 2 && seen.share == 1);

    /* The mask's integral is -26 dB over the next channel, and -40 dB over the one after. */
    seen = psr_band_place(&narrow, PSR_WIDTH_20, &(psr_phy_settings){.channel = 44});
    assert_int_equal(seen.channels, 0);
    assert_near(psr_ratio_to_db(seen.share), -25.8, 0.3);
    assert_near(
        psr_ratio_to_db(
            psr_band_place(&narrow, PSR_WIDTH_20, &(psr_phy_settings){.channel = 48}).share),
        -40, 0.1);
    assert_true(psr_band_place(&narrow, PSR_WIDTH_20, &six).share == 0);
    narrow.leaks = false;
    assert_true(psr_band_place(&narrow, PSR_WIDTH_20, &(psr_phy_settings){.channel = 44}).share ==
                0);
}

static void impossible_channels_are_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"phy={standard: 802.11ac, band: 6GHz}", "needs 'standard: 802.11ax'"},
        {"phy={standard: 802.11ax, band: 6GHz, channel: 36}", "6 GHz has 1, 5"},
        {"phy={standard: 802.11ax, channel: 140, width: 160MHz}", "no channel of 160 MHz"},
        {"nodes.a={name: a, role: ap, standard: 802.11ac, scheduler: ofdma}", "a scheduler needs"},
        {"mac.obss_pd=-50dBm", "or 'off'"},
        {"mac.amsdu_size=20000", "or 'off'"}};
    for (size_t i = 0; i < PSR_COUNT(cases); i++) {
        psr_scenario *scenario = NULL;
        psr_error err;
        assert_int_equal(
            scenario_from(two_networks, (const char *[]){cases[i][0], NULL}, &scenario, &err),
            PSR_ERR_INPUT);
        assert_contains(err.message, cases[i][1]);
    }
}

static void a_wide_network_narrows_while_its_secondary_channel_is_taken(void **state)
{
    (void)state;
    const pair apart = both(SIMULATE(&every_overlap_lost, two_networks, BRIEF, "nodes.a.width=80",
                                     "nodes.b.channel=52"));
    assert_true(apart.mbps[0] > 3.9 * apart.mbps[1]);
    /* Channel 44 leaves it the lower 40 MHz, and channel 40 only its primary. */
    const pair far = both(SIMULATE(&every_overlap_lost, two_networks, BRIEF, "nodes.a.width=80",
                                   "nodes.b.channel=44"));
    const pair near = both(SIMULATE(&every_overlap_lost, two_networks, BRIEF, "nodes.a.width=80",
                                    "nodes.b.channel=40"));
    assert_between(far.mbps[0] / apart.mbps[0], 0.45, 0.75);
    assert_between(near.mbps[0] / apart.mbps[0], 0.22, far.mbps[0] / apart.mbps[0] - 0.1);
    assert_between(near.mbps[1] / apart.mbps[1], 0.6, 0.99);
}

static void a_neighbour_that_leaks_is_deferred_to(void **state)
{
    (void)state;
    const pair sealed = both(SIMULATE(&every_overlap_lost, two_networks, BRIEF, "default_loss=45",
                                      "nodes.b.channel=40"));
    const pair leaky = both(SIMULATE(&every_overlap_lost, two_networks, BRIEF, "default_loss=45",
                                     "nodes.b.channel=40", "phy.leakage=on"));
    assert_between((leaky.mbps[0] + leaky.mbps[1]) / (sealed.mbps[0] + sealed.mbps[1]), 0.42, 0.55);
}

/* Too weak for carrier sense, the leak still lies only 12 dB under the frames. */
static void a_leak_is_noise_to_the_receiver(void **state)
{
    (void)state;
    static const char *const links = "links=[{between: [a, a1], loss: 72}, {between: [b, b1], "
                                     "loss: 55}, {between: [b1, a], loss: 58}]";
    for (int leaks = 0; leaks < 2; leaks++) {
        const run_result run = SIMULATE(NULL, two_networks, SYMBOL, links, "nodes.b.channel=40",
                                        leaks ? "phy.leakage=on" : "phy.leakage=off");
        const psr_flow_record *flow = &run.record.flows[0];
        assert_true(flow->transmissions > 0);
        assert_true(leaks ? 2 * flow->lost_frames > flow->transmissions : flow->lost_frames == 0);
        release(run);
    }
}

static void standards_and_widths_mix_in_one_cell(void **state)
{
    (void)state;
    static const char cell[] =
        "phy: {standard: 802.11ax, width: 40MHz, channel: 40, rate: mcs4, receiver: legacy}\n"
        "mac: {amsdu_size: 3000}\n"
        "nodes: [{name: ap, role: ap}, {name: x, ap: ap}, {name: c, ap: ap, standard: 802.11ac},\n"
        "  {name: n, ap: ap, standard: 802.11n, width: 20MHz},\n"
        "  {name: a, ap: ap, standard: 802.11a, rate: 24Mbps}]\n"
        "flows: [{from: ap, to: x, size: 300}, {from: ap, to: c, size: 300},\n"
        "  {from: ap, to: n, size: 300}, {from: ap, to: a, size: 300}]\n";
    const run_result run = SIMULATE(NULL, cell, SYMBOL);
    for (size_t i = 0; i < 4; i++) {
        const psr_flow_record *flow = &run.record.flows[i];
        assert_true(flow->transmissions > 0 && flow->lost_frames == 0);
        assert_true(i == 3 ? flow->delivered_packets == flow->transmissions
                           : flow->delivered_packets > 2 * flow->transmissions);
    }
    release(run);
}

static void a_frame_of_a_later_standard_sets_no_nav(void **state)
{
    (void)state;
    for (int later = 0; later < 2; later++) {
        const run_result run =
            SIMULATE(&every_overlap_lost, two_networks, BRIEF, "flows=[{from: a1, to: a}]",
                     later ? "nodes.b.standard=802.11ac" : "nodes.b.standard=802.11ax");
        assert_true(run.record.nodes[2].receive_s > 0.8 * run.record.duration_s);
        assert_true(later ? run.record.nodes[2].nav_s == 0 : run.record.nodes[2].nav_s > 0);
        release(run);
    }
}

static void weak_frames_of_another_colour_are_ignored(void **state)
{
    (void)state;
    const double shared =
        release(SIMULATE(NULL, two_networks, BRIEF, "phy.fidelity=table", "default_loss=95"));
    assert_between(release(SIMULATE(NULL, two_networks, BRIEF, "phy.fidelity=table",
                                    "default_loss=95", "mac.obss_pd=-72")) /
                       shared,
                   1.5, 2);
    assert_near(release(SIMULATE(NULL, two_networks, BRIEF, "phy.fidelity=table", "default_loss=95",
                                 "mac.obss_pd=-80")),
                shared, 0);
    assert_near(release(SIMULATE(NULL, two_networks, BRIEF, "phy.fidelity=table", "default_loss=95",
                                 "mac.obss_pd=-72", "mac.bss_color=5")),
                shared, 0);
}

/* At -62 dBm the price is 1 dBm in place of 16. */
static void spatial_reuse_costs_power(void **state)
{
    (void)state;
    const run_result run = SIMULATE(NULL, two_networks, BRIEF, "phy.fidelity=table",
                                    "default_loss=95", "nodes.a1.obss_pd=-62");
    double least_db = INFINITY;
    for (size_t i = 0; i < run.record.n_overlaps; i++)
        if (run.record.overlaps[i].source == 1)
            least_db = fmin(least_db, run.record.overlaps[i].snr_db);
    assert_near(least_db, 1 - 55 + 94, 0.1);
    release(run);
}

static void a_station_that_walks_away_slows_down_and_is_lost(void **state)
{
    (void)state;
    static const char walk[] =
        "phy: {standard: 802.11n, rate: adaptive, fidelity: table, receiver: legacy}\n"
        "nodes: [{name: ap, role: ap, position: [0, 0]},\n"
        "  {name: s, ap: ap, position: [5, 0], mobility: {velocity: [50, 0]}}]\n"
        "flows: [{from: s, to: ap}]\n"
        "duration: 200ms\n";
    const double near = release(SIMULATE(NULL, walk, "warmup=100ms"));
    assert_between(near, 52, 60);
    assert_between(release(SIMULATE(NULL, walk, "warmup=1s")), 3, 0.6 * near);
    assert_near(release(SIMULATE(NULL, walk, "warmup=4s")), 0, 0);
}

static void a_relayed_flow_takes_two_hops(void **state)
{
    (void)state;
    const double direct = release(SIMULATE(&every_overlap_lost, star(2, 66), BRIEF, "phy.rate=54",
                                           "flows=[{from: s0, to: s1}]"));
    /* Only the access point reaches both. */
    const run_result run = SIMULATE(&every_overlap_lost, star(2, 200), BRIEF, "phy.rate=54",
                                    "flows=[{from: s0, to: s1, via: ap}]");
    assert_between(run.mbps / direct, 0.4, 0.55);
    assert_true(run.total.transmissions >= 2 * run.total.delivered_packets);
    release(run);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(channels_nest_as_the_standard_has_them),
        cmocka_unit_test(impossible_channels_are_refused),
        cmocka_unit_test(a_wide_network_narrows_while_its_secondary_channel_is_taken),
        cmocka_unit_test(a_neighbour_that_leaks_is_deferred_to),
        cmocka_unit_test(a_leak_is_noise_to_the_receiver),
        cmocka_unit_test(standards_and_widths_mix_in_one_cell),
        cmocka_unit_test(a_frame_of_a_later_standard_sets_no_nav),
        cmocka_unit_test(weak_frames_of_another_colour_are_ignored),
        cmocka_unit_test(spatial_reuse_costs_power),
        cmocka_unit_test(a_station_that_walks_away_slows_down_and_is_lost),
        cmocka_unit_test(a_relayed_flow_takes_two_hops),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
