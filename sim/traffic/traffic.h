/* Flows while they run, and the table of the kinds of traffic that drive them. */
#ifndef PSR_SIM_TRAFFIC_TRAFFIC_H
#define PSR_SIM_TRAFFIC_TRAFFIC_H

#include "mac/mac.h"
#include "sim/core/events.h"
#include "sim/record/ledger.h"
#include "sim/record/tally.h"
#include "sim/scenario/scenario.h"

/* A node as its flows see it. Those of an access point with a wired leg end at the wire's far end.
 */
typedef struct {
    psr_mac *mac;
    psr_wire *towards_air; /* both NULL without a wired leg */
    psr_wire *from_air;
} psr_endpoint;

typedef struct {
    const psr_flow_spec *spec;
    size_t index;
    psr_events *events;
    psr_tally *tally;
    const psr_endpoint *source;
    const psr_endpoint *destination;
    const psr_endpoint *relay; /* used only if the flow is relayed */
    int backlog; /* the packets that a saturated flow keeps waiting at its MAC; 0 stands for 1 */
    psr_timer timer;                  /* calls the traffic's on_timer, first at the flow's start */
    uint64_t n_packets;               /* sent so far, in both directions */
    uint32_t n_queued[PSR_FLOW_HOPS]; /* by a MAC */
    void *state;                      /* the traffic's */
} psr_flow;

typedef struct {
    psr_flow_type type; /* first, so that it leads back here */
    psr_status (*create)(psr_flow *flow, psr_error *err);
    void (*destroy)(void *state); /* also after a failed create; accepts NULL */
    void (*on_timer)(psr_flow *flow);
    /* One of the flow's packets left the queue of the end that made it. May be NULL. */
    void (*on_dequeued)(psr_flow *flow);
    /* May be called long after, so the bytes must follow from the packet alone. */
    void (*write)(const psr_flow *flow, const psr_packet *packet, uint8_t *out);
    void (*on_delivered)(psr_flow *flow, const psr_packet *packet);
    /* Brings the tally up to now, before measuring starts or ends. May be NULL. */
    void (*settle)(psr_flow *flow);
} psr_traffic;

/* The kind at `index` of the table, or NULL past its end. */
const psr_flow_type *psr_traffic_list(size_t index);

/* For a flow whose type is from that table. */
static inline const psr_traffic *psr_traffic_of(const psr_flow_spec *spec)
{
    return (const psr_traffic *)spec->type;
}

/* A new packet of the flow, from its source or, if `reverse`, back to it. */
psr_packet psr_flow_packet(psr_flow *flow, bool reverse, size_t length_bytes);

bool psr_flow_is_reverse(const psr_flow *flow, const psr_packet *packet);

/* Sends a packet on its way, through the wired leg if there is one. */
void psr_flow_send(psr_flow *flow, const psr_packet *packet);

/* Gives a packet to its sender's MAC. False, with nothing counted, if there is no room. */
bool psr_flow_try_enqueue(psr_flow *flow, const psr_packet *packet);

/* A packet has left a MAC's queue. */
void psr_flow_dequeued(psr_flow *flow, const psr_packet *packet);

/* See psr_mac_host. */
bool psr_flow_is_endless(const psr_flow *flow, const psr_packet *packet);

/* A packet has reached its end of the flow. */
void psr_flow_land(psr_flow *flow, const psr_packet *packet);

/* The next step of a packet that came off the wire towards the air, or out of the air. */
void psr_flow_enqueue(psr_flow *flow, const psr_packet *packet);
void psr_flow_receive(psr_flow *flow, const psr_packet *packet);

enum { PSR_NETWORK_HEADER_BYTES = 8 + 20 }; /* LLC and IPv4 */

static inline uint16_t psr_flow_port(const psr_flow *flow)
{
    return (uint16_t)(20000 + flow->index);
}

/* Fills a packet from byte `first` on with noise that follows from the packet. */
void psr_flow_write_payload(const psr_flow *flow, const psr_packet *packet, size_t first,
                            uint8_t *out);

/* Writes those two headers, the given 16-bit words after them, and the payload. */
void psr_flow_write(const psr_flow *flow, const psr_packet *packet, uint8_t protocol,
                    const uint16_t *words, size_t n_words, uint8_t *out);

/* One line for each row of the table in traffic.c. */
extern const psr_traffic psr_traffic_udp;
extern const psr_traffic psr_traffic_raw;
extern const psr_traffic psr_traffic_tcp;
extern const psr_traffic psr_traffic_video;

#endif
