#include "sim/traffic.h"

static const psr_traffic *const kinds[] = {
    &psr_traffic_udp,
};

const psr_traffic *psr_traffic_list(size_t index)
{
    return index < PSR_COUNT(kinds) ? kinds[index] : NULL;
}

bool psr_flow_send(psr_flow *flow, size_t application_bytes)
{
    const psr_packet packet = {.destination = psr_node_address(flow->spec->destination),
                               .length_bytes =
                                   flow->spec->traffic->header_bytes + application_bytes,
                               .category = flow->spec->category,
                               .flow = flow->index,
                               .serial = flow->n_packets,
                               .created_ns = psr_events_now_ns(flow->events)};
    const bool queued = psr_mac_enqueue(flow->source, &packet);
    flow->n_packets += queued;
    return queued;
}
