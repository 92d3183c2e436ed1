/* How time and memory grow. These run the program itself, so they include reading and storing. */
#include <stddef.h>

#include "bench/bench.h"
#include "bench/program.h"

static bench_cost simulate(const char *program, const char *duration, const char *change)
{
    static const char city[] = BENCH_SOURCE "/bench/city.yaml";
    return bench_run(program, 1, BENCH_WORDS("run", city, "--set", duration, "--set", change));
}

static bench_cost decode(const char *n_frames)
{
    bench_run(
        BENCH_PSRSIM, 1,
        BENCH_WORDS("trace", "synth", "frames.cs16", "--rate", "24Mbps", "--count", n_frames));
    return bench_run(BENCH_PSRSIM, 1, BENCH_WORDS("decode", "frames.cs16"));
}

static void report_growth(const char *work, bench_cost small, bench_cost large)
{
    bench_report((bench_row){work, "x time", large.cpu_s / small.cpu_s, "tenfold", 10},
                 "%.2f s and %.0f MB, then %.2f s and %.0f MB", small.cpu_s, small.peak_mb,
                 large.cpu_s, large.peak_mb);
}

static bench_cost beside_release(const char *work, const char *duration, const char *change)
{
    const bench_cost ours = simulate(BENCH_PSRSIM, duration, change);
    const bench_cost theirs = simulate(bench_released(), duration, change);
    bench_report((bench_row){work, "s", ours.cpu_s, "0.1.0", theirs.cpu_s}, "%.0f MB against %.0f",
                 ours.peak_mb, theirs.peak_mb);
    return ours;
}

void bench_scale(void)
{
    const bench_folder folder = bench_enter();
    const bench_cost city =
        beside_release("1,000 nodes for 10 s", "duration=10s", "networks.count=100");
    beside_release("the same, saturated, for 1 s", "duration=1s",
                   "networks.flows=[{direction: up}]");
    report_growth("ten times the duration",
                  simulate(BENCH_PSRSIM, "duration=1s", "networks.count=100"), city);
    const bench_cost few = simulate(BENCH_PSRSIM, "duration=2s", "networks.count=49");
    report_growth("ten times the nodes", few,
                  simulate(BENCH_PSRSIM, "duration=2s", "networks.count=490"));
    const bench_cost brief = decode("500");
    report_growth("ten times the recording", brief, decode("5000"));
    bench_leave(&folder);
}
