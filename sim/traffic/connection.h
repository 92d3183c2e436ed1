/* A flow's TCP connection: its two ends, their timers, and their packets. */
#ifndef PSR_SIM_TRAFFIC_CONNECTION_H
#define PSR_SIM_TRAFFIC_CONNECTION_H

#include "sim/traffic/traffic.h"
#include "sim/transport/tcp_receiver.h"
#include "sim/transport/tcp_sender.h"

enum { PSR_TCP_HEADER_BYTES = PSR_NETWORK_HEADER_BYTES + 20 };

/* Lives in the traffic's state, which must not move. */
typedef struct {
    psr_flow *flow;
    psr_tcp_sender *sender;
    psr_tcp_receiver *receiver;
    psr_timer retransmission;
    psr_timer acknowledgement;
    int64_t n_delivered; /* segments, in order */
} psr_connection;

/* The keys of every flow that runs over TCP. */
extern const psr_field psr_connection_fields[];

psr_status psr_connection_open(psr_connection *connection, psr_flow *flow, psr_error *err);

/* The application has written the segments before `end`. */
void psr_connection_supply(psr_connection *connection, int64_t end);

/* A packet has reached either end. */
void psr_connection_receive(psr_connection *connection, const psr_packet *packet);

void psr_connection_write(const psr_flow *flow, const psr_packet *packet, uint8_t *out);

/* Also after a failed open. */
void psr_connection_close(psr_connection *connection);

#endif
