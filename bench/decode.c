/* `decode` as a whole command, on recordings that `trace synth` makes. */
#include <stddef.h>

#include "bench/bench.h"
#include "bench/program.h"

enum { RUNS = 3 };

#define RECORDING "recording.cf32"
#define SYNTH(...) bench_run(BENCH_PSRSIM, 1, BENCH_WORDS("trace", "synth", RECORDING, __VA_ARGS__))
#define FADED_54 "--rate", "54Mbps", "--fading", "exponential"
#define COLLIDING "--snr", "30,28", "--delay", "1234", "--cfo", "20kHz,-30kHz"

static void decode_beside_release(const char *work, const char *what)
{
    const bench_cost ours = bench_run(BENCH_PSRSIM, RUNS, BENCH_WORDS("decode", RECORDING));
    const bench_cost theirs = bench_run(bench_released(), RUNS, BENCH_WORDS("decode", RECORDING));
    bench_report((bench_row){work, "s", ours.cpu_s, "0.1.0", theirs.cpu_s}, "%s; %.0f MB", what,
                 ours.peak_mb);
}

void bench_decode(void)
{
    const bench_folder folder = bench_enter();
    bench_report((bench_row){"start-up", "s",
                             bench_run(BENCH_PSRSIM, 9, BENCH_WORDS("--version")).cpu_s, "0.1.0",
                             bench_run(bench_released(), 9, BENCH_WORDS("--version")).cpu_s},
                 "psrsim --version");
    SYNTH(FADED_54, "--snr", "30", "--count", "1900", "--gap", "320");
    decode_beside_release("decode, busy at 54 Mb/s", "0.5 s of frames SIFS apart");
    SYNTH(FADED_54, "--snr", "30", "--count", "9", "--gap", "2000000");
    decode_beside_release("decode, idle", "1 s with 9 frames");
    SYNTH(FADED_54, "--snr", "-30", "--count", "9", "--gap", "2000000");
    decode_beside_release("decode, noise", "1 s without a frame");
    SYNTH(FADED_54, COLLIDING, "--count", "60");
    decode_beside_release("decode, hopeless collisions", "60 at 54 Mb/s and one antenna");
    bench_leave(&folder);
}

void bench_antennas(void)
{
    const bench_folder folder = bench_enter();
    SYNTH(FADED_54, "--snr", "30", "--count", "1000");
    const bench_cost apart = bench_run(BENCH_PSRSIM, RUNS, BENCH_WORDS("decode", RECORDING));
    SYNTH(FADED_54, COLLIDING, "--count", "500", "--antennas", "2");
    const bench_cost together =
        bench_run(BENCH_PSRSIM, RUNS, BENCH_WORDS("decode", RECORDING, "--antennas", "2"));
    bench_report((bench_row){"decode, collisions at 2 antennas", "s", together.cpu_s, "apart, at 1",
                             apart.cpu_s},
                 "500 pairs at 54 Mb/s cost %.1f times as much", together.cpu_s / apart.cpu_s);
    SYNTH("--standard", "802.11ax", "--rate", "mcs7", "--streams", "2,3,2,4", "--width", "80MHz",
          "--antennas", "4", "--length", "11000", "--snr", "30", "--delay", "500,900,1500",
          "--fading", "exponential");
    const bench_cost crowd =
        bench_run(BENCH_PSRSIM, 1,
                  BENCH_WORDS("decode", RECORDING, "--antennas", "4", "--sample-rate", "80MHz"));
    bench_report(
        (bench_row){"decode, 11 streams at 4 antennas", "s", crowd.cpu_s, "air time", 3e-4},
        "one reception of four frames at 80 MHz, none of which can be decoded");
    bench_leave(&folder);
}

void bench_jobs(void)
{
    const bench_folder folder = bench_enter();
    SYNTH(FADED_54, "--snr", "30", "--count", "3800", "--gap", "320");
    const bench_cost one = bench_run(BENCH_PSRSIM, RUNS, BENCH_WORDS("decode", RECORDING));
    const bench_cost two =
        bench_run(BENCH_PSRSIM, RUNS, BENCH_WORDS("decode", RECORDING, "--jobs", "2"));
    bench_report(
        (bench_row){"decode --jobs 2, by the clock", "s", two.clock_s, "one job", one.clock_s},
        "1 s of a busy channel; processor time %.2f s against %.2f", two.cpu_s, one.cpu_s);
    bench_leave(&folder);
}
