#include "psr/simulation.h"

#include <stdlib.h>

#include "analysis/database.h"
#include "api/arguments.h"
#include "sim/run/comparison.h"

struct psr_simulation {
    psr_comparison *comparison;
};

typedef struct {
    psr_database *database;
    psr_summary_fn *on_run;
    void *user;
} outlet;

psr_status psr_simulation_create(const char *path, const char *const *overrides,
                                 psr_simulation **out, psr_error *err)
{
    if (out)
        *out = NULL;
    if (!out || !path)
        return PSR_FAIL_NULL(err);
    psr_simulation *simulation = calloc(1, sizeof *simulation);
    if (!simulation)
        return PSR_FAIL_MEMORY(err);
    psr_config *config = NULL;
    psr_status status = psr_config_load(path, &config, err);
    for (; overrides && *overrides && status == PSR_OK; overrides++)
        status = psr_config_set(config, *overrides, err);
    if (status == PSR_OK)
        status = psr_comparison_create(config, &simulation->comparison, err);
    psr_config_destroy(config);
    if (status == PSR_OK)
        *out = simulation;
    else
        psr_simulation_destroy(simulation);
    return status;
}

static psr_summary summarise(const psr_network_record *record)
{
    psr_summary summary = {.receiver = record->receiver, .fidelity = record->fidelity};
    for (size_t i = 0; i < record->n_flows; i++) {
        const psr_flow_record *flow = &record->flows[i];
        summary.throughput_mbps += (double)flow->delivered_bytes * 8e-6 / record->duration_s;
        summary.transmissions += flow->transmissions;
        summary.retransmissions += flow->retransmissions;
        summary.lost_frames += flow->lost_frames;
        summary.collided_frames += flow->collided_frames;
        summary.recovered_frames += flow->recovered_frames;
    }
    return summary;
}

static psr_status pass_on(void *context, const psr_network_record *record, psr_error *err)
{
    const outlet *to = context;
    psr_summary summary = summarise(record);
    const psr_status status =
        to->database ? psr_database_add_network_run(to->database, record, &summary.run_id, err)
                     : PSR_OK;
    if (status == PSR_OK && to->on_run && !to->on_run(&summary, to->user))
        return PSR_FAIL(err, PSR_ERR_STOPPED, "stopped by the caller");
    return status;
}

psr_status psr_simulation_run(psr_simulation *simulation, const char *database, size_t n_threads,
                              psr_summary_fn *on_run, void *user, psr_error *err)
{
    if (!simulation)
        return PSR_FAIL_NULL(err);
    if (n_threads == 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "n_threads must be at least 1");
    if (database && !*database)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the database needs a file name");
    outlet to = {.on_run = on_run, .user = user};
    psr_status status =
        database ? psr_database_open(database, PSR_DATABASE_WRITE, &to.database, err) : PSR_OK;
    const psr_comparison_observer observer = {.context = &to, .on_result = pass_on};
    if (status == PSR_OK)
        status = psr_comparison_run(simulation->comparison, n_threads, &observer, err);
    psr_database_close(to.database);
    return status;
}

void psr_simulation_destroy(psr_simulation *simulation)
{
    if (!simulation)
        return;
    psr_comparison_destroy(simulation->comparison);
    free(simulation);
}
