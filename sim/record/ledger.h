/* Gives each packet of a flow one fate. A sender may give a packet up although it has arrived, or
 * arrives later, if only the answers were lost or late. Such a packet is no drop. */
#ifndef PSR_SIM_RECORD_LEDGER_H
#define PSR_SIM_RECORD_LEDGER_H

#include <stdbool.h>

#include "mac/host.h"
#include "sim/scenario/scenario.h"

/* A packet matters here from its first try until it can no longer arrive, which is far fewer. */
enum { PSR_LEDGER_ENTRIES = 512 };

typedef struct {
    uint32_t ticket;
    uint8_t end; /* a psr_packet_end, if it was given up */
    bool arrived;
    bool given_up;
    bool counted; /* its drop */
} psr_ledger_entry;

/* A relayed packet that is on its way to the relay says so in the top bits of its serial, since
 * its address then names neither end of its flow. */
#define PSR_SERIAL_TO_RELAY (UINT64_C(1) << 63)
#define PSR_SERIAL_REVERSE (UINT64_C(1) << 62)

enum { PSR_HOP_REVERSE = 1, PSR_HOP_TO_RELAY = 2, PSR_FLOW_HOPS = 4 };

/* Which of its flow's hops a packet is on, as a sum of those flags. */
static inline int psr_packet_hop(const psr_flow_spec *flow, const psr_packet *packet)
{
    if (packet->serial & PSR_SERIAL_TO_RELAY)
        return PSR_HOP_TO_RELAY + (packet->serial & PSR_SERIAL_REVERSE ? PSR_HOP_REVERSE : 0);
    return packet->destination == psr_node_address(flow->source) ? PSR_HOP_REVERSE : 0;
}

/* For one hop of a flow. All zeros is an empty one. */
typedef struct {
    psr_ledger_entry entries[PSR_LEDGER_ENTRIES];
} psr_ledger;

/* The entry of a packet, blank if nothing has been noted of it. */
static inline psr_ledger_entry *psr_ledger_find(psr_ledger *ledger, const psr_packet *packet)
{
    psr_ledger_entry *entry = &ledger->entries[packet->ticket % PSR_LEDGER_ENTRIES];
    if (entry->ticket != packet->ticket)
        *entry = (psr_ledger_entry){.ticket = packet->ticket};
    return entry;
}

#endif
