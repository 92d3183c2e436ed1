/* How time and memory grow. These run the program itself, so they include reading and storing. */
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/error.h"
#include "bench/bench.h"

/* "About tenfold" allows this much more. */
#define SLACK 1.25

typedef struct {
    double cpu_s;
    double peak_mb;
} cost;

typedef struct {
    char folder[32];
    char database[64];
    char recording[64];
} scratch;

static cost run_program(const char *const *arguments)
{
    posix_spawn_file_actions_t quiet;
    posix_spawn_file_actions_init(&quiet);
    posix_spawn_file_actions_addopen(&quiet, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
    posix_spawn_file_actions_adddup2(&quiet, STDOUT_FILENO, STDERR_FILENO);
    pid_t child = 0;
    int outcome = 1;
    struct rusage used = {0};
    const bool done = posix_spawn(&child, BENCH_PSRSIM, &quiet, NULL, (char *const *)arguments,
                                  (char *const[]){NULL}) == 0 &&
                      wait4(child, &outcome, 0, &used) == child && outcome == 0;
    posix_spawn_file_actions_destroy(&quiet);
    psr_error err;
    if (!done)
        bench_require(PSR_FAIL(&err, PSR_ERR_IO, "'%s %s' failed", BENCH_PSRSIM, arguments[1]),
                      &err);
    return (cost){(double)(used.ru_utime.tv_sec + used.ru_stime.tv_sec) +
                      1e-6 * (double)(used.ru_utime.tv_usec + used.ru_stime.tv_usec),
                  1024e-6 * (double)used.ru_maxrss};
}

static cost simulate(const scratch *files, const char *duration, const char *change)
{
    static const char city[] = BENCH_SOURCE "/bench/city.yaml";
    const cost spent = run_program((const char *[]){"psrsim", "run", city, "--db", files->database,
                                                    "--set", duration, "--set", change, NULL});
    (void)remove(files->database);
    return spent;
}

static cost decode(const scratch *files, const char *n_frames)
{
    run_program((const char *[]){"psrsim", "trace", "synth", files->recording, "--rate", "24Mbps",
                                 "--count", n_frames, NULL});
    const cost spent = run_program((const char *[]){"psrsim", "decode", files->recording, NULL});
    (void)remove(files->recording);
    return spent;
}

static void report_growth(const char *work, cost small, cost large)
{
    bench_report((bench_row){work, "x time", large.cpu_s / small.cpu_s, "tenfold", 10, 1 / SLACK},
                 "%.2f s and %.0f MB, then %.2f s and %.0f MB", small.cpu_s, small.peak_mb,
                 large.cpu_s, large.peak_mb);
}

void bench_scale(void)
{
    scratch files = {.folder = "/tmp/psrbench-XXXXXX"};
    psr_error err;
    if (!mkdtemp(files.folder))
        bench_require(PSR_FAIL(&err, PSR_ERR_IO, "cannot make a folder in /tmp"), &err);
    (void)snprintf(files.database, sizeof files.database, "%s/results.sqlite", files.folder);
    (void)snprintf(files.recording, sizeof files.recording, "%s/frames.cs16", files.folder);

    const cost city = simulate(&files, "duration=10s", "networks.count=100");
    bench_report((bench_row){"1,000 nodes for 10 s: time", "s", city.cpu_s, "a minute", 60, 1},
                 "bench/city.yaml");
    bench_report((bench_row){"1,000 nodes for 10 s: memory", "MB", city.peak_mb, "limit", 500, 1},
                 "the peak resident size");
    const cost busy = simulate(&files, "duration=1s", "networks.flows=[{direction: up}]");
    bench_report((bench_row){"the same, saturated, for 1 s", "s", busy.cpu_s, "6 s", 6, 1},
                 "%.0f MB", busy.peak_mb);
    report_growth("ten times the duration", simulate(&files, "duration=1s", "networks.count=100"),
                  city);
    const cost few = simulate(&files, "duration=2s", "networks.count=49");
    report_growth("ten times the nodes", few,
                  simulate(&files, "duration=2s", "networks.count=490"));
    const cost brief = decode(&files, "500");
    report_growth("ten times the recording", brief, decode(&files, "5000"));
    (void)rmdir(files.folder);
}
