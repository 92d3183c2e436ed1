/* Several antennas in run, collide, decode and trace. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "tests/support/check.h"
#include "tests/support/program.h"

/* 8 dB at the access point, and much more on the way back. */
static const char lone[] = "duration: 100ms\n"
                           "warmup: 0\n"
                           "phy: {receiver: legacy, rate: 24Mbps}\n"
                           "nodes: [{name: ap, tx_power: 30dBm}, {name: a, tx_power: 0dBm}]\n"
                           "links: [{between: [a, ap], loss: 86dB}]\n"
                           "flows: [{from: a, to: ap, size: 400}]\n";

static const char hidden[] =
    "duration: 10ms\n"
    "warmup: 0\n"
    "phy: {receiver: sic, rate: 12Mbps}\n"
    "mac: {block_ack: delayed}\n"
    "nodes: [{name: ap, antennas: 2}, {name: a}, {name: b}]\n"
    "links: [{between: [a, ap], loss: 90dB}, {between: [b, ap], loss: 80dB},\n"
    "        {between: [a, b], loss: 200dB}]\n"
    "flows: [{from: a, to: ap, size: 72}, {from: b, to: ap, size: 72}]\n";

static int enter_with_scenarios(void **state)
{
    const int failed = scratch_enter(state);
    if (!failed) {
        file_write_text("lone.yaml", lone);
        file_write_text("hidden.yaml", hidden);
    }
    return failed;
}

static double of_last_run(const char *view, const char *expression)
{
    char sql[512];
    (void)snprintf(sql, sizeof sql,
                   "SELECT %s FROM %s WHERE run_id = (SELECT max(run_id) FROM runs)", expression,
                   view);
    const char *rows = assert_succeeds(PSRSIM("query", "results.sqlite", sql, "--csv"));
    return strtod(strchr(rows, '\n'), NULL);
}

static double lone_fer(int n_antennas, double loss_db, const char *mode, const char *fading)
{
    char antennas[32];
    char loss[32];
    (void)snprintf(antennas, sizeof antennas, "nodes.ap.antennas=%d", n_antennas);
    (void)snprintf(loss, sizeof loss, "links.0.loss=%g", loss_db);
    assert_succeeds(PSRSIM("run", "lone.yaml", "--set", antennas, "--set", loss, "--set", mode,
                           "--set", fading, "--set", "mac.retry_limit=1"));
    assert_true(of_last_run("run_summary", "out_of_range_frames") == 0);
    return of_last_run("run_summary", "fer");
}

/* The waterfall lies between these losses with one antenna, and 6 dB further with four. */
static void four_antennas_gain_6_db_on_a_lone_frame(void **state)
{
    (void)state;
    static const char *const modes[] = {"phy.lone_frames=curve", "phy.lone_frames=decode",
                                        "phy.fidelity=table"};
    for (size_t i = 0; i < 3; i++) {
        for (int n = 1; n <= 4; n += 3) {
            assert_between(lone_fer(n, 85.5 + 2 * (n - 1), modes[i], "phy.fading=none"), 0, 0.1);
            assert_between(lone_fer(n, 88 + 2 * (n - 1), modes[i], "phy.fading=none"), 0.4, 1);
        }
    }
    for (int loss_db = 82; loss_db < 92; loss_db += 4) {
        const double fer = lone_fer(2, loss_db, modes[1], "phy.fading=tgn-d");
        assert_near(lone_fer(2, loss_db, modes[0], "phy.fading=tgn-d"), fer, 0.01);
        assert_near(lone_fer(2, loss_db, modes[2], "phy.fading=tgn-d"), fer, 0.2);
    }
}

/* At 20 Hz a frame of 0.2 ms is too short to fade, so only a channel that goes on between frames
 * loses any. The margin is 3 dB, below which Rayleigh fading spends 39 % of the time. */
static void doppler_goes_on_between_frames(void **state)
{
    (void)state;
    assert_succeeds(PSRSIM("run", "lone.yaml", "--set", "links.0.loss=84", "--set",
                           "phy.doppler=20Hz", "--set", "duration=0.6s", "--set",
                           "mac.retry_limit=1"));
    const double one = of_last_run("run_summary", "fer");
    assert_between(one, 0.25, 0.55);
    assert_succeeds(PSRSIM("run", "lone.yaml", "--set", "links.0.loss=84", "--set",
                           "phy.doppler=20Hz", "--set", "duration=0.3s", "--set",
                           "mac.retry_limit=1", "--set", "phy.antennas=2"));
    assert_between(of_last_run("run_summary", "fer"), 0.01, one / 2);
}

static void a_table_covers_the_overlaps(void **state)
{
    (void)state;
    assert_succeeds(PSRSIM("run", "hidden.yaml", "--set", "phy.fidelity=table"));
    assert_true(of_last_run("collision_log", "count(*) > 0 AND NOT max(out_of_range)") == 1);
}

static void synthesise(const char *path, const char *antennas)
{
    assert_succeeds(PSRSIM("trace", "synth", path, "--rate", "12Mbps", "--length", "138", "--count",
                           "6", "--snr", "35", "--antennas", antennas));
}

static void replay_says_where_the_paths_came_from(void **state)
{
    (void)state;
    assert_int_equal(mkdir("one", 0777), 0);
    synthesise("one/a.sigmf-meta", "1");
    assert_succeeds(PSRSIM("trace", "index", "one"));
    assert_succeeds(PSRSIM("run", "hidden.yaml", "--set", "phy.fidelity=trace", "--set",
                           "phy.traces=one", "--set", "phy.fading=exponential"));
    assert_true(of_last_run("collision_log", "min(simulated_paths = (recording NOT NULL))") == 1);
    assert_true(of_last_run("collision_log", "sum(decoded AND simulated_paths)") > 20);

    assert_int_equal(mkdir("three", 0777), 0);
    synthesise("three/a.cs16", "3");
    assert_succeeds(PSRSIM("trace", "index", "three", "--antennas", "3"));
    assert_succeeds(
        PSRSIM("run", "hidden.yaml", "--set", "phy.fidelity=trace", "--set", "phy.traces=three"));
    assert_true(of_last_run("collision_log", "sum(simulated_paths)") == 0);
    assert_true(of_last_run("collision_log", "sum(decoded AND recording NOT NULL)") > 20);

    file_write_text("c.yaml",
                    "{receivers: legacy, cases: [{name: a, source: recorded, index: index.csv}]}");
    assert_succeeds(PSRSIM("collide", "c.yaml", "--captures", "three"));
    assert_true(of_last_run("collision_summary", "100 * antennas + decoded") == 306);
}

static void collide_stores_the_antennas_and_sends_recordings_to_them(void **state)
{
    (void)state;
    assert_int_equal(mkdir("one", 0777), 0);
    synthesise("one/a.cf32", "1");
    file_write_text("c.yaml",
                    "receivers: [legacy]\ncollisions: 20\nantennas: [1, 8]\nfading: none\n"
                    "cases: [{name: lone, frames: 1, rate: 12Mbps, length: 138, snr: -1},\n"
                    "        {name: real, source: mixed, index: none, start: 1, snr: -1}]\n");
    assert_succeeds(PSRSIM("collide", "c.yaml", "--captures", "one"));
    assert_true(of_last_run("collision_summary", "sum(antennas)") == 18);
    assert_between(of_last_run("collision_summary", "max(iif(antennas = 1, percent, 0))"), 0, 10);
    assert_between(of_last_run("collision_summary", "min(iif(antennas = 8, percent, 100))"), 70,
                   100);
}

static int count_good(program_result result)
{
    int count = 0;
    for (const char *at = assert_succeeds(result); (at = strstr(at, "\"fcs_ok\":true")); at++)
        count++;
    return count;
}

/* No antenna gives these frames alone, so each form must bring them all, and in step. */
static void every_form_of_a_recording_brings_all_antennas(void **state)
{
    (void)state;
    assert_succeeds(PSRSIM("trace", "synth", "all.sigmf-meta", "--antennas", "4", "--rate",
                           "54Mbps", "--length", "400", "--snr", "14", "--count", "12"));
    assert_int_equal(count_good(PSRSIM("decode", "all.sigmf-meta", "--json", "--channel", "3",
                                       "--receiver", "legacy")),
                     0);
    const program_result all = PSRSIM("decode", "all.sigmf-meta", "--json");
    assert_int_equal(count_good(all), 12);
    assert_contains(all.out, "\"antennas\":4,");

    static const char *const names[] = {"1.cf32", "2.cs16", "3.cf32", "4.cf32"};
    for (int i = 0; i < 4; i++)
        assert_succeeds(PSRSIM("trace", "convert", "all.sigmf-meta", names[i], "--output-rate",
                               "40MHz", "--channel", (char[]){names[i][0], '\0'}));
    assert_int_equal(count_good(PSRSIM("decode", names[0], names[1], names[2], names[3], "--json",
                                       "--sample-rate", "40MHz", "--antennas", "4")),
                     12);
    assert_int_equal(shell_run("\"$PSRSIM\" trace convert 1.cf32 2.cs16 3.cf32 4.cf32 -o - | "
                               "\"$PSRSIM\" decode - --antennas 4 --sample-rate 40MHz --json | "
                               "grep -c 'fcs_ok.:true' | grep -qx 12"),
                     0);
    assert_contains(assert_succeeds(PSRSIM("trace", "info", names[0], names[1], "--json")),
                    "\"antennas\":2,");

    assert_succeeds(PSRSIM("trace", "mix", "all.sigmf-meta", "all.sigmf-meta", "--delay", "40000",
                           "-o", "twice.cs16"));
    assert_int_equal(count_good(PSRSIM("decode", "twice.cs16", "--antennas", "4", "--json")), 24);
}

static void a_forgotten_count_is_hinted_at(void **state)
{
    (void)state;
    synthesise("two.cf32", "2");
    assert_contains(PSRSIM("decode", "two.cf32").err, "with --antennas 2\n");
}

static void files_that_do_not_belong_together_are_named(void **state)
{
    (void)state;
    synthesise("a.sigmf-meta", "1");
    synthesise("two.sigmf-meta", "2");
    assert_succeeds(
        PSRSIM("trace", "convert", "a.sigmf-meta", "fast.sigmf-meta", "--output-rate", "25MHz"));
    assert_refused(PSRSIM("decode", "a.sigmf-meta", "fast.sigmf-meta"),
                   "fast.sigmf-meta has 25 MS/s");
    assert_refused(PSRSIM("decode", "a.sigmf-meta", "a.sigmf-meta", "--antennas", "3"),
                   "2 files hold 2");
    assert_refused(PSRSIM("decode", "two.sigmf-meta", "--antennas", "3"), "holds 2 antennas");
    assert_refused(PSRSIM("decode", "a.sigmf-meta", "--antennas", "0"), "1 to 8");
    assert_refused(PSRSIM("trace", "mix", "a.sigmf-meta", "two.sigmf-meta", "-o", "x.cf32"),
                   "1 and 2 antennas");
    assert_refused(PSRSIM("trace", "convert", "a.sigmf-meta", "a.sigmf-meta", "x.cf32"), "-o");

    assert_succeeds(PSRSIM("trace", "convert", "a.sigmf-meta", "short.cf32", "--range", "0:500"));
    const program_result uneven = PSRSIM("decode", "short.cf32", "a.sigmf-meta", "--json");
    assert_int_equal(count_good(uneven), 6);
    assert_contains(uneven.err, "short.cf32: ends early, after 500 samples");
}

static void mistakes_are_named(void **state)
{
    (void)state;
    assert_refused(PSRSIM("run", "lone.yaml", "--set", "phy.antennas=9"), "8");
    assert_refused(PSRSIM("run", "lone.yaml", "--set", "phy.correlation=1.5"), "1.5");
    assert_refused(
        PSRSIM("run", "lone.yaml", "--set", "phy.gamma=0.8", "--set", "nodes.ap.antennas=2"),
        "antennas: 1");
}

#define IN_SCRATCH(test) cmocka_unit_test_setup_teardown(test, enter_with_scenarios, scratch_leave)

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(four_antennas_gain_6_db_on_a_lone_frame),
        IN_SCRATCH(doppler_goes_on_between_frames),
        IN_SCRATCH(a_table_covers_the_overlaps),
        IN_SCRATCH(replay_says_where_the_paths_came_from),
        IN_SCRATCH(collide_stores_the_antennas_and_sends_recordings_to_them),
        IN_SCRATCH(every_form_of_a_recording_brings_all_antennas),
        IN_SCRATCH(a_forgotten_count_is_hinted_at),
        IN_SCRATCH(files_that_do_not_belong_together_are_named),
        IN_SCRATCH(mistakes_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
