/* psrsim campaign and merge, as a user runs them. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/numeric.h"
#include "base/random.h"
#include "tests/support/check.h"
#include "tests/support/program.h"

static const char scenario[] =
    "duration: 50ms\nwarmup: 0\nphy: {fidelity: table}\n"
    "nodes: [{name: ap, role: ap}, {name: a, ap: ap}, {name: b, ap: ap}]\n"
    "links: [{between: [a, b], loss: 200}]\n"
    "flows: [{from: a, to: ap, rate: saturated}, {from: b, to: ap, rate: saturated}]\n";

static const char sweep[] =
    "name: s\nbase: base.yaml\nreplications: 4\n"
    "sweep: {phy.receiver: [legacy, joint], phy.tx_power: {from: 10dBm, to: 16dBm, step: 3dB}}\n";

static int enter(void **state)
{
    const int failed = scratch_enter(state);
    file_write_text("base.yaml", scenario);
    file_write_text("c.yaml", sweep);
    return failed;
}

static const char *rows(const char *database, const char *sql)
{
    return strchr(assert_succeeds(PSRSIM("query", database, sql, "--csv")), '\n') + 1;
}

static void assert_same_rows(const char *a, const char *b)
{
    const char *const views[] = {"SELECT * FROM runs",
                                 "SELECT * FROM campaign_summary ORDER BY run_id",
                                 "SELECT * FROM flow_summary", "SELECT * FROM overlap_log"};
    for (size_t i = 0; i < PSR_COUNT(views); i++) {
        char *expected = strdup(rows(a, views[i]));
        assert_true(*expected && strcmp(rows(b, views[i]), expected) == 0);
        free(expected);
    }
    assert_string_equal(rows(b, "SELECT * FROM pragma_integrity_check"), "ok\n");
}

static void threads_shards_and_two_writers_give_the_same_rows(void **state)
{
    (void)state;
    assert_contains(assert_succeeds(PSRSIM("campaign", "c.yaml", "--jobs", "1", "--db", "one")),
                    "24 runs done");
    assert_succeeds(PSRSIM("campaign", "c.yaml", "--jobs", "5", "--db", "five"));
    assert_same_rows("one", "five");
    assert_int_equal(
        shell_run("for i in 1 2 3; do SLURM_ARRAY_TASK_ID=$i SLURM_ARRAY_TASK_COUNT=3 "
                  "\"$PSRSIM_SOURCE/scenarios/campaigns/slurm-array.sh\" c.yaml || exit; done"),
        0);
    for (int again = 0; again < 2; again++)
        assert_string_equal(assert_succeeds(PSRSIM("merge", "all", "part-3.sqlite", "part-1.sqlite",
                                                   "part-2.sqlite")),
                            again ? "0 runs added\n" : "24 runs added\n");
    assert_same_rows("one", "all");
    const pid_t other = shell_start("exec \"$PSRSIM\" campaign c.yaml --db shared");
    assert_succeeds(PSRSIM("campaign", "c.yaml", "--db", "shared"));
    assert_int_equal(shell_finish(other), 0);
    assert_same_rows("one", "shared");

    /* A run of the campaign is the run that `run` gives. */
    assert_succeeds(PSRSIM("run", "base.yaml", "--set", "phy.receiver=legacy", "--set",
                           "phy.tx_power=13", "--set", "seed=3", "--db", "alone"));
    char *expected = strdup(rows("alone", "SELECT throughput_mbps, energy_j FROM run_summary"));
    assert_string_equal(rows("one",
                             "SELECT throughput_mbps, energy_j FROM campaign_summary WHERE "
                             "phy_receiver = 'legacy' AND phy_tx_power = 13 AND replication = 2"),
                        expected);
    free(expected);
    for (int again = 0; again < 2; again++)
        assert_contains(assert_succeeds(PSRSIM("merge", "one", "alone", "one")),
                        again ? "0 runs" : "1 runs");
    assert_string_equal(assert_succeeds(PSRSIM("merge", "alone", "one")), "24 runs added\n");
}

static void mpi_gives_the_same_rows(void **state)
{
    (void)state;
    if (strstr(assert_succeeds(PSRSIM("campaign", "--help")), "built without MPI"))
        skip();
    assert_succeeds(PSRSIM("campaign", "c.yaml", "--db", "one", "--set",
                           "replications={min: 2, max: 6, width: 0.05}"));
    /* Open MPI keeps memory to its end. */
    assert_int_equal(
        shell_run(
            "ASAN_OPTIONS=detect_leaks=0 OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 "
            "mpirun --oversubscribe --mca btl self,vader --mca plm isolated -n 3 \"$PSRSIM\" "
            "campaign c.yaml --db mpi "
            "--set 'replications={min: 2, max: 6, width: 0.05}'"),
        0);
    assert_same_rows("one", "mpi");
}

#define COMMAND "exec \"$PSRSIM\" campaign c.yaml --db cut --jobs 1 --set replications=20"

static void a_campaign_resumes_however_it_was_ended(void **state)
{
    (void)state;
    assert_succeeds(PSRSIM("campaign", "c.yaml", "--db", "whole", "--set", "replications=20"));
    for (uint64_t i = 0; i < 6; i++) {
        const pid_t child = shell_start(i == 0   ? "ulimit -f 400; " COMMAND
                                        : i == 1 ? "ulimit -f 700; " COMMAND
                                                 : COMMAND);
        if (i < 2) {
            assert_int_equal(shell_finish(child), 1);
            continue;
        }
        (void)nanosleep(&(struct timespec){.tv_nsec = (long)(psr_seed_derive(7, i) % 500000000)},
                        NULL);
        kill(child, i % 2 ? SIGKILL : SIGINT);
        shell_finish(child);
    }
    assert_int_equal(shell_run(COMMAND), 0);
    assert_same_rows("whole", "cut");
}

static void only_what_is_missing_is_run(void **state)
{
    (void)state;
    assert_contains(assert_succeeds(PSRSIM("campaign", "c.yaml", "--dry-run")),
                    "to-run  seed=4 phy.receiver=joint phy.tx_power=16dBm (joint)\n");
    assert_int_equal(access("results.sqlite", F_OK), -1);
    assert_succeeds(PSRSIM("campaign", "c.yaml", "--set", "replications=1"));
    assert_contains(assert_succeeds(PSRSIM("campaign", "c.yaml", "--set", "replications=2")),
                    "6 runs done, 6 stored");
    /* Neither the spelling nor the campaign is part of a run. */
    file_write_text(
        "d.yaml",
        "base: base.yaml\nset: {phy.receiver: JOINT}\nsweep: {phy.tx_power: [10 mW, 11]}\n");
    assert_contains(assert_succeeds(PSRSIM("campaign", "d.yaml")), "1 runs done, 1 stored");
    /* The files that it reads are. */
    assert_int_equal(shell_run("cp \"$PSRSIM_SOURCE/sim/fidelity/default.yaml\" t.yaml"), 0);
    file_write_text("d.yaml", "name: t\nbase: base.yaml\nset: {phy.table: t.yaml}\n");
    const char *const outcomes[] = {"1 runs done", "0 runs done", "1 runs done"};
    for (size_t i = 0; i < PSR_COUNT(outcomes); i++) {
        assert_int_equal(i == 2 ? shell_run("echo '# changed' >>t.yaml") : 0, 0);
        assert_contains(assert_succeeds(PSRSIM("campaign", "d.yaml")), outcomes[i]);
    }
    assert_string_equal(
        rows("results.sqlite", "SELECT count(*) FROM campaign_runs WHERE campaign = 't'"), "1\n");
}

static void assert_swept_values(const char *base, const char *swept, const char *expected)
{
    char text[512];
    (void)snprintf(text, sizeof text, "base: b.yaml\nsweep: {%s}\n", swept);
    file_write_text("d.yaml", text);
    file_write_text("b.yaml", base);
    (void)unlink("r");
    assert_succeeds(PSRSIM("campaign", "d.yaml", "--db", "r"));
    assert_string_equal(rows("r", "SELECT group_concat(value, ' ') FROM (SELECT value FROM "
                                  "run_parameters ORDER BY run_id)"),
                        expected);
}

static void a_swept_value_has_the_unit_of_its_key(void **state)
{
    (void)state;
    static const char block[] = "{duration: 1ms, warmup: 0, phy: {fidelity: table}, "
                                "networks: {count: 2, flows: [{direction: up}]}}";
    assert_swept_values(block, "networks.spacing: [10m, 15, 20 m]", "10.0 15.0 20.0\n");
    assert_swept_values(block, "networks.flows.0.rate: [2m, saturated]", "2000000.0 saturated\n");
    assert_swept_values(block, "phy.rate: [6, 12Mbps]", "6000000.0 12000000.0\n");
    assert_swept_values(block, "phy.standard: [802.11a, 802.11g]", "802.11a 802.11g\n");
    assert_swept_values("{waveform: {type: sefdm}, ebn0: 1, stop: {max_bits: 1}}",
                        "waveform.alpha: [3/4, 0.5]", "0.75 0.5\n");
    assert_swept_values("{receivers: [legacy], collisions: 1, length: 20, cases: [{name: a}]}",
                        "cfo: [100kHz, 1MHz]", "100000.0 1000000.0\n");
    assert_string_equal(rows("r", "SELECT max(swept) FROM current_experiments"), "cfo=1000000\n");
}

static void decimal_commas_are_refused_and_repeated_points_named(void **state)
{
    (void)state;
    static const char *const slips[] = {"sweep={phy.tx_power: [1,5, 2,5]}",
                                        "sweep={phy.tx_power: [-1, -0,5dBm]}",
                                        "sweep={flows.0.size: [1,000]}",
                                        "sweep={phy.tx_power: {from: 1, to: 2, step: 0,5}}",
                                        "set={links: [{between: [a, b], loss: 88,5dB}]}",
                                        "set={phy.rate: '5,5'}"};
    for (size_t i = 0; i < PSR_COUNT(slips); i++)
        assert_refused(PSRSIM("campaign", "c.yaml", "--set", slips[i]), "comma");
    const program_result result = PSRSIM("campaign", "c.yaml", "--set", "replications=1", "--set",
                                         "sweep={phy.tx_power: [10,11,10mW,11]}");
    assert_contains(assert_succeeds(result), "2 runs done");
    assert_contains(result.err, "phy.tx_power=10mW repeats");
    assert_contains(result.err, "phy.tx_power=11 repeats");
    assert_string_equal(rows("results.sqlite", "SELECT count(*) FROM campaign_summary"), "2\n");
    file_write_text("l.yaml", "{ebn0: [1, 2, 1dB], stop: {max_bits: 1}}");
    assert_contains(PSRSIM("link", "l.yaml").err, "ebn0[2]: '1dB' is listed twice");
}

static void a_bare_number_is_not_misread_in_silence(void **state)
{
    (void)state;
    assert_refused(PSRSIM("run", "base.yaml", "--set", "phy.transmit_draw=1.14"), "1.14W");
    assert_refused(PSRSIM("run", "base.yaml", "--set", "nodes.a.idle_draw=0"), "needs a unit");
    assert_contains(PSRSIM("run", "base.yaml", "--set", "mac.queue_lifetime=20").err,
                    "read as seconds");
    assert_contains(PSRSIM("run", "base.yaml", "--set", "nodes.ap.wired={rate: 1000}").err,
                    "read as 1000bps");
    assert_null(
        strstr(PSRSIM("run", "base.yaml", "--set", "mac.queue_lifetime=20s").err, "read as"));
}

static void a_relative_path_is_found_beside_the_file_that_gives_it(void **state)
{
    (void)state;
    assert_int_equal(
        shell_run("mkdir s other && cp \"$PSRSIM_SOURCE/sim/fidelity/default.yaml\" s/t.yaml && "
                  "sed 's/fidelity: table/&, table: t.yaml/' base.yaml >s/base.yaml"),
        0);
    file_write_text("d.yaml", "base: s/base.yaml\n");
    assert_null(strstr(PSRSIM("run", "s/base.yaml").err, "took"));
    assert_contains(assert_succeeds(PSRSIM("campaign", "d.yaml")), "1 runs done");

    /* The stored scenario repeats the run from anywhere. */
    assert_int_equal(shell_run("cd other && sqlite3 ../results.sqlite 'SELECT config FROM runs "
                               "WHERE run_id = 1' | \"$PSRSIM\" run /dev/stdin"),
                     0);
    /* A campaign that has moved is the same campaign. */
    assert_int_equal(shell_run("cp -r s d.yaml other"), 0);
    assert_contains(assert_succeeds(PSRSIM("campaign", "other/d.yaml")), "0 runs done, 1 stored");

    file_write_text("t.yaml", "no: table\n");
    const program_result both = PSRSIM("run", "s/base.yaml");
    assert_succeeds(both);
    assert_contains(both.err, "/s/t.yaml, not ");
    assert_int_equal(PSRSIM("run", "s/base.yaml", "--set", "phy.table=t.yaml").exit_code, 2);
    assert_int_equal(rename("s/t.yaml", "t.yaml"), 0);
    assert_succeeds(PSRSIM("run", "s/base.yaml"));
}

static void versions_never_mix_unannounced(void **state)
{
    (void)state;
    assert_null(strstr(PSRSIM("campaign", "c.yaml", "--db", "old").err, "psrsim"));
    assert_int_equal(
        shell_run("sqlite3 old \"UPDATE runs SET program_version = '0.0.1', identity = "
                  "'x' || identity; UPDATE members SET identity = 'x' || identity\" && "
                  "cp old merged"),
        0);
    program_result result = PSRSIM("campaign", "c.yaml", "--db", "old", "--set", "replications=1");
    assert_contains(result.err, "24 stored runs of psrsim 0.0.1");
    assert_contains(result.err, "within 6 of its points");
    assert_string_equal(rows("old", "SELECT count(DISTINCT others) FROM sweep_runs"), "2\n");
    result = PSRSIM("campaign", "c.yaml", "--db", "old");
    assert_contains(assert_succeeds(result), "18 runs done, 6 stored");
    assert_null(strstr(result.err, "mixes"));

    assert_succeeds(PSRSIM("campaign", "c.yaml", "--db", "new", "--shard", "1/2"));
    result = PSRSIM("merge", "merged", "new");
    assert_contains(result.err, "runs of psrsim 0.0.1 and ");
    assert_contains(result.err, "'s' mixes versions");
}

static void the_collision_log_can_be_left_out(void **state)
{
    (void)state;
    file_write_text("c.yaml", "base: base.yaml\nsweep: {collision_log: [on, off]}\n");
    assert_succeeds(PSRSIM("campaign", "c.yaml"));
    assert_string_equal(
        rows("results.sqlite", "SELECT count(DISTINCT collided_frames) FROM run_summary"), "1\n");
    assert_string_equal(rows("results.sqlite", "SELECT DISTINCT run_id FROM overlap_log"), "1\n");
}

static void a_failing_run_is_recorded_and_the_others_go_on(void **state)
{
    (void)state;
    file_write_text("c.yaml", "name: \"'; DROP TABLE runs\"\nbase: base.yaml\nsweep:\n  phy.rate: "
                              "[6Mbps, 7Mbps, 12Mbps]\n");
    const program_result result = PSRSIM("campaign", "c.yaml");
    assert_int_equal(result.exit_code, 2);
    assert_contains(result.out, "2 runs done, 0 stored already, 1 failed");
    assert_contains(rows("results.sqlite", "campaign_failures"),
                    "\"'; DROP TABLE runs\",phy.rate=7Mbps,0,\"c.yaml:4: phy.rate: ");
    assert_string_equal(
        rows("results.sqlite", "SELECT sum(phy_rate = 12e6), count(*) FROM campaign_summary"),
        "1,2\n");
}

static void links_and_collisions_are_swept_in_pairs_and_to_a_width(void **state)
{
    (void)state;
    file_write_text("l.yaml",
                    "waveform: {type: sefdm, carriers: 4}\nebn0: 0\nstop: {max_bits: 800}\n");
    file_write_text("x.yaml",
                    "receivers: [sic]\ncollisions: 1\ncases: [{name: short, length: 60}]\n");
    file_write_text(
        "c.yaml",
        "base: l.yaml\nreplications: {min: 3, max: 60, width: 0.3}\nsweep: {modulation: [bpsk]}\n"
        "paired: {waveform.alpha: [0.9, 1], ebn0: [0, 5]}\n");
    assert_succeeds(PSRSIM("campaign", "c.yaml"));
    assert_string_equal(
        rows("results.sqlite",
             "SELECT waveform_alpha = alpha, count(*) BETWEEN 3 AND 8, count(*) BETWEEN 20 AND 59 "
             "FROM campaign_links WHERE swept_modulation = 'bpsk' GROUP BY ebn0"),
        "1,1,0\n1,0,1\n");
    file_write_text("c.yaml", "name: x\nbase: [x.yaml, x.yaml]\nsweep: {cases.short.snr: {from: "
                              "10, to: 40, count: 3, log: on}}\n");
    assert_succeeds(PSRSIM("campaign", "c.yaml"));
    assert_string_equal(rows("results.sqlite", "SELECT count(*) FROM campaign_collisions WHERE "
                                               "cases_short_snr = 20 AND snr_low_db = 20"),
                        "1\n");
}

static void bad_campaigns_are_refused_with_the_cause(void **state)
{
    (void)state;
    const char *const cases[][2] = {
        {"base: none.yaml\n", "c.yaml:1: base: none.yaml"},
        {"base: base.yaml\nsweep:\n  phy.reciever: [sic]\n",
         "c.yaml:3: phy.reciever: unknown key 'reciever'; did you mean 'receiver'"},
        {"base: base.yaml\nsweep: {phy: {rate: [6, 12]}}\n", "with dots"},
        {"base: base.yaml\nsweep: {seed: []}\n", "at least one value"},
        {"base: base.yaml\nsweep: {duration: {from: 1ms, to: 2s}}\n", "in one unit"},
        {"base: base.yaml\nsweep: {seed: {from: 1, to: 2, step: 0}}\n", "limit of 100000"},
        {"base: base.yaml\nsweep: {seed: {from: 1, to: 999}, duration: {from: 1, to: 999}}\n",
         "limit of 100000 points"},
        {"base: base.yaml\nsweep: {seed: {from: 1, to: 9999}}\nreplications: 1e6\n",
         "limit of 10000000 runs"},
        {"base: base.yaml\npaired: {seed: [1, 2], duration: [1]}\n", "paired keys need as many"},
    };
    for (size_t i = 0; i < PSR_COUNT(cases); i++) {
        file_write_text("c.yaml", cases[i][0]);
        assert_refused(PSRSIM("campaign", "c.yaml"), cases[i][1]);
    }
    assert_refused(PSRSIM("campaign", "c.yaml", "--shard", "3/2"), "--shard takes I/N");
    assert_refused(PSRSIM("merge", "results.sqlite", "base.yaml"), "not a psrsim results database");
    assert_int_equal(access("results.sqlite", F_OK), -1);
}

static void variants_are_compared_with_the_best_baseline_and_reported(void **state)
{
    (void)state;
    file_write_text(
        "c.yaml",
        "base: base.yaml\nreplications: 2\nset: {phy.receiver: legacy}\n"
        "named: {size: {small: {flows.0.size: 200, flows.1.size: 200}, large: {}}}\n"
        "variants: {plain: {}, rts: {mac.rts_threshold: 0}, ours: {phy.receiver: joint}}\n");
    assert_refused(PSRSIM("campaign", "c.yaml", "--report", "base.yaml"), "base.yaml");
    assert_contains(
        assert_succeeds(PSRSIM("campaign", "c.yaml", "--db", "a", "--report", "a.html")),
        "12 runs done");
    assert_int_equal(shell_run("grep -q 'By size.*ours' a.html"), 0);
    assert_string_equal(
        rows("a", "WITH means AS (SELECT size, variant, avg(throughput_mbps) AS mbps FROM "
                  "campaign_summary GROUP BY 1, 2), "
                  "gains AS (SELECT size, 100 * (sum(mbps * (variant = 'ours')) / max(mbps * "
                  "(variant <> 'ours')) - 1) AS gain FROM means GROUP BY 1) "
                  "SELECT count(*), sum(abs(change_percent - gain) < 1e-9) FROM best_gains JOIN "
                  "gains ON setting LIKE '%=' || size WHERE metric = 'throughput_mbps'"),
        "2,2\n");

    assert_contains(
        assert_succeeds(PSRSIM("campaign", "c.yaml", "--db", "a", "--set", "baselines=[plain]")),
        "0 runs done");
    assert_succeeds(PSRSIM("merge", "b", "a"));
    assert_string_equal(rows("b", "SELECT DISTINCT receiver, baseline FROM best_gains ORDER BY 1"),
                        "ours,plain\nrts,plain\n");
    assert_refused(PSRSIM("campaign", "c.yaml", "--set", "baselines=[plane]"), "plain");
    assert_refused(PSRSIM("campaign", "c.yaml", "--set", "variants=[a, b]"), "expected names");
    assert_refused(PSRSIM("campaign", "c.yaml", "--set", "variants.rts=0"), "expected keys");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, enter, scratch_leave)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(threads_shards_and_two_writers_give_the_same_rows),
        TEST(mpi_gives_the_same_rows),
        TEST(a_campaign_resumes_however_it_was_ended),
        TEST(only_what_is_missing_is_run),
        TEST(a_swept_value_has_the_unit_of_its_key),
        TEST(decimal_commas_are_refused_and_repeated_points_named),
        TEST(a_bare_number_is_not_misread_in_silence),
        TEST(a_relative_path_is_found_beside_the_file_that_gives_it),
        TEST(versions_never_mix_unannounced),
        TEST(the_collision_log_can_be_left_out),
        TEST(a_failing_run_is_recorded_and_the_others_go_on),
        TEST(links_and_collisions_are_swept_in_pairs_and_to_a_width),
        TEST(variants_are_compared_with_the_best_baseline_and_reported),
        TEST(bad_campaigns_are_refused_with_the_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
