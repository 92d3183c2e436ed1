/* UDP over IPv4, at a constant rate or saturated. */
#include "sim/traffic.h"

#include <string.h>

enum {
    LLC_BYTES = 8,
    IP_BYTES = 20,
    UDP_BYTES = 8,
    HEADER_BYTES = LLC_BYTES + IP_BYTES + UDP_BYTES
};

static bool is_over(const psr_flow *flow)
{
    return psr_events_now_ns(flow->events) >= flow->spec->stop_ns;
}

/* A saturated flow always has one packet waiting. If other flows have filled the queue when it
 * starts, it keeps asking. */
static void top_up(psr_flow *flow)
{
    if (is_over(flow))
        return;
    if (psr_flow_send(flow, (size_t)flow->spec->size_bytes))
        psr_tally_offered(flow->tally, flow->index, true);
    else
        psr_events_set(flow->events, &flow->timer,
                       psr_events_now_ns(flow->events) + PSR_MICROSECOND);
}

/* Each flow starts at a random point of its interval, or equal flows would send in step. Times are
 * counted from the first packet, so that rounding does not add up. */
static void send_at_rate(psr_flow *flow)
{
    const psr_flow_spec *spec = flow->spec;
    if (is_over(flow))
        return;
    if (flow->n_timeouts > 0)
        psr_tally_offered(flow->tally, flow->index, psr_flow_send(flow, (size_t)spec->size_bytes));
    const double interval_ns = 8.0 * spec->size_bytes / spec->rate_bps * (double)PSR_SECOND;
    const double intervals = psr_seed_fraction(spec->seed) + (double)flow->n_timeouts++;
    psr_events_set(flow->events, &flow->timer, spec->start_ns + llround(intervals * interval_ns));
}

static void on_timer(psr_flow *flow)
{
    if (isinf(flow->spec->rate_bps))
        top_up(flow);
    else
        send_at_rate(flow);
}

static void on_dequeued(psr_flow *flow)
{
    if (isinf(flow->spec->rate_bps))
        top_up(flow);
}

/* Node n has the address 10.0.0.0 + n + 1. The UDP checksum is optional and left out (RFC 768). */
static void write_headers(const psr_flow *flow, const psr_packet *packet, uint8_t *out)
{
    enum { FIRST_IP_WORD = LLC_BYTES / 2, CHECKSUM_WORD = FIRST_IP_WORD + 5, FIRST_PORT = 5000 };
    const size_t ip_bytes = packet->length_bytes - LLC_BYTES;
    const size_t port = FIRST_PORT + flow->index;
    /* clang-format off */
    uint64_t words[HEADER_BYTES / 2] = {
        0xaaaa, 0x0300, 0x0000, 0x0800,                    /* LLC and SNAP: IPv4 follows */
        0x4500, ip_bytes, packet->serial & 0xffff, 0x4000, /* do not fragment */
        0x4011, 0,                                         /* 64 hops, UDP; checksum */
        0x0a00, flow->spec->source + 1, 0x0a00, flow->spec->destination + 1,
        port, port, ip_bytes - IP_BYTES, 0};
    /* clang-format on */
    uint64_t sum = 0;
    for (size_t i = 0; i < IP_BYTES / 2; i++)
        sum += words[FIRST_IP_WORD + i];
    while (sum > 0xffff)
        sum = (sum & 0xffff) + (sum >> 16);
    words[CHECKSUM_WORD] = 0xffff - sum;
    for (size_t i = 0; i < PSR_COUNT(words); i++) {
        out[2 * i] = (uint8_t)(words[i] >> 8);
        out[2 * i + 1] = (uint8_t)words[i];
    }
}

/* The payload is noise: frames with equal contents would not collide as real ones do. */
static void write_packet(const psr_flow *flow, const psr_packet *packet, uint8_t *out)
{
    write_headers(flow, packet, out);
    const uint64_t seed = psr_seed_derive(flow->spec->seed, packet->serial);
    for (size_t i = HEADER_BYTES; i < packet->length_bytes; i += sizeof seed) {
        const uint64_t word = psr_seed_derive(seed, i);
        memcpy(out + i, &word, PSR_MIN(sizeof word, packet->length_bytes - i));
    }
}

static void on_delivered(psr_flow *flow, const psr_packet *packet)
{
    psr_tally_delivered(flow->tally, flow->index, packet->length_bytes - HEADER_BYTES,
                        psr_events_now_ns(flow->events) - packet->created_ns);
}

const psr_traffic psr_traffic_udp = {"udp",       HEADER_BYTES, on_timer,
                                     on_dequeued, write_packet, on_delivered};
