/* One database, used by several processes of several threads. */
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include <sqlite3.h>

#include "analysis/merge/merge.h"
#include "base/numeric.h"
#include "psr/simulation.h"
#include "tests/support/check.h"
#include "tests/support/program.h"

enum { RUNS_A_THREAD = 20 };

static bool another_process_sees_a_lock(const char *path)
{
    const pid_t child = fork();
    if (child == 0) {
        struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
        _exit(fcntl(open(path, O_RDWR), F_GETLK, &lock) == 0 && lock.l_type != F_UNLCK ? 0 : 1);
    }
    return shell_finish(child) == 0;
}

static void reading_and_merging_keep_the_locks_of_other_connections(void **state)
{
    (void)state;
    psr_database *database = NULL;
    assert_ok(psr_database_open("r.sqlite", PSR_DATABASE_WRITE, &database, NULL));
    psr_database_close(database);
    assert_false(another_process_sees_a_lock("r.sqlite"));
    sqlite3 *writer = NULL;
    assert_int_equal(sqlite3_open("r.sqlite", &writer), SQLITE_OK);
    assert_int_equal(sqlite3_exec(writer, "BEGIN IMMEDIATE", NULL, NULL, NULL), SQLITE_OK);

    psr_database *target = NULL;
    int64_t n_added = 0;
    assert_ok(psr_database_open("r.sqlite", PSR_DATABASE_READ, &database, NULL));
    assert_ok(psr_database_open("merged.sqlite", PSR_DATABASE_WRITE, &target, NULL));
    assert_ok(psr_database_merge(target, database, &n_added, NULL));
    psr_database_close(target);
    psr_database_close(database);
    assert_true(another_process_sees_a_lock("r.sqlite"));
    sqlite3_close(writer);
}

static void *add_runs(void *outcome)
{
    psr_simulation *simulation = NULL;
    psr_status status = psr_simulation_create("s.yaml", NULL, &simulation, NULL);
    for (int i = 0; i < RUNS_A_THREAD && status == PSR_OK; i++)
        status = psr_simulation_run(simulation, "r.sqlite", 1, NULL, NULL, NULL);
    psr_simulation_destroy(simulation);
    *(psr_status *)outcome = status;
    return NULL;
}

static pid_t start_two_threads(void)
{
    const pid_t child = fork();
    if (child != 0)
        return child;
    psr_status outcomes[2] = {PSR_ERR_IO, PSR_ERR_IO};
    pthread_t other;
    if (pthread_create(&other, NULL, add_runs, &outcomes[0]) == 0) {
        add_runs(&outcomes[1]);
        pthread_join(other, NULL);
    }
    _exit(outcomes[0] != PSR_OK || outcomes[1] != PSR_OK);
}

static void two_processes_of_two_threads_lose_no_run(void **state)
{
    (void)state;
    file_write_text("s.yaml", "{duration: 2ms, warmup: 0s, phy: {receiver: legacy},\n"
                              " nodes: [{name: ap, role: ap}, {name: a, role: sta, ap: ap}],\n"
                              " flows: [{from: a, to: ap, type: udp, rate: saturated}]}\n");
    const pid_t children[] = {start_two_threads(), start_two_threads()};
    for (size_t i = 0; i < PSR_COUNT(children); i++)
        assert_int_equal(shell_finish(children[i]), 0);
    const char *sql = "SELECT count(*), (SELECT * FROM pragma_integrity_check) FROM run_summary";
    assert_contains(assert_succeeds(PSRSIM("query", "r.sqlite", sql, "--csv")), "\n80,ok");
}

#define IN_SCRATCH(test) cmocka_unit_test_setup_teardown(test, scratch_enter, scratch_leave)

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(reading_and_merging_keep_the_locks_of_other_connections),
        IN_SCRATCH(two_processes_of_two_threads_lose_no_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
