/* One direction of the wired leg behind an access point: a drop-tail queue, a rate and a delay. */
#ifndef PSR_SIM_CORE_WIRE_H
#define PSR_SIM_CORE_WIRE_H

#include <stdbool.h>

#include "mac/frame/packet.h"
#include "sim/core/events.h"

typedef struct psr_wire psr_wire;

typedef struct {
    double rate_bps; /* 0 for no wire */
    int64_t delay_ns;
    int queue_limit; /* packets that wait to be sent */
} psr_wire_spec;

typedef void psr_wire_fn(void *context, const psr_packet *packet);

psr_status psr_wire_create(const psr_wire_spec *spec, psr_events *events, psr_wire_fn *on_arrival,
                           void *context, psr_wire **out, psr_error *err);

/* False if the queue is full. */
bool psr_wire_send(psr_wire *wire, const psr_packet *packet);

/* Accepts NULL. */
void psr_wire_destroy(psr_wire *wire);

#endif
