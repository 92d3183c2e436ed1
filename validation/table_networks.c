/* The throughput of `count` random networks. `symbol` runs each once. The table runs it several
 * times, with flows that start a little apart, which also shows how much one run varies by chance.
 */
#include "base/cpu_time.h"
#include "lab/calibrate/networks.h"
#include "sim/run/network.h"
#include "validation/table.h"

enum { TABLE_RUNS = 12, STAGGER_NS = 370000 };

/* A network that would take longer at `symbol` is left out. */
static const double longest_cpu_s = 15;

static bool is_affordable(void *context, double share)
{
    return psr_thread_cpu_s() - *(const double *)context < longest_cpu_s * (0.1 + share);
}

/* NAN if it is too dear. */
static double throughput_mbps(const psr_scenario *scenario, const psr_fidelity *fidelity)
{
    psr_error err;
    psr_tally *tally = NULL;
    psr_network_record record = {0};
    double start_s = psr_thread_cpu_s();
    const psr_status status =
        psr_network_run(scenario, fidelity, is_affordable, &start_s, &tally, &err);
    if (status == PSR_ERR_STOPPED)
        return NAN;
    check_require(status, &err);
    psr_tally_records(tally, &record);
    double mbps = 0;
    for (size_t i = 0; i < record.n_flows; i++)
        mbps += 8e3 * (double)record.flows[i].delivered_bytes / (double)scenario->duration_ns;
    psr_tally_destroy(tally);
    return mbps;
}

static void compare(psr_scenario *scenario, int index)
{
    const double symbol = throughput_mbps(scenario, &psr_fidelity_symbol);
    if (isnan(symbol)) {
        printf("| %d | left out: too slow at `symbol` | | | | |\n", index);
        return;
    }
    double mean = 0;
    double square = 0;
    for (size_t run = 0; run < TABLE_RUNS; run++) {
        const double mbps = throughput_mbps(scenario, &psr_fidelity_table);
        mean += mbps / TABLE_RUNS;
        square += mbps * mbps / TABLE_RUNS;
        for (size_t i = 0; i < scenario->n_flows; i++)
            scenario->flows[i].start_ns += STAGGER_NS * (int64_t)((i + run) % 3);
    }
    /* Student's t for 11 degrees of freedom, and the spread of one more run around the mean. */
    const double chance =
        2.2 * sqrt(fmax(square - mean * mean, 0) * (TABLE_RUNS + 1) / (TABLE_RUNS - 1));
    const double scale = 100 / fmax(symbol, mean / 2);
    const psr_phy_settings *phy = &scenario->nodes[0].phy;
    printf("| %d | %s, `%s`, `%s`, %d antennas, %zu nodes, %s | %.2f | %+.1f | %.1f | %.1f |\n",
           index, psr_standard_name(phy->standard), phy->receiver->name,
           phy->controller->adapts ? phy->controller->name : psr_rate_describe(phy->rate)->name,
           phy->antennas.count, scenario->n_nodes, scenario->flows[0].type->name, symbol,
           scale * (mean - symbol), scale * chance, scale * fmax(fabs(mean - symbol) - chance, 0));
    (void)fflush(stdout);
}

void check_networks(const table_check *check)
{
    puts("| | network | Mb/s at `symbol` | `table`, % | by chance, ± % | beyond that "
         "|\n|---|---|---|---|---|---|");
    for (int i = 0; i < check->count; i++) {
        psr_error err;
        char yaml[PSR_NETWORK_TEXT_BYTES];
        check_require(psr_trial_network_text(check->receiver,
                                             psr_seed_derive(check->seed, (uint64_t)i), yaml, &err),
                      &err);
        psr_scenario *scenario = check_scenario(yaml);
        scenario->duration_ns = scenario->phy.receiver->cancels ? PSR_SECOND / 2 : PSR_SECOND;
        compare(scenario, i);
        psr_scenario_destroy(scenario);
    }
}
