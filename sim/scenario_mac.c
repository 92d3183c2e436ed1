/* The automatic MAC settings that follow from a scenario's flows. */
#include "sim/scenario_parts.h"

#include "sim/traffic.h"

static int64_t longest_frame_ns(const psr_node_spec *node, size_t packet_bytes)
{
    const bool ht = node->phy.standard == PSR_STANDARD_N;
    psr_rate rate = node->phy.rate;
    if (rate == PSR_RATE_MINSTREL)
        rate = ht ? PSR_RATE_MCS0 : PSR_RATE_6;
    const int64_t single_ns =
        psr_mpdu_airtime_ns(PSR_MPDU_QOS_DATA, PSR_DELIMITER_BYTES + packet_bytes, rate);
    const bool aggregates = psr_rate_describe(rate)->ht && node->mac.ampdu_bytes > 0 &&
                            psr_block_ack_resolve(node->mac.block_ack, ht) != PSR_BLOCK_ACK_NONE;
    return aggregates ? PSR_MAX(single_ns, node->mac.ampdu_duration_ns) : single_ns;
}

/* A delayed Block Ack may have to wait for the longest frame that could have begun just before the
 * sender's own ended, for the decoding, for another network's answer, and for Block Acks to others.
 */
static int64_t block_ack_timeout_ns(const psr_scenario *scenario)
{
    const int64_t answers_ns = 400 * PSR_MICROSECOND;
    int64_t longest_ns = 0;
    for (size_t i = 0; i < scenario->n_flows; i++) {
        const psr_flow_spec *flow = &scenario->flows[i];
        const int64_t airtime_ns = longest_frame_ns(
            &scenario->nodes[flow->source], flow->traffic->header_bytes + (size_t)flow->size_bytes);
        longest_ns = PSR_MAX(longest_ns, airtime_ns);
    }
    int64_t latency_ns = 0;
    for (size_t i = 0; i < scenario->n_nodes; i++)
        if (scenario->nodes[i].phy.receiver->cancels)
            latency_ns = PSR_MAX(latency_ns, scenario->nodes[i].phy.decoding_latency_ns);
    return longest_ns + latency_ns + answers_ns;
}

void psr_scenario_resolve_mac(psr_scenario *scenario)
{
    const int64_t timeout_ns = block_ack_timeout_ns(scenario);
    bool has_priorities = false;
    for (size_t i = 0; i < scenario->n_flows; i++)
        has_priorities |= scenario->flows[i].category != PSR_BEST_EFFORT;
    for (size_t i = 0; i < scenario->n_nodes; i++) {
        psr_mac_options *mac = &scenario->nodes[i].mac;
        if (mac->block_ack_timeout_ns < 0)
            mac->block_ack_timeout_ns = timeout_ns;
        if (mac->edca == PSR_EDCA_AUTO && has_priorities)
            mac->edca = PSR_EDCA_ON;
    }
}
