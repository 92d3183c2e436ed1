/* Flows while they run, and the table of the kinds of traffic that drive them. */
#ifndef PSR_SIM_TRAFFIC_H
#define PSR_SIM_TRAFFIC_H

#include "sim/events.h"
#include "sim/scenario.h"
#include "sim/tally.h"

typedef struct {
    const psr_flow_spec *spec;
    size_t index;
    psr_events *events;
    psr_tally *tally;
    psr_mac *source;
    psr_mac *destination; /* sends the packets of the reverse direction */
    psr_timer timer;      /* calls the traffic's on_timer, first at the flow's start */
    uint64_t n_packets;   /* queued so far */
    uint64_t n_timeouts;  /* for the traffic to count */
} psr_flow;

typedef struct psr_traffic {
    const char *name;
    size_t header_bytes; /* between the MAC header and the application's bytes */
    void (*on_timer)(psr_flow *flow);
    /* One of the flow's packets left its sender's queue. */
    void (*on_dequeued)(psr_flow *flow);
    /* May be called long after, so the bytes must follow from the packet alone. */
    void (*write)(const psr_flow *flow, const psr_packet *packet, uint8_t *out);
    void (*on_delivered)(psr_flow *flow, const psr_packet *packet);
} psr_traffic;

/* The kind at `index` of the table, or NULL past its end. */
const psr_traffic *psr_traffic_list(size_t index);

/* Hands the source's MAC a new packet. False if its queue is full. */
bool psr_flow_send(psr_flow *flow, size_t application_bytes);

/* One line for each row of the table in traffic.c. */
extern const psr_traffic psr_traffic_udp;

#endif
