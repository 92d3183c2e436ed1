/* The automatic MAC settings that follow from a scenario's flows. */
#include "sim/scenario/parts.h"

#include "psr/reception.h"

static int64_t longest_frame_ns(const psr_node_spec *node, size_t packet_bytes)
{
    psr_ladder_spec ladder = psr_phy_ladder(&node->phy, &node->mac);
    ladder.extra_streams = 0;
    if (ladder.guard == PSR_GUARD_SHORT)
        ladder.guard = PSR_GUARD_LONG;
    psr_txvector slowest = {0};
    psr_ladder_rung(&ladder, 0, &slowest);
    slowest.cut_samples = 0;
    slowest.length_bytes = psr_mpdu_bytes(PSR_MPDU_QOS_DATA, PSR_DELIMITER_BYTES + packet_bytes);
    const int64_t single_ns = psr_txvector_airtime_ns(&slowest);
    return slowest.aggregate ? PSR_MAX(single_ns, node->mac.ampdu_duration_ns) : single_ns;
}

static int64_t longest_of_all_ns(const psr_scenario *scenario)
{
    int64_t longest_ns = 0;
    for (size_t i = 0; i < scenario->n_flows; i++) {
        const psr_flow_spec *flow = &scenario->flows[i];
        const int64_t airtime_ns = longest_frame_ns(
            &scenario->nodes[flow->source], flow->type->header_bytes + (size_t)flow->size_bytes);
        longest_ns = PSR_MAX(longest_ns, airtime_ns);
    }
    return longest_ns;
}

static int64_t longest_latency_ns(const psr_scenario *scenario)
{
    int64_t latency_ns = 0;
    for (size_t i = 0; i < scenario->n_nodes; i++)
        if (scenario->nodes[i].phy.receiver->cancels)
            latency_ns = PSR_MAX(latency_ns, scenario->nodes[i].phy.decoding_latency_ns);
    return latency_ns;
}

/* A burst fills the time of the longest frame, and is long enough that the wait for the decoder
 * stays a fifth of the whole. Its Block Ack may have to wait for another burst that began just
 * before its end, for the decoding, for another network's answer, and for Block Acks to others. */
void psr_scenario_resolve_mac(psr_scenario *scenario)
{
    const int64_t longest_ns = longest_of_all_ns(scenario);
    const int64_t latency_ns = longest_latency_ns(scenario);
    bool has_priorities = false;
    for (size_t i = 0; i < scenario->n_flows; i++)
        has_priorities |= scenario->flows[i].category != PSR_BEST_EFFORT;
    for (size_t i = 0; i < scenario->n_nodes; i++) {
        psr_mac_options *mac = &scenario->nodes[i].mac;
        /* Without Block Acks, 802.11ac and ax are taken to send A-MPDUs of one frame. */
        if (scenario->nodes[i].phy.standard >= PSR_STANDARD_AC &&
            mac->block_ack == PSR_BLOCK_ACK_NONE) {
            mac->block_ack = PSR_BLOCK_ACK_IMMEDIATE;
            mac->ampdu_bytes = 0;
        }
        if (mac->block_ack_burst_ns < 0)
            mac->block_ack_burst_ns = longest_ns + 4 * latency_ns;
        if (mac->block_ack_timeout_ns < 0)
            mac->block_ack_timeout_ns = PSR_MAX(longest_ns, mac->block_ack_burst_ns) + latency_ns +
                                        PSR_ANSWERS_ALLOWANCE_NS;
        if (mac->edca == PSR_EDCA_AUTO && has_priorities)
            mac->edca = PSR_EDCA_ON;
    }
}
