#include "sim/record/sketch.h"

#include <stdlib.h>

#include "base/error.h"

/* Beyond this many nodes, pairs would outweigh all else in a run and could not be drawn. */
enum { MAX_PAIRED_NODES = 32 };

static psr_path_record describe_path(const psr_scenario *scenario, size_t one, size_t other)
{
    psr_path_record path = {.nodes = {PSR_MIN(one, other), PSR_MAX(one, other)}};
    const double loss_db = psr_scenario_loss_db(scenario, one, other);
    for (size_t end = 0; end < 2; end++) {
        const psr_phy_settings *listener = &scenario->nodes[path.nodes[end]].phy;
        const double power_dbm = scenario->nodes[path.nodes[1 - end]].phy.tx_power_dbm - loss_db;
        path.snr_db[end] = isfinite(power_dbm) ? power_dbm - psr_noise_dbm(listener) : NAN;
        path.senses[end] = power_dbm - psr_ratio_to_db(psr_width_channels(listener->width)) >=
                           fmin(listener->carrier_sense_dbm, listener->energy_detect_dbm);
    }
    return path;
}

psr_status psr_sketch_paths(const psr_scenario *scenario, psr_path_record **out, size_t *n_paths,
                            psr_error *err)
{
    const size_t n_paired = scenario->n_nodes <= MAX_PAIRED_NODES ? scenario->n_nodes : 0;
    psr_path_record *paths = calloc(scenario->n_flows + n_paired * n_paired / 2, sizeof *paths);
    *out = paths;
    if (!paths)
        return PSR_FAIL_MEMORY(err);
    size_t count = 0;
    for (size_t i = 0; i < scenario->n_flows; i++)
        paths[count++] =
            describe_path(scenario, scenario->flows[i].source, scenario->flows[i].destination);
    for (size_t high = 0; high < n_paired; high++)
        for (size_t low = 0; low < high; low++) {
            const psr_path_record path = describe_path(scenario, low, high);
            if (path.senses[0] || path.senses[1])
                paths[count++] = path;
        }
    *n_paths = count;
    return PSR_OK;
}

psr_frame_record psr_sketch_frame(const psr_outcome *outcome)
{
    const psr_transmission *frame = outcome->arrival->frame;
    return (psr_frame_record){.start_ns = frame->start_ns,
                              .length_ns = frame->end_ns - frame->start_ns,
                              .frame = psr_mpdu_name(frame->mpdus[0].type),
                              .source = (uint32_t)frame->sender,
                              .node = (uint32_t)frame->addressee,
                              .collided = outcome->interferer != NULL,
                              .decoded = outcome->arrival->fate == PSR_FATE_DECODED};
}
