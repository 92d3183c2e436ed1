/* The table and trace fidelities, with psrsim calibrate and psrsim trace index. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/support/check.h"
#include "tests/support/program.h"

/* Hidden senders of 138-byte frames, which often start whole slots apart. */
static const char scenario[] =
    "duration: 30ms\n"
    "warmup: 0\n"
    "mac: {block_ack: delayed}\n"
    "nodes: [{name: ap}, {name: a}, {name: b}]\n"
    "links: [{between: [a, ap], loss: 90dB}, {between: [b, ap], loss: 92dB},\n"
    "        {between: [a, b], loss: 200dB}]\n"
    "flows: [{from: a, to: ap, size: 72}, {from: b, to: ap, size: 72}]\n";

static int enter_with_scenario(void **state)
{
    const int failed = scratch_enter(state);
    if (!failed)
        file_write_text("s.yaml", scenario);
    return failed;
}

#define RUN(...) PSRSIM("run", "s.yaml", __VA_ARGS__)
#define TABLE "--set", "phy.fidelity=table"
#define TRACE "--set", "phy.fidelity=trace"

static double of_last_run(const char *view, const char *expression)
{
    char sql[512];
    (void)snprintf(sql, sizeof sql,
                   "SELECT %s FROM %s WHERE run_id = (SELECT max(run_id) FROM runs)", expression,
                   view);
    const char *rows = assert_succeeds(PSRSIM("query", "results.sqlite", sql, "--csv"));
    return strtod(strchr(rows, '\n'), NULL);
}

static void the_default_table_agrees_with_symbol(void **state)
{
    (void)state;
    static const char *const cases[][2] = {{"phy.receiver=legacy", "duration=4s"},
                                           {"phy.receiver=capture", "duration=4s"},
                                           {"phy.receiver=joint", "duration=0.3s"}};
    for (size_t i = 0; i < 3; i++) {
        assert_succeeds(RUN("--set", cases[i][0], "--set", cases[i][1]));
        const double fer = of_last_run("run_summary", "fer");
        const double mbps = of_last_run("run_summary", "throughput_mbps");
        assert_succeeds(RUN("--set", cases[i][0], "--set", "duration=10s", TABLE));
        assert_near(of_last_run("run_summary", "fer"), fer, 0.03);
        assert_near(of_last_run("run_summary", "throughput_mbps") / mbps, 1, 0.03);
        assert_true(of_last_run("run_summary", "out_of_range_frames") == 0);
    }
}

/* Most of its log passes through a temporary file. */
static void a_long_run_logs_every_collision_in_order(void **state)
{
    (void)state;
    assert_succeeds(RUN(TABLE, "--set", "phy.receiver=joint", "--set", "duration=40s", "--set",
                        "phy.rate=12Mbps", "--set", "flows.0.size=200", "--set",
                        "flows.1.size=200"));
    const double n_collided = of_last_run("run_summary", "collided_frames");
    assert_true(n_collided > 140000);
    assert_true(of_last_run("collision_log", "count(DISTINCT time_s || source)") == n_collided);
    assert_between(
        of_last_run(
            "overlaps",
            "max(abs(time_ns / 1e9 - 40.0 * overlap_id / (SELECT count(*) FROM overlaps)))"),
        0, 1);
}

static void cases_outside_a_table_are_reported(void **state)
{
    (void)state;
    const program_result result = RUN(TABLE, "--set", "phy.tx_backoff=6dB");
    assert_int_equal(result.exit_code, 0);
    assert_contains(result.err, "outside what the table covers");
    assert_true(of_last_run("collision_log", "avg(out_of_range)") == 1);

    assert_succeeds(RUN(TABLE, "--set", "phy.impairments=warp"));
    assert_true(of_last_run("collision_log", "count(*) > 10 AND NOT max(out_of_range)") == 1);

    assert_succeeds(RUN(TABLE, "--set", "links.0.loss=20dB"));
    assert_true(of_last_run("collision_log", "sum(source = 'a' AND out_of_range)") > 0);
    assert_true(of_last_run("collision_log", "sum(source = 'b' AND out_of_range)") == 0);
}

static void an_audit_changes_nothing_and_tells_a_bad_table(void **state)
{
    (void)state;
    static const char sums[] = "throughput_mbps + fer + transmissions + energy_j";
    assert_succeeds(RUN(TABLE, "--set", "phy.receiver=joint", "--set", "duration=1s"));
    const double plain = of_last_run("run_summary", sums);
    assert_contains(assert_succeeds(RUN(TABLE, "--set", "phy.receiver=joint", "--set",
                                        "duration=1s", "--set", "phy.audit=40")),
                    "agreement");
    assert_true(of_last_run("run_summary", sums) == plain);
    assert_true(of_last_run("audit_summary", "max(receptions)") == 40);
    assert_between(of_last_run("audit_summary", "min(agreement_percent)"), 85, 100);

    /* This one believes that every frame that begins under another is missed. */
    assert_int_equal(
        shell_run(
            "sed 's/ miss: .*/ miss: 6/' \"$PSRSIM_SOURCE/sim/fidelity/default.yaml\" >bad.yaml"),
        0);
    assert_succeeds(RUN(TABLE, "--set", "phy.receiver=joint", "--set", "duration=1s", "--set",
                        "phy.audit=40", "--set", "phy.table=bad.yaml"));
    assert_between(of_last_run("audit_summary", "min(difference_points + ci95)"), -100, 0);
}

#define CALIBRATE(...) \
    PSRSIM("calibrate", "--receiver", "legacy=120", "--lone-trials", "64", __VA_ARGS__)

static void a_calibration_is_repeatable_and_usable(void **state)
{
    (void)state;
    assert_succeeds(CALIBRATE("one.yaml", "--jobs", "1"));
    assert_succeeds(CALIBRATE("three.yaml", "--jobs", "3"));
    char *one = file_read("one.yaml", NULL);
    char *three = file_read("three.yaml", NULL);
    assert_string_equal(one, three);
    assert_contains(one, "--receiver legacy=120");
    strstr(one, "psrsim_table: 2")[strlen("psrsim_table: ")] = '9';
    file_write_text("newer.yaml", one);
    free(one);
    free(three);

    /* An ordinary chip loses most frames that collide at similar powers, and no lone one. */
    assert_succeeds(RUN(TABLE, "--set", "phy.table=one.yaml", "--set", "phy.receiver=legacy",
                        "--set", "duration=1s"));
    assert_between(of_last_run("collision_log", "avg(decoded)"), 0, 0.5);
    assert_near(of_last_run("run_summary", "fer * transmissions"),
                of_last_run("collision_log", "sum(NOT decoded)"), 0.5);
    assert_refused(RUN(TABLE, "--set", "phy.table=one.yaml"), "has no receiver 'joint'");
    assert_refused(RUN(TABLE, "--set", "phy.table=newer.yaml"), "reads formats 1 to 2");
    assert_refused(RUN(TABLE, "--set", "phy.table=s.yaml"), "not a table");
}

static void record_lone_frames(void)
{
    assert_int_equal(mkdir("set", 0777), 0);
    assert_succeeds(PSRSIM("trace", "synth", "set/lone.cf32", "--length", "138", "--count", "6",
                           "--snr", "30", "--impair", "warp"));
    assert_succeeds(PSRSIM("trace", "index", "set"));
}

static void the_recordings_decide(void **state)
{
    (void)state;
    record_lone_frames();
    assert_succeeds(RUN(TRACE, "--set", "phy.traces=set"));
    assert_true(of_last_run("collision_log", "count(DISTINCT recording)") == 6);
    assert_true(of_last_run("collision_log", "min(recording LIKE 'lone.cf32@%')") == 1);
    assert_between(of_last_run("collision_log", "avg(decoded)"), 0.9, 1);

    /* Frames with other bytes than the index lists. */
    assert_succeeds(PSRSIM("trace", "synth", "set/lone.cf32", "--length", "138", "--count", "6",
                           "--seed", "2"));
    assert_succeeds(RUN(TRACE, "--set", "phy.traces=set"));
    assert_true(of_last_run("collision_log", "count(*) > 10 AND NOT max(decoded)") == 1);
}

static void a_table_can_be_calibrated_on_recordings(void **state)
{
    (void)state;
    record_lone_frames();
    assert_succeeds(CALIBRATE("t.yaml", "--traces", "set"));
    assert_succeeds(RUN(TABLE, "--set", "phy.table=t.yaml", "--set", "phy.receiver=legacy", "--set",
                        "phy.rate=12Mbps"));
    assert_true(of_last_run("collision_log", "min(out_of_range OR reason IS 'transmitting')") == 1);
    char *table = file_read("t.yaml", NULL);
    assert_contains(table, "rates: [6Mbps]");
    assert_between(strtod(strstr(table, "max_snr:") + strlen("max_snr:"), NULL), 25, 35);
    free(table);
}

/* The file is a hole of 64 GiB, then the frames. */
static void a_recording_may_be_larger_than_memory(void **state)
{
    (void)state;
    const long long hole_samples = 1LL << 33;
    assert_succeeds(PSRSIM("trace", "synth", "part.cf32", "--length", "138", "--snr", "30"));
    size_t n_bytes = 0;
    char *bytes = file_read("part.cf32", &n_bytes);
    FILE *file = fopen("huge.cf32", "wb");
    assert_non_null(file);
    assert_int_equal(fseeko(file, 8 * hole_samples, SEEK_SET), 0);
    assert_int_equal(fwrite(bytes, 1, n_bytes, file), n_bytes);
    assert_int_equal(fclose(file), 0);
    free(bytes);
    char index[256];
    (void)snprintf(index, sizeof index,
                   "file,start_sample,rate_mbps,length,snr_db,psdu_sha256\n"
                   "huge.cf32,%lld,6,138,30,unknown\n",
                   hole_samples + 1000);
    file_write_text("index.csv", index);
    assert_succeeds(RUN(TRACE, "--set", "phy.traces=."));
    assert_between(of_last_run("collision_log", "avg(decoded)"), 0.8, 1);
}

static void replay_public(const char *folder)
{
    char setting[4096];
    (void)snprintf(setting, sizeof setting, "phy.traces=%s", capture_path(folder));
    assert_succeeds(PSRSIM("trace", "index", capture_path(folder), "-o", "index.csv"));
    assert_succeeds(RUN(TRACE, "--set", setting, "--set", "phy.trace_index=index.csv"));
    assert_between(of_last_run("collision_log", "avg(decoded)"), 0.9, 1);
}

static void public_recordings_are_replayed(void **state)
{
    (void)state;
    replay_public("openofdm/conducted");
    assert_between(of_last_run("collision_log", "avg(recording LIKE 'dot11a_6mbps%')"), 0.9, 1);
    assert_between(of_last_run("collision_log", "avg(out_of_range)"), 0, 0.1);

    /* Their frames are shorter than any that carries UDP. */
    replay_public("warp-collisions");
    assert_true(of_last_run("collision_log", "min(recording LIKE 'wl-rx_capture%')") == 1);
    assert_true(of_last_run("collision_log", "min(out_of_range)") == 1);
}

static void mistakes_are_named(void **state)
{
    (void)state;
    assert_refused(RUN(TRACE), "needs phy.traces");
    assert_refused(RUN(TRACE, "--set", "phy.traces=."), "psrsim trace index");
    assert_refused(RUN("--set", "nodes.ap.fidelity=table"), "share one fidelity");
    assert_refused(PSRSIM("calibrate", "t.yaml", "--receiver", "best"), "there is no 'best'");
    assert_refused(PSRSIM("trace", "index", ".", "-o", "s.yaml"), "is not an index");
    record_lone_frames();
    assert_int_equal(unlink("set/lone.cf32"), 0);
    assert_refused(RUN(TRACE, "--set", "phy.traces=set"), "lone.cf32");
}

/* Few of these collisions can be decoded alone, so the same frames collide again. */
static void memory_saves_repeated_collisions(void **state)
{
    (void)state;
    double fer[2];
    for (int on = 0; on <= 1; on++) {
        assert_succeeds(RUN("--set", on ? "phy.memory=on" : "phy.memory=off", "--set",
                            "phy.rate=36Mbps", "--set", "links.1.loss=90dB", "--set",
                            "flows.0.size=700", "--set", "flows.1.size=700"));
        fer[on] = of_last_run("collision_log", "avg(NOT decoded)");
    }
    assert_between(fer[1], 0, fer[0] - 0.1);
}

#define IN_SCRATCH(test) cmocka_unit_test_setup_teardown(test, enter_with_scenario, scratch_leave)

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(the_default_table_agrees_with_symbol),
        IN_SCRATCH(a_long_run_logs_every_collision_in_order),
        IN_SCRATCH(cases_outside_a_table_are_reported),
        IN_SCRATCH(an_audit_changes_nothing_and_tells_a_bad_table),
        IN_SCRATCH(a_calibration_is_repeatable_and_usable),
        IN_SCRATCH(the_recordings_decide),
        IN_SCRATCH(a_table_can_be_calibrated_on_recordings),
        IN_SCRATCH(a_recording_may_be_larger_than_memory),
        IN_SCRATCH(public_recordings_are_replayed),
        IN_SCRATCH(mistakes_are_named),
        IN_SCRATCH(memory_saves_repeated_collisions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
