/* psrsim run and psrsim query, as a user calls them. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <jansson.h>

#include "phy/collision/receiver.h"
#include "tests/support/check.h"
#include "tests/support/program.h"

static const char scenario[] = "duration: 30ms\n"
                               "warmup: 5ms\n"
                               "phy: {receiver: [legacy, sic, capture], fading: exponential}\n"
                               "mac: {block_ack: delayed}\n"
                               "nodes: [{name: ap}, {name: '=1+1'}, {name: 'b, \"c\"'}]\n"
                               "default_loss: 85dB\n"
                               "links: [{between: ['=1+1', 'b, \"c\"'], loss: 200dB}]\n"
                               "flows:\n"
                               "  - {from: '=1+1', to: ap, size: 300}\n"
                               "  - {from: 'b, \"c\"', to: ap, size: 300, rate: 2Mbps}\n";

static int enter_with_scenario(void **state)
{
    const int failed = scratch_enter(state);
    if (!failed)
        file_write_text("s.yaml", scenario);
    return failed;
}

static void assert_same_rows(const char *first_db, const char *first_sql, const char *second_db,
                             const char *second_sql)
{
    char *rows = strdup(assert_succeeds(PSRSIM("query", first_db, first_sql, "--csv")));
    assert_true(strchr(rows, '\n')[1] != '\0');
    assert_string_equal(assert_succeeds(PSRSIM("query", second_db, second_sql, "--csv")), rows);
    free(rows);
}

static void rows_do_not_depend_on_the_thread_count(void **state)
{
    (void)state;
    assert_succeeds(PSRSIM("run", "s.yaml", "--db", "one", "--jobs", "1"));
    assert_succeeds(PSRSIM("run", "s.yaml", "--db", "three", "--jobs", "3"));
    static const char *const views[] = {"run_summary", "flow_summary", "overlap_log", "runs"};
    for (size_t i = 0; i < PSR_COUNT(views); i++)
        assert_same_rows("one", views[i], "three", views[i]);
}

static void a_run_can_be_repeated_from_the_database_alone(void **state)
{
    (void)state;
    assert_succeeds(PSRSIM("run", "s.yaml", "--set", "seed=9"));
    const char *stored = assert_succeeds(
        PSRSIM("query", "results.sqlite", "SELECT config FROM runs WHERE run_id = 2", "--json"));
    json_t *rows = json_loads(stored, 0, NULL);
    const char *config = json_string_value(json_object_get(json_array_get(rows, 0), "config"));
    assert_contains(config, "noise_figure: 7dB");
    file_write_text("again.yaml", config);
    json_decref(rows);

    assert_succeeds(PSRSIM("run", "again.yaml"));
#define OF_RUN                                                                                \
    "SELECT config, time_s, source, decoded FROM overlap_log JOIN runs USING (run_id) WHERE " \
    "run_id = "
    assert_same_rows("results.sqlite", OF_RUN "2", "results.sqlite", OF_RUN "8");
}

static void the_shipped_scenarios_compare_every_receiver(void **state)
{
    (void)state;
    static const char *const cases[][2] = {{"hidden-terminal", "kind\nintra\n"},
                                           {"inter-network", "kind\ninter\n"}};
    for (size_t i = 0; i < PSR_COUNT(cases); i++) {
        char path[4096];
        (void)snprintf(path, sizeof path, "%s/scenarios/%s.yaml", getenv("PSRSIM_SOURCE"),
                       cases[i][0]);
        const char *table = assert_succeeds(
            PSRSIM("run", path, "--db", cases[i][0], "--set", "duration=6ms", "--set", "warmup=0"));
        for (size_t k = 0; psr_receiver_list(k); k++)
            assert_contains(table, psr_receiver_list(k)->name);
        assert_string_equal(
            assert_succeeds(
                PSRSIM("query", cases[i][0], "SELECT DISTINCT kind FROM collision_log", "--csv")),
            cases[i][1]);
    }
}

static void assert_runs(const char *receivers, const char *scheme, const char *expected)
{
    (void)unlink("r");
    assert_succeeds(PSRSIM("run", "s.yaml", "--db", "r", "--set", receivers, "--set", scheme,
                           "--set", "duration=2ms", "--set", "warmup=0"));
    const char *sql = "SELECT group_concat(receiver || ':' || block_ack || ':' || "
                      "(config LIKE '%rts_threshold: 0%'), ' ') AS runs "
                      "FROM run_summary JOIN runs USING (run_id)";
    assert_contains(assert_succeeds(PSRSIM("query", "r", sql, "--json")), expected);
}

static void a_comparison_brings_the_baselines_that_it_lacks(void **state)
{
    (void)state;
    assert_runs("phy.receiver=[sic, capture]", "mac.block_ack=delayed",
                "\"sic:delayed:0 capture:delayed:0 legacy:delayed:0 legacy-ack:none:0 "
                "legacy-rts:none:1 capture-ack:none:0 capture-rts:none:1\"");
    assert_runs("phy.receiver=[legacy, capture]", "mac.block_ack=none",
                "\"legacy:none:0 capture:none:0 legacy-rts:none:1 capture-rts:none:1\"");
    assert_runs("phy.receiver=[legacy, sic]", "nodes.ap.receiver=sic",
                "\"legacy:delayed:0 sic:delayed:0 legacy-only:delayed:0 legacy-ack:none:0 "
                "legacy-rts:none:1 capture-ack:none:0 capture-rts:none:1\"");
    assert_runs("phy.receiver=[legacy, sic]", "phy.standard=802.11n",
                "legacy-rts:immediate:1 capture-ack:immediate:0 capture-rts:immediate:1\"");
    assert_runs("phy.receiver=sic", "mac.block_ack=delayed", "\"sic:delayed:0\"");
}

static void baselines_run_at_further_rates(void **state)
{
    (void)state;
    assert_succeeds(PSRSIM("run", "s.yaml", "--db", "rates", "--set", "phy.receiver=joint", "--set",
                           "phy.fidelity=table", "--set", "phy.rate=6", "--set",
                           "mac.block_ack=auto", "--set", "baseline_rates=[54, 6Mbps, ideal]"));
    static const char *const checks[][2] = {
        {"SELECT count(*), count(DISTINCT setting_id) FROM compared_runs", "13,1\n"},
        {"SELECT count(*) FROM ordinary_baselines", "12\n"},
        {"SELECT DISTINCT rate, protected_share FROM rate_use JOIN protection_use USING (run_id, "
         "flow) "
         "JOIN run_summary USING (run_id) WHERE receiver = 'capture-rts-54Mbps'",
         "54Mbps,1"},
        {"SELECT count(*) FROM (SELECT sum(share) AS total FROM air_time GROUP BY run_id, node) "
         "WHERE abs(total - 1) < 1e-9",
         "39\n"},
        {"SELECT count(*) FROM runs WHERE config LIKE '%baseline_rates%'", "0\n"}};
    for (size_t i = 0; i < PSR_COUNT(checks); i++) {
        const char *rows =
            strchr(assert_succeeds(PSRSIM("query", "rates", checks[i][0], "--csv")), '\n') + 1;
        assert_memory_equal(rows, checks[i][1], strlen(checks[i][1]));
    }
}

static void bad_input_is_refused_before_anything_is_written(void **state)
{
    (void)state;
    file_write_text("typo.yaml", "nodes: [{name: a}, {name: b}]\nflows:\n- {form: a, to: b}\n");
    assert_refused(PSRSIM("run", "typo.yaml"),
                   "typo.yaml:3: flows[0].form: unknown key 'form'; did you mean 'from'?");
    assert_refused(PSRSIM("run", "missing.yaml"), "missing.yaml");
    assert_refused(PSRSIM("run", "s.yaml", "--set", "phy.receiver=[sic, pzr]"), "'psr'");
    assert_refused(PSRSIM("run", "s.yaml", "--set", "nodes.ap.receiver=[sic, psr]"), "3 items");
    assert_refused(PSRSIM("run", "s.yaml", "--set", "baseline_rates=[6, idael]"),
                   "ideal or adaptive");
    assert_refused(PSRSIM("run", "s.yaml", "--set", "baseline_rates=mcs7"),
                   "needs 'standard: 802.11n'");
    assert_refused(PSRSIM("run", "s.yaml", "--db", "s.yaml"), "not a psrsim results database");
    assert_refused(PSRSIM("run", "s.yaml", "--db", "no/folder"), "no/folder");
    assert_refused(PSRSIM("query", "results.sqlite", "summary"), "No such file");
    assert_int_not_equal(access("results.sqlite", F_OK), 0);
}

static void queries_only_read_and_keep_text_as_text(void **state)
{
    (void)state;
    assert_succeeds(PSRSIM("run", "s.yaml", "--db", "r", "--set", "phy.receiver=legacy"));
    assert_string_equal(
        assert_succeeds(
            PSRSIM("query", "r", "SELECT source, -0.1 AS x, NULL AS y FROM flow_summary", "--csv")),
        "source,x,y\n\"'=1+1\",-0.1,\n\"b, \"\"c\"\"\",-0.1,\n");
    assert_string_equal(assert_succeeds(PSRSIM("query", "r", "link_summary", "--json")), "[]\n");
    assert_contains(assert_succeeds(PSRSIM("query", "r")), "fer-by-gamma");
    assert_refused(PSRSIM("query", "r", "sumary"), "no query or view is named 'sumary'");
    assert_refused(PSRSIM("query", "r", "SELECT nothing_here FROM runs"), "no such column");
    assert_refused(PSRSIM("query", "r", "DELETE FROM runs"), "read-only");
    assert_refused(PSRSIM("query", "r", "VACUUM INTO 'copy'"), "read-only");
    assert_refused(PSRSIM("query", "r", "SELECT 1; SELECT 2"), "one SQL statement");
}

#define WITH_SCENARIO(test) \
    cmocka_unit_test_setup_teardown(test, enter_with_scenario, scratch_leave)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_SCENARIO(rows_do_not_depend_on_the_thread_count),
        WITH_SCENARIO(a_run_can_be_repeated_from_the_database_alone),
        WITH_SCENARIO(the_shipped_scenarios_compare_every_receiver),
        WITH_SCENARIO(a_comparison_brings_the_baselines_that_it_lacks),
        WITH_SCENARIO(baselines_run_at_further_rates),
        WITH_SCENARIO(bad_input_is_refused_before_anything_is_written),
        WITH_SCENARIO(queries_only_read_and_keep_text_as_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
