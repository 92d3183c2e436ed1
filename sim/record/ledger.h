/* Gives each packet of a flow one fate. A sender may give a packet up although it has arrived, or
 * arrives later, if only the answers were lost or late. Such a packet is no drop. */
#ifndef PSR_SIM_RECORD_LEDGER_H
#define PSR_SIM_RECORD_LEDGER_H

#include <stdbool.h>

#include "mac/host.h"

/* A packet matters here from its first try until it can no longer arrive, which is far fewer. */
enum { PSR_LEDGER_ENTRIES = 512 };

typedef struct {
    uint32_t ticket;
    uint8_t end; /* a psr_packet_end, if it was given up */
    bool arrived;
    bool given_up;
    bool counted; /* its drop */
} psr_ledger_entry;

/* For one direction of a flow. All zeros is an empty one. */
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
