/* What a MAC tells the host above it. */
#ifndef PSR_MAC_HOST_H
#define PSR_MAC_HOST_H

#include <stdbool.h>

#include "mac/frame/packet.h"

/* A packet that was given up may have arrived all the same, if only its answers were lost. */
typedef enum {
    PSR_PACKET_ACKNOWLEDGED,
    PSR_PACKET_OUT_OF_TRIES,
    PSR_PACKET_EXPIRED
} psr_packet_end;

/* Each packet that was accepted is dequeued once and then finished once. */
typedef struct {
    void *context;
    /* The packet left the queue, for its first try or because it expired. */
    void (*dequeued)(void *context, const psr_packet *packet);
    void (*finished)(void *context, const psr_packet *packet, psr_packet_end end);
    /* A packet for this station has come in, and will be delivered now or once a gap closes. */
    void (*arrived)(void *context, const psr_packet *packet);
    /* A packet for this station. Those of one sender and category come in order, each once. */
    void (*deliver)(void *context, const psr_packet *packet);
    /* Whether taking this packet from the queue brings another at once, and so on. May be NULL. */
    bool (*is_endless)(void *context, const psr_packet *packet);
} psr_mac_host;

#endif
