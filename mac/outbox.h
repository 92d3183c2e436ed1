/* The packets that a station has yet to get rid of: a queue, and a window of those that have been
 * numbered but not acknowledged. */
#ifndef PSR_MAC_OUTBOX_H
#define PSR_MAC_OUTBOX_H

#include "mac/mac.h"

typedef struct {
    psr_packet packet;
    unsigned sequence;
    int tries;     /* times that the data frame was sent */
    int rts_tries; /* since the last CTS */
    bool due;      /* not sent yet, or known to be lost; otherwise its fate is open */
} psr_outbox_entry;

typedef struct {
    psr_packet *queue; /* a ring */
    size_t capacity;
    size_t head;
    size_t n_queued;
    size_t n_open;
    psr_outbox_entry open[PSR_BLOCK_ACK_WINDOW]; /* oldest first */
    unsigned newest_sequence;
} psr_outbox;

psr_status psr_outbox_init(psr_outbox *outbox, size_t capacity, psr_error *err);

bool psr_outbox_is_empty(const psr_outbox *outbox);

/* False if the queue is full. */
bool psr_outbox_push(psr_outbox *outbox, const psr_packet *packet);

/* The packet that has been queued longest; there must be one. */
const psr_packet *psr_outbox_head(const psr_outbox *outbox);

/* The open entry to send again, or NULL if the head of the queue should go instead.
 *
 * A frame known to be lost goes first. A frame that got no answer may well have arrived, so a new
 * one to the same station is preferred while the window allows: its Block Ack settles both. */
psr_outbox_entry *psr_outbox_choose(psr_outbox *outbox);

/* Moves the head of the queue into the window under that number. */
psr_outbox_entry *psr_outbox_admit(psr_outbox *outbox, unsigned sequence);

/* NULL if no such frame is open. */
psr_outbox_entry *psr_outbox_find(psr_outbox *outbox, psr_address destination, unsigned sequence);

/* Later entries move down by one. */
void psr_outbox_remove(psr_outbox *outbox, psr_outbox_entry *entry);

void psr_outbox_release(psr_outbox *outbox);

#endif
