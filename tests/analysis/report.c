/* psrsim report, and reading beside writers. page.sh opens a report in a browser. */
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include <jansson.h>
#include <sqlite3.h>

#include "tests/support/check.h"
#include "tests/support/program.h"

#define NAME "</script><!--<script>'; DROP TABLE runs; --"

static const char scenario[] = "name: \"" NAME "\"\n"
                               "duration: 200ms\n"
                               "warmup: 5ms\n"
                               "phy: {receiver: joint, fidelity: table, rate: 24Mbps}\n"
                               "mac: {block_ack: delayed}\n"
                               "nodes: [{name: ap}, {name: a}, {name: b, tx_power: 10dBm}]\n"
                               "default_loss: 80dB\n"
                               "links: [{between: [a, b], loss: 200dB}]\n"
                               "flows: [{from: a, to: ap, size: 300}, {from: b, to: ap}]\n";

static int enter_with_run(void **state)
{
    if (scratch_enter(state))
        return 1;
    file_write_text("s.yaml", scenario);
    return PSRSIM("run", "s.yaml", "--db", "r").exit_code;
}

static void assert_rows(const char *sql, const char *expected)
{
    assert_string_equal(strchr(assert_succeeds(PSRSIM("query", "r", sql, "--csv")), '\n') + 1,
                        expected);
}

static void a_run_stores_what_its_figures_need(void **state)
{
    (void)state;
    assert_rows("SELECT node, peer, round(node_snr_db), round(peer_snr_db), node_senses "
                "FROM path_summary",
                "ap,a,30,30,1\nap,b,24,30,1\n");
    assert_rows("SELECT count(*), max(collided), min(end_s > start_s) FROM frame_timeline",
                "128,1,1\n");
    assert_rows("SELECT count(*) FROM frame_timeline AS f WHERE collided <> EXISTS (SELECT 1 FROM "
                "overlap_log WHERE (time_s, source, decoded) = (start_s, f.source, f.decoded))",
                "0\n");
    assert_rows(
        "SELECT max(share), delay_mean_ms BETWEEN 0.994 * min(delay_ms) AND 1.006 * max(delay_ms), "
        "min(CASE WHEN share >= 0.99 THEN delay_ms END) = delay_p99_ms "
        "FROM delay_quantiles JOIN flow_summary USING (run_id, flow) GROUP BY flow",
        "1,1,1\n1,1,1\n");
}

static void only_the_seed_and_the_receiver_may_differ_within_a_setting(void **state)
{
    (void)state;
    assert_succeeds(PSRSIM("run", "s.yaml", "--db", "r", "--set", "seed=2"));
    assert_succeeds(PSRSIM("run", "s.yaml", "--db", "r", "--set", "phy.receiver=sic"));
    assert_succeeds(PSRSIM("run", "s.yaml", "--db", "r", "--set", "phy.tx_power=15dBm"));
    assert_rows("SELECT setting_id FROM compared_runs ORDER BY run_id", "1\n1\n1\n4\n");
}

static void names_reach_the_page_as_data(void **state)
{
    (void)state;
    assert_succeeds(PSRSIM("report", "r"));
    char *page = file_read("report.html", NULL);
    const char *data = strchr(strstr(page, "id=\"data\""), '{');
    json_t *report = json_loadb(data, strcspn(data, "<"), 0, NULL);
    const char *name = NULL;
    assert_int_equal(json_unpack(report, "{s:[{s:[[][s]]}]}", "sections", "rows", &name), 0);
    assert_string_equal(name, NAME);
    json_decref(report);
    free(page);
}

static void a_refusal_loses_no_file(void **state)
{
    (void)state;
    file_write_text("old.html", "kept");
    assert_refused(PSRSIM("report", "r", "-o", "./r"), "is a database");
    assert_refused(PSRSIM("report", "r", "-o", "none/page.html"), "No such file");
    assert_refused(PSRSIM("report", "s.yaml", "-o", "old.html"), "not a psrsim");
    sqlite3 *connection = NULL;
    sqlite3_open("r", &connection);
    assert_int_equal(sqlite3_exec(connection, "DROP TABLE delays", NULL, NULL, NULL), SQLITE_OK);
    sqlite3_close(connection);
    assert_refused(PSRSIM("report", "r", "-o", "old.html"), "delays");
    char *page = file_read("old.html", NULL);
    assert_string_equal(page, "kept");
    free(page);
    assert_rows("SELECT count(*) FROM runs", "1\n");
}

/* With so small a cache, the change reaches the file before it is committed. */
static const char spilling_change[] =
    "PRAGMA cache_size = 1; BEGIN IMMEDIATE; UPDATE runs SET name = 'x', config = zeroblob(1e6)";

static void a_killed_writer_leaves_the_finished_runs_readable(void **state)
{
    (void)state;
    const pid_t child = fork();
    if (child == 0) {
        sqlite3 *connection = NULL;
        sqlite3_open("r", &connection);
        _exit(sqlite3_exec(connection, spilling_change, NULL, NULL, NULL));
    }
    int status = 1;
    waitpid(child, &status, 0);
    assert_int_equal(status, 0);
    assert_true(access("r-journal", F_OK) == 0 || access("r-wal", F_OK) == 0);
    assert_rows("SELECT count(*) FROM runs WHERE name <> 'x'", "1\n");
}

static void a_reader_does_not_see_a_run_that_is_being_written(void **state)
{
    (void)state;
    sqlite3 *connection = NULL;
    sqlite3_open("r", &connection);
    assert_int_equal(
        sqlite3_exec(connection, "BEGIN IMMEDIATE; DELETE FROM runs", NULL, NULL, NULL), SQLITE_OK);
    assert_rows("SELECT count(*) FROM runs", "1\n");
    assert_succeeds(PSRSIM("report", "r"));
    assert_int_equal(sqlite3_exec(connection, "COMMIT", NULL, NULL, NULL), SQLITE_OK);
    sqlite3_close(connection);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, enter_with_run, scratch_leave)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_run_stores_what_its_figures_need),
        TEST(only_the_seed_and_the_receiver_may_differ_within_a_setting),
        TEST(names_reach_the_page_as_data),
        TEST(a_refusal_loses_no_file),
        TEST(a_killed_writer_leaves_the_finished_runs_readable),
        TEST(a_reader_does_not_see_a_run_that_is_being_written),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
