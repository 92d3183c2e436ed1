#include "psr/log.h"

#include <math.h>
#include <stdlib.h>

#include "analysis/database.h"
#include "api/arguments.h"
#include "base/array.h"
#include "base/names.h"
#include "base/random.h"
#include "sim/core/transmission.h"

struct psr_log {
    psr_database *database;
    psr_names strings; /* all that the records point to */
    psr_node_record *nodes;
    psr_flow_record *flows;
    psr_overlap_record *overlaps;
    size_t n_nodes;
    size_t n_flows;
    size_t n_overlaps;
    size_t node_capacity;
    size_t flow_capacity;
    size_t overlap_capacity;
};

psr_status psr_log_create(const char *database, psr_log **out, psr_error *err)
{
    if (out)
        *out = NULL;
    if (!out || !database)
        return PSR_FAIL_NULL(err);
    if (!*database)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the database needs a file name");
    psr_log *log = calloc(1, sizeof *log);
    if (!log)
        return PSR_FAIL_MEMORY(err);
    const psr_status status = psr_database_open(database, PSR_DATABASE_WRITE, &log->database, err);
    if (status == PSR_OK)
        *out = log;
    else
        psr_log_destroy(log);
    return status;
}

psr_status psr_log_add_node(psr_log *log, const psr_log_node *node, psr_error *err)
{
    psr_log_node own = {0};
    const psr_status status = PSR_READ_STRUCT(psr_log_node, energy_j, node, &own, err);
    if (status != PSR_OK)
        return status;
    if (!log || !own.name || !own.role || !own.receiver)
        return PSR_FAIL_NULL(err);
    if (!isfinite(own.transmit_s + own.receive_s + own.idle_s + own.energy_j))
        return PSR_FAIL(err, PSR_ERR_INPUT, "node '%s' needs finite times and energy", own.name);
    psr_node_record *nodes =
        psr_array_reserve(log->nodes, &log->node_capacity, log->n_nodes + 1, sizeof *nodes);
    log->nodes = nodes ? nodes : log->nodes;
    if (!nodes || !psr_names_keep(&log->strings, &own.name) ||
        !psr_names_keep(&log->strings, &own.role) || !psr_names_keep(&log->strings, &own.network) ||
        !psr_names_keep(&log->strings, &own.receiver))
        return PSR_FAIL_MEMORY(err);
    nodes[log->n_nodes++] = (psr_node_record){.name = own.name,
                                              .role = own.role,
                                              .network = own.network,
                                              .receiver = own.receiver,
                                              .x_m = own.x_m,
                                              .y_m = own.y_m,
                                              .transmit_s = own.transmit_s,
                                              .receive_s = own.receive_s,
                                              .idle_s = own.idle_s,
                                              .nav_s = NAN,
                                              .energy_j = own.energy_j};
    return PSR_OK;
}

psr_status psr_log_add_flow(psr_log *log, const psr_log_flow *flow, psr_error *err)
{
    psr_log_flow own = {0};
    const psr_status status = PSR_READ_STRUCT(psr_log_flow, delay_p99_ms, flow, &own, err);
    if (status != PSR_OK)
        return status;
    if (!log || !own.name || !own.type)
        return PSR_FAIL_NULL(err);
    psr_flow_record *flows =
        psr_array_reserve(log->flows, &log->flow_capacity, log->n_flows + 1, sizeof *flows);
    log->flows = flows ? flows : log->flows;
    if (!flows || !psr_names_keep(&log->strings, &own.name) ||
        !psr_names_keep(&log->strings, &own.type))
        return PSR_FAIL_MEMORY(err);
    flows[log->n_flows++] = (psr_flow_record){.name = own.name,
                                              .type = own.type,
                                              .source = own.source,
                                              .destination = own.destination,
                                              .offered_packets = own.offered_packets,
                                              .queue_drops = own.queue_drops,
                                              .retry_drops = own.retry_drops,
                                              .lifetime_drops = own.lifetime_drops,
                                              .delivered_packets = own.delivered_packets,
                                              .delivered_bytes = own.delivered_bytes,
                                              .transmissions = own.transmissions,
                                              .retransmissions = own.retransmissions,
                                              .lost_frames = own.lost_frames,
                                              .collided_frames = own.collided_frames,
                                              .recovered_frames = own.recovered_frames,
                                              .delay_mean_ms = own.delay_mean_ms,
                                              .delay_p99_ms = own.delay_p99_ms,
                                              .startup_s = NAN};
    return PSR_OK;
}

psr_status psr_log_add_collision(psr_log *log, const psr_log_collision *collision, psr_error *err)
{
    psr_log_collision own = {0};
    const psr_status status =
        PSR_READ_STRUCT(psr_log_collision, out_of_range, collision, &own, err);
    if (status != PSR_OK)
        return status;
    if (!log || !own.frame)
        return PSR_FAIL_NULL(err);
    if (own.start_ns < 0 || own.interferer_start_ns < 0 ||
        llabs(own.start_ns - own.interferer_start_ns) > INT32_MAX)
        return PSR_FAIL(err, PSR_ERR_INPUT, "colliding frames start after 0 and under 2 s apart");
    if ((own.node | own.source | own.interferer) > UINT32_MAX || isnan(own.snr_db))
        return PSR_FAIL(err, PSR_ERR_INPUT, "a collision needs its three nodes and its SNR");
    psr_overlap_record *overlaps = psr_array_reserve(log->overlaps, &log->overlap_capacity,
                                                     log->n_overlaps + 1, sizeof *overlaps);
    log->overlaps = overlaps ? overlaps : log->overlaps;
    if (!overlaps || !psr_names_keep(&log->strings, &own.frame) ||
        !psr_names_keep(&log->strings, &own.reason) ||
        !psr_names_keep(&log->strings, &own.recording))
        return PSR_FAIL_MEMORY(err);
    const int32_t offset = (int32_t)((own.start_ns - own.interferer_start_ns) / PSR_SAMPLE_NS);
    overlaps[log->n_overlaps++] = (psr_overlap_record){.time_ns = own.start_ns,
                                                       .frame = own.frame,
                                                       .reason = own.reason,
                                                       .recording = own.recording,
                                                       .node = (uint32_t)own.node,
                                                       .source = (uint32_t)own.source,
                                                       .interferer = (uint32_t)own.interferer,
                                                       .offset_samples = offset,
                                                       .gamma = psr_offset_gamma(offset),
                                                       .snr_db = own.snr_db,
                                                       .sir_db = own.sir_db,
                                                       .out_of_range = own.out_of_range};
    return PSR_OK;
}

/* Checks and completes what needs all nodes to be known. */
static psr_status resolve(psr_log *log, int64_t *n_out_of_range, psr_error *err)
{
    const size_t n_nodes = log->n_nodes;
    for (size_t i = 0; i < log->n_flows; i++)
        if (log->flows[i].source >= n_nodes || log->flows[i].destination >= n_nodes)
            return PSR_FAIL(err, PSR_ERR_INPUT, "flow '%s' names a node that was not added",
                            log->flows[i].name);
    for (size_t i = 0; i < log->n_overlaps; i++) {
        psr_overlap_record *overlap = &log->overlaps[i];
        if (overlap->node >= n_nodes || overlap->source >= n_nodes ||
            overlap->interferer >= n_nodes)
            return PSR_FAIL(err, PSR_ERR_INPUT, "collision %zu names a node that was not added", i);
        /* Equal strings are kept once. */
        overlap->same_network =
            log->nodes[overlap->node].network == log->nodes[overlap->interferer].network;
        *n_out_of_range += overlap->out_of_range;
    }
    return PSR_OK;
}

/* 0 for no text. */
static int64_t hash(const char *text)
{
    uint64_t sum = 0;
    for (; text && *text; text++)
        sum = psr_seed_derive(sum, (unsigned char)*text);
    return (int64_t)(sum >> 1);
}

psr_status psr_log_store(psr_log *log, const psr_log_run *run, int64_t *run_id, psr_error *err)
{
    psr_log_run own = {0};
    psr_status status = PSR_READ_STRUCT(psr_log_run, duration_s, run, &own, err);
    if (status != PSR_OK)
        return status;
    if (!log || !own.scenario || !own.config || !own.receiver || !own.fidelity || !own.block_ack)
        return PSR_FAIL_NULL(err);
    if (log->n_flows == 0 || !(own.duration_s > 0 && isfinite(own.duration_s)))
        return PSR_FAIL(err, PSR_ERR_INPUT, "a run needs a flow and a duration above 0");
    psr_network_record record = {
        .run = {.name = own.scenario, .config = own.config, .seed = own.seed},
        .setting = hash(own.setting),
        .receiver = own.receiver,
        .fidelity = own.fidelity,
        .block_ack = own.block_ack,
        .duration_s = own.duration_s,
        .nodes = log->nodes,
        .flows = log->flows,
        .overlaps = log->overlaps,
        .n_nodes = log->n_nodes,
        .n_flows = log->n_flows,
        .n_overlaps = log->n_overlaps,
        .lacks_contests = true};
    int64_t unwanted_id = 0;
    status = resolve(log, &record.out_of_range_frames, err);
    if (status == PSR_OK)
        status = psr_database_add_network_run(log->database, &record,
                                              run_id ? run_id : &unwanted_id, err);
    if (status == PSR_OK)
        log->n_nodes = log->n_flows = log->n_overlaps = 0;
    return status;
}

void psr_log_destroy(psr_log *log)
{
    if (!log)
        return;
    psr_names_free(&log->strings);
    psr_database_close(log->database);
    free(log->nodes);
    free(log->flows);
    free(log->overlaps);
    free(log);
}
