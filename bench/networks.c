/* Whole simulations, from the checked scenario to its counts. */
#include <stdio.h>
#include <stdlib.h>

#include "base/error.h"
#include "bench/bench.h"
#include "bench/peers.h"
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
    bench_report((bench_row){work, "s/s", ours, "ns-3", theirs, 100}, "%.1f Mb/s against %.1f",
                 our_mbps, their_mbps);
}

void bench_saturation(void)
{
    saturate("10 saturated stations, table", 10);
    saturate("50 saturated stations, table", 50);
}

void bench_hidden_terminals(void)
{
    static const char *const overrides[] = {"phy.receiver=joint", "duration=2s", NULL};
    double mbps = 0;
    const double ours = simulate(bench_load("scenarios/hidden-terminal.yaml", overrides), &mbps);
    bench_report((bench_row){"hidden terminals, symbol, joint", "s/s", ours, "real time", 1, 1},
                 "%.2f Mb/s", mbps);
}
