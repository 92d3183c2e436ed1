/* Whole simulations, from the checked scenario to its counts. */
#include <stdio.h>
#include <stdlib.h>

#include "base/error.h"
#include "bench/bench.h"
#include "bench/peers.h"
#include "bench/program.h"
#include "sim/run/network.h"

enum { RUNS = 5 };

/* Processor seconds for each simulated one, the warm-up included. Takes over `config`. */
static double simulate(psr_config *config, double *throughput_mbps)
{
    psr_error err;
    psr_scenario *scenario = NULL;
    bench_require(psr_scenario_create(config, &scenario, &err), &err);
    double least_s = INFINITY;
    for (int run = 0; run < RUNS; run++) {
        psr_tally *tally = NULL;
        const double start_s = psr_thread_cpu_s();
        bench_require(psr_network_run(scenario, NULL, NULL, NULL, &tally, &err), &err);
        least_s = fmin(least_s, psr_thread_cpu_s() - start_s);
        psr_network_record record = {0};
        psr_tally_records(tally, &record);
        *throughput_mbps = 0;
        for (size_t i = 0; i < record.n_flows; i++)
            *throughput_mbps +=
                8e3 * (double)record.flows[i].delivered_bytes / (double)scenario->duration_ns;
        psr_tally_destroy(tally);
    }
    const double simulated_s = 1e-9 * (double)(scenario->warmup_ns + scenario->duration_ns);
    psr_scenario_destroy(scenario);
    return least_s / simulated_s;
}

static psr_config *describe_star(unsigned n_stations)
{
    psr_error err;
    char *text = NULL;
    size_t n_bytes = 0;
    FILE *out = open_memstream(&text, &n_bytes);
    bench_require(out ? PSR_OK : PSR_FAIL_MEMORY(&err), &err);
    fputs("phy: {receiver: legacy, fidelity: table, rate: 54Mbps}\nwarmup: 0.25s\nduration: 10s\n"
          "default_loss: 66dB\nnodes:\n  - {name: ap}\n",
          out);
    for (unsigned i = 0; i < n_stations; i++)
        fprintf(out, "  - {name: s%u}\n", i);
    fputs("flows:\n", out);
    for (unsigned i = 0; i < n_stations; i++)
        fprintf(out, "  - {from: s%u, to: ap}\n", i);
    bench_require(fclose(out) == 0 ? PSR_OK : PSR_FAIL_MEMORY(&err), &err);
    psr_config *config = NULL;
    bench_require(psr_config_parse(text, n_bytes, "star", &config, &err), &err);
    free(text);
    return config;
}

static void saturate(const char *work, unsigned n_stations)
{
    double our_mbps = 0;
    const double ours = simulate(describe_star(n_stations), &our_mbps);
    double their_mbps = 0;
    double theirs = NAN;
    for (int run = 0; run < RUNS; run++)
        theirs = fmin(theirs, peer_ns3_saturation(n_stations, 1, &their_mbps));
    bench_report((bench_row){work, "s/s", ours, "ns-3", theirs}, "%.1f Mb/s against %.1f", our_mbps,
                 their_mbps);
}

void bench_saturation(void)
{
    saturate("10 saturated stations, table", 10);
    saturate("50 saturated stations, table", 50);
}

static void run_beside_release(const char *work, const char *const *arguments, double simulated_s)
{
    const bench_cost ours = bench_run(BENCH_PSRSIM, 1, arguments);
    const bench_cost theirs = bench_run(bench_released(), 1, arguments);
    bench_report(
        (bench_row){work, "s/s", ours.cpu_s / simulated_s, "0.1.0", theirs.cpu_s / simulated_s},
        "%g s simulated; %.0f MB", simulated_s, ours.peak_mb);
}

void bench_hidden_terminals(void)
{
    static const char bpsk[] = BENCH_SOURCE "/scenarios/hidden-terminal.yaml";
    static const char qam[] = BENCH_SOURCE "/bench/hidden-11n.yaml";
    const bench_folder folder = bench_enter();
    run_beside_release("hidden senders, 6 Mb/s, symbol",
                       BENCH_WORDS("run", bpsk, "--set", "phy.receiver=joint", "--set",
                                   "duration=1s", "--set", "warmup=0s"),
                       1);
    run_beside_release("hidden senders, MCS 3, symbol", BENCH_WORDS("run", qam), 0.04);
    bench_leave(&folder);
}

void bench_campaign(void)
{
    enum { REPLICATIONS = 500 };
    static const char campaign[] = BENCH_SOURCE "/bench/short-runs.yaml";
    const bench_folder folder = bench_enter();
    const bench_cost whole =
        bench_run(BENCH_PSRSIM, 1, BENCH_WORDS("campaign", campaign, "--jobs", "1"));
    bench_leave(&folder);
    psr_config *config = bench_load("bench/hidden-11n.yaml",
                                    (const char *[]){"duration=1s", "phy.fidelity=table", NULL});
    psr_error err;
    double alone_s = 0;
    for (int seed = 1; seed <= REPLICATIONS; seed++) {
        char assignment[32];
        (void)snprintf(assignment, sizeof assignment, "seed=%d", seed);
        psr_config *own = NULL;
        psr_scenario *scenario = NULL;
        psr_tally *tally = NULL;
        bench_require(psr_config_clone(config, &own, &err), &err);
        bench_require(psr_config_set(own, assignment, &err), &err);
        bench_require(psr_scenario_create(own, &scenario, &err), &err);
        const double start_s = psr_thread_cpu_s();
        bench_require(psr_network_run(scenario, NULL, NULL, NULL, &tally, &err), &err);
        alone_s += psr_thread_cpu_s() - start_s;
        psr_tally_destroy(tally);
        psr_scenario_destroy(scenario);
    }
    psr_config_destroy(config);
    bench_report((bench_row){"a campaign of short runs", "ms/run", 1e3 * whole.cpu_s / REPLICATIONS,
                             "simulating", 1e3 * alone_s / REPLICATIONS},
                 "%.0f %% more than its simulations", 100 * (whole.cpu_s / alone_s - 1));
}
