#include "analysis/database.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <sqlite3.h>

#include "base/numeric.h"
#include "tests/support/check.h"
#include "tests/support/program.h"

static const psr_node_record nodes[] = {
    {.name = "ap", .role = "ap", .receiver = "sic", .x_m = NAN, .energy_j = 1.5},
    {.name = "'); DROP TABLE runs; --",
     .role = "sta",
     .receiver = "sic",
     .energy_j = 2,
     .nav_s = 0.25},
};

static const psr_flow_record flows[] = {
    {.name = "f",
     .type = "udp",
     .source = 1,
     .delivered_bytes = 1000000,
     .transmissions = 30,
     .lost_frames = 9,
     .contested_frames = 12,
     .rescued_frames = 5,
     .startup_s = 1.5},
    {.name = "g",
     .type = "udp",
     .source = 1,
     .delivered_bytes = 250000,
     .transmissions = 10,
     .lost_frames = 1},
};

static const psr_overlap_record overlaps[] = {
    {.frame = "data", .source = 1, .time_ns = 1500000000, .sir_db = NAN, .contested = true},
    {.frame = "ack", .source = 1, .reason = "bad_fcs"},
};

static const psr_network_record record = {.run = {"test", "seed: 7\n", .seed = 7},
                                          .receiver = "sic",
                                          .fidelity = "symbol",
                                          .block_ack = "none",
                                          .duration_s = 2,
                                          .nodes = nodes,
                                          .flows = flows,
                                          .overlaps = overlaps,
                                          .n_nodes = 2,
                                          .n_flows = 2,
                                          .n_overlaps = 2};

static psr_status keep_number(void *context, size_t row, const psr_cell *cells, size_t n_cells,
                              psr_error *err)
{
    (void)n_cells;
    (void)err;
    if (row > 0)
        *(double *)context =
            cells[0].type == PSR_CELL_REAL ? cells[0].real : (double)cells[0].integer;
    return PSR_OK;
}

static double number(psr_database *database, const char *sql)
{
    double value = NAN;
    assert_ok(psr_database_query(database, sql, keep_number, &value, NULL));
    return value;
}

static psr_database *open_with_a_run(void)
{
    psr_database *database = NULL;
    int64_t run_id = 0;
    assert_ok(psr_database_open("r.sqlite", PSR_DATABASE_WRITE, &database, NULL));
    assert_ok(psr_database_add_network_run(database, &record, &run_id, NULL));
    return database;
}

static void views_give_the_figures_of_each_run(void **state)
{
    (void)state;
    psr_database_close(open_with_a_run());
    psr_database *database = open_with_a_run();
    assert_near(number(database, "SELECT count(*) FROM run_summary"), 2, 0);
    assert_near(number(database, "SELECT throughput_mbps FROM run_summary"), 5, 1e-12);
    assert_near(number(database, "SELECT worst_flow_mbps FROM run_summary"), 1, 1e-12);
    assert_near(number(database, "SELECT fer FROM run_summary"), 0.25, 0);
    assert_near(number(database, "SELECT energy_j FROM run_summary"), 3.5, 0);
    assert_near(
        number(database, "SELECT fer FROM flow_summary WHERE source LIKE '%DROP%' AND flow = 'g'"),
        0.1, 0);
    assert_near(
        number(database, "SELECT sum(time_s) FROM collision_log WHERE decoded AND sir_db IS NULL"),
        3, 0);
    assert_near(number(database, "SELECT count(*) FROM overlap_log"), 4, 0);
    assert_near(number(database, "SELECT sum(contested) FROM collision_log"), 2, 0);
    assert_near(number(database, "SELECT contested_frames - rescued_frames FROM run_summary"), 7,
                0);
    assert_near(number(database, "SELECT max(startup_s) FROM flow_summary"), 1.5, 0);
    assert_near(number(database, "SELECT max(nav_s) FROM node_summary"), 0.25, 0);
    assert_near(number(database, "SELECT count(ber) FROM link_summary"), 0, 0);

    const psr_collision_record point = {.case_name = "c",
                                        .source = "mixed",
                                        .sweep = "",
                                        .receiver = "sic",
                                        .receiver_type = "sic",
                                        .frames = 8,
                                        .decoded = 6,
                                        .cpu_s = 3,
                                        .air_s = 2};
    int64_t run_id = 0;
    assert_ok(psr_database_add_collision_run(database, &record.run, &point, 1, &run_id, NULL));
    assert_near(number(database, "SELECT percent FROM collision_summary"), 75, 0);
    assert_near(number(database, "SELECT time_over_air FROM collision_speed"), 1.5, 0);
    /* These end on the last run of their kind. comparisons.c has the other named queries. */
    static const char *const by_run[] = {"summary", "flows",           "collisions", "fer-by-gamma",
                                         "energy",  "retransmissions", "fairness",   "delay"};
    for (size_t i = 0; i < PSR_COUNT(by_run); i++)
        assert_near(number(database, by_run[i]), 2, 0);
    assert_near(number(database, "receivers"), 3, 0);
    psr_database_close(database);
}

static void a_run_that_fails_halfway_leaves_no_row(void **state)
{
    (void)state;
    psr_database *database = open_with_a_run();
    psr_network_record broken = record;
    broken.overlaps = (const psr_overlap_record[]){{.frame = "data"}, {.frame = NULL}};
    int64_t run_id = 0;
    assert_int_not_equal(psr_database_add_network_run(database, &broken, &run_id, NULL), PSR_OK);
    assert_near(number(database, "SELECT (SELECT count(*) FROM runs) + count(*) FROM flows"), 3, 0);
    assert_ok(psr_database_add_network_run(database, &record, &run_id, NULL));
    psr_database_close(database);
}

static void assert_refused_untouched(const char *path, const char *cause)
{
    size_t n_before = 0;
    size_t n_after = 0;
    char *before = file_read(path, &n_before);
    psr_database *database = NULL;
    psr_error err;
    assert_int_equal(psr_database_open(path, PSR_DATABASE_WRITE, &database, &err), PSR_ERR_INPUT);
    assert_contains(err.message, cause);
    char *after = file_read(path, &n_after);
    assert_int_equal(n_after, n_before);
    assert_memory_equal(after, before, n_before);
    free(before);
    free(after);
}

static void execute(const char *path, const char *sql)
{
    sqlite3 *connection = NULL;
    assert_int_equal(sqlite3_open(path, &connection), SQLITE_OK);
    assert_int_equal(sqlite3_exec(connection, sql, NULL, NULL, NULL), SQLITE_OK);
    sqlite3_close(connection);
}

static void other_files_and_newer_formats_are_refused_untouched(void **state)
{
    (void)state;
    file_write_text("notes.txt", "x");
    assert_refused_untouched("notes.txt", "not a psrsim results database");
    execute("other.sqlite", "PRAGMA journal_mode = WAL; CREATE TABLE runs (x)");
    assert_refused_untouched("other.sqlite", "not a psrsim results database");

    psr_database_close(open_with_a_run());
    char *whole = file_read("r.sqlite", NULL);
    file_write("cut.sqlite", whole, 5000);
    free(whole);
    assert_refused_untouched("cut.sqlite", "malformed");
    execute("r.sqlite", "PRAGMA user_version = 999");
    assert_refused_untouched("r.sqlite", "format 999");
}

static void copy_format_1(const char *path, const char *sql)
{
    assert_int_equal(shell_run("cat \"$PSRSIM_SOURCE/tests/analysis/stored/format-1.db\" >copy"),
                     0);
    assert_int_equal(rename("copy", path), 0);
    execute(path, sql);
}

static void format_1_gains_empty_columns_and_its_swept_values_their_units(void **state)
{
    (void)state;
    copy_format_1("r.sqlite", "INSERT INTO parameters VALUES "
                              "('c', '1', 'networks.spacing', 1e7, '10m'), "
                              "('c', '2', 'networks.spacing', 15, '15'), "
                              "('c', '3', 'nodes.a.position.0', 2e7, '20 m'), "
                              "('c', '4', 'networks.spacing', 1000, '1km'), "
                              "('d', '1', 'flows.0.rate', 2e6, '2m'), "
                              "('d', '2', 'phy.rate', 54, '54'), "
                              "('e', '1', 'phy.standard', 802.11e9, '802.11g')");
    static const psr_database_mode modes[] = {PSR_DATABASE_READ, PSR_DATABASE_WRITE};
    for (size_t i = 0; i < PSR_COUNT(modes); i++) {
        psr_database *database = NULL;
        assert_ok(psr_database_open("r.sqlite", modes[i], &database, NULL));
        assert_near(number(database, "SELECT sum(contested_frames IS NULL) FROM run_summary"), 4,
                    0);
        assert_near(number(database, "SELECT count(rescued_frames) FROM campaign_summary"), 0, 0);
        assert_near(number(database, "SELECT sum(value) FROM parameters WHERE campaign = 'c'"),
                    1045, 0);
        assert_near(number(database, "SELECT sum(value) FROM parameters WHERE campaign = 'd'"),
                    56e6, 0);
        assert_near(number(database, "SELECT value = text FROM parameters WHERE campaign = 'e'"), 1,
                    0);
        psr_database_close(database);
    }
}

static void runs_merged_in_format_1_are_not_merged_again(void **state)
{
    (void)state;
    copy_format_1("merged.sqlite", "");
    copy_format_1("part.sqlite", "UPDATE runs SET identity = NULL WHERE identity LIKE 'rows %'");
    assert_contains(assert_succeeds(PSRSIM("merge", "merged.sqlite", "part.sqlite")),
                    "0 runs added");
}

#define IN_SCRATCH(test) cmocka_unit_test_setup_teardown(test, scratch_enter, scratch_leave)

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(views_give_the_figures_of_each_run),
        IN_SCRATCH(a_run_that_fails_halfway_leaves_no_row),
        IN_SCRATCH(format_1_gains_empty_columns_and_its_swept_values_their_units),
        IN_SCRATCH(runs_merged_in_format_1_are_not_merged_again),
        IN_SCRATCH(other_files_and_newer_formats_are_refused_untouched),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
