#include "sim/traffic/traffic.h"

#include <string.h>

static const psr_traffic *const kinds[] = {
    &psr_traffic_udp,
    &psr_traffic_tcp,
    &psr_traffic_video,
    &psr_traffic_raw,
};

const psr_flow_type *psr_traffic_list(size_t index)
{
    return index < PSR_COUNT(kinds) ? &kinds[index]->type : NULL;
}

static const uint64_t relay_marks = PSR_SERIAL_TO_RELAY | PSR_SERIAL_REVERSE;

psr_packet psr_flow_packet(psr_flow *flow, bool reverse, size_t length_bytes)
{
    const psr_flow_spec *spec = flow->spec;
    psr_packet packet = {.destination =
                             psr_node_address(reverse ? spec->source : spec->destination),
                         .length_bytes = length_bytes,
                         .category = spec->category,
                         .flow = flow->index,
                         .serial = flow->n_packets++,
                         .created_ns = psr_events_now_ns(flow->events)};
    if (spec->relayed) {
        packet.destination = psr_node_address(spec->relay);
        packet.serial |= reverse ? relay_marks : PSR_SERIAL_TO_RELAY;
    }
    return packet;
}

bool psr_flow_is_reverse(const psr_flow *flow, const psr_packet *packet)
{
    return psr_packet_hop(flow->spec, packet) & PSR_HOP_REVERSE;
}

static bool is_from_relay(const psr_flow *flow, const psr_packet *packet)
{
    return flow->spec->relayed && !(packet->serial & PSR_SERIAL_TO_RELAY);
}

static const psr_endpoint *sender_of(const psr_flow *flow, const psr_packet *packet)
{
    if (is_from_relay(flow, packet))
        return flow->relay;
    return psr_flow_is_reverse(flow, packet) ? flow->destination : flow->source;
}

static size_t last_node_of(const psr_flow *flow, const psr_packet *packet)
{
    return psr_flow_is_reverse(flow, packet) ? flow->spec->source : flow->spec->destination;
}

void psr_flow_send(psr_flow *flow, const psr_packet *packet)
{
    psr_wire *wire = sender_of(flow, packet)->towards_air;
    if (!wire)
        psr_flow_enqueue(flow, packet);
    else if (!psr_wire_send(wire, packet))
        psr_tally_offered(flow->tally, flow->index, false);
}

static bool give_to_mac(psr_flow *flow, const psr_packet *packet)
{
    uint32_t *n_queued = &flow->n_queued[psr_packet_hop(flow->spec, packet)];
    psr_packet numbered = *packet;
    numbered.ticket = *n_queued;
    if (!psr_mac_enqueue(sender_of(flow, packet)->mac, &numbered))
        return false;
    ++*n_queued;
    return true;
}

bool psr_flow_try_enqueue(psr_flow *flow, const psr_packet *packet)
{
    if (!give_to_mac(flow, packet))
        return false;
    psr_tally_offered(flow->tally, flow->index, true);
    return true;
}

void psr_flow_dequeued(psr_flow *flow, const psr_packet *packet)
{
    if (psr_traffic_of(flow->spec)->on_dequeued && !is_from_relay(flow, packet))
        psr_traffic_of(flow->spec)->on_dequeued(flow);
}

bool psr_flow_is_endless(const psr_flow *flow, const psr_packet *packet)
{
    return psr_traffic_of(flow->spec)->on_dequeued && isinf(flow->spec->rate_bps) &&
           !is_from_relay(flow, packet) && psr_events_now_ns(flow->events) < flow->spec->stop_ns;
}

void psr_flow_enqueue(psr_flow *flow, const psr_packet *packet)
{
    if (!psr_flow_try_enqueue(flow, packet))
        psr_tally_offered(flow->tally, flow->index, false);
}

void psr_flow_land(psr_flow *flow, const psr_packet *packet)
{
    psr_tally_landed(flow->tally, flow->index);
    psr_traffic_of(flow->spec)->on_delivered(flow, packet);
}

static void pass_on(psr_flow *flow, const psr_packet *packet)
{
    psr_packet onward = *packet;
    onward.destination = psr_node_address(last_node_of(flow, packet));
    onward.serial &= ~relay_marks;
    if (!give_to_mac(flow, &onward))
        psr_tally_queue_drop(flow->tally, flow->index);
}

void psr_flow_receive(psr_flow *flow, const psr_packet *packet)
{
    if (packet->serial & PSR_SERIAL_TO_RELAY) {
        pass_on(flow, packet);
        return;
    }
    psr_wire *wire =
        (psr_flow_is_reverse(flow, packet) ? flow->source : flow->destination)->from_air;
    if (!wire)
        psr_flow_land(flow, packet);
    else if (!psr_wire_send(wire, packet))
        psr_tally_queue_drop(flow->tally, flow->index);
}

static uint8_t *put_words(const uint16_t *words, size_t n_words, uint8_t *out)
{
    for (size_t i = 0; i < n_words; i++) {
        *out++ = (uint8_t)(words[i] >> 8);
        *out++ = (uint8_t)words[i];
    }
    return out;
}

/* RFC 1071. */
static uint16_t checksum(uint32_t sum, const uint8_t *bytes, size_t n_bytes)
{
    for (size_t i = 0; i < n_bytes; i++)
        sum += (uint32_t)bytes[i] << (i % 2 ? 0 : 8);
    while (sum > 0xffff)
        sum = (sum & 0xffff) + (sum >> 16);
    return (uint16_t)~sum;
}

/* Frames with equal contents would not collide as real ones do. */
void psr_flow_write_payload(const psr_flow *flow, const psr_packet *packet, size_t first,
                            uint8_t *out)
{
    const uint64_t seed = psr_seed_derive(flow->spec->seed, packet->serial & ~relay_marks);
    for (size_t i = first; i < packet->length_bytes; i += sizeof seed) {
        const uint64_t word = psr_seed_derive(seed, i);
        memcpy(out + i, &word, PSR_MIN(sizeof word, packet->length_bytes - i));
    }
}

/* Node n has the address 10.0.0.0 + n + 1. */
void psr_flow_write(const psr_flow *flow, const psr_packet *packet, uint8_t protocol,
                    const uint16_t *words, size_t n_words, uint8_t *out)
{
    enum { IP_CHECKSUM_AT = 10, TCP = 6, TCP_CHECKSUM_AT = 16 };
    static const uint16_t llc[] = {0xaaaa, 0x0300, 0x0000, 0x0800}; /* SNAP: IPv4 follows */
    const bool reverse = psr_flow_is_reverse(flow, packet);
    const uint16_t from = (uint16_t)((reverse ? flow->spec->destination : flow->spec->source) + 1);
    const uint16_t to = (uint16_t)(last_node_of(flow, packet) + 1);
    const uint16_t ip_bytes = (uint16_t)(packet->length_bytes - sizeof llc);
    /* clang-format off */
    const uint16_t ip[] = {0x4500, ip_bytes, (uint16_t)packet->serial, 0x4000, /* do not fragment */
                           0x4000 | protocol, 0,                               /* 64 hops; checksum */
                           0x0a00, from, 0x0a00, to};
    /* clang-format on */
    uint8_t *header = put_words(llc, PSR_COUNT(llc), out);
    uint8_t *segment = put_words(ip, PSR_COUNT(ip), header);
    put_words(&(uint16_t){checksum(0, header, sizeof ip)}, 1, header + IP_CHECKSUM_AT);
    const uint8_t *payload = put_words(words, n_words, segment);
    psr_flow_write_payload(flow, packet, (size_t)(payload - out), out);

    /* UDP may go without a checksum. */
    if (protocol == TCP) {
        const size_t n_bytes = ip_bytes - sizeof ip;
        const uint32_t pseudo_header = 2U * 0x0a00 + from + to + protocol + (uint32_t)n_bytes;
        put_words(&(uint16_t){checksum(pseudo_header, segment, n_bytes)}, 1,
                  segment + TCP_CHECKSUM_AT);
    }
}
