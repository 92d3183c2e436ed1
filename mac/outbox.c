#include "mac/outbox.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"

psr_status psr_outbox_init(psr_outbox *outbox, size_t capacity, psr_error *err)
{
    *outbox = (psr_outbox){.queue = calloc(capacity, sizeof *outbox->queue), .capacity = capacity};
    return outbox->queue ? PSR_OK : PSR_FAIL_MEMORY(err);
}

bool psr_outbox_is_empty(const psr_outbox *outbox)
{
    return outbox->n_queued == 0 && outbox->n_open == 0;
}

bool psr_outbox_push(psr_outbox *outbox, const psr_packet *packet)
{
    if (outbox->n_queued == outbox->capacity)
        return false;
    outbox->queue[(outbox->head + outbox->n_queued++) % outbox->capacity] = *packet;
    return true;
}

const psr_packet *psr_outbox_head(const psr_outbox *outbox)
{
    return &outbox->queue[outbox->head];
}

psr_outbox_entry *psr_outbox_choose(psr_outbox *outbox)
{
    if (outbox->n_open == 0)
        return NULL;
    for (size_t i = 0; i < outbox->n_open; i++)
        if (outbox->open[i].due)
            return &outbox->open[i];

    /* Another station gets its turn only when no frame is open, so these all go to one. */
    psr_outbox_entry *oldest = &outbox->open[0];
    const unsigned span = psr_sequence_distance(oldest->sequence, outbox->newest_sequence) + 1;
    const bool same_station =
        outbox->n_queued > 0 && psr_outbox_head(outbox)->destination == oldest->packet.destination;
    return same_station && span < PSR_BLOCK_ACK_WINDOW ? NULL : oldest;
}

psr_outbox_entry *psr_outbox_admit(psr_outbox *outbox, unsigned sequence)
{
    assert(outbox->n_queued > 0 && outbox->n_open < PSR_BLOCK_ACK_WINDOW);
    psr_outbox_entry *entry = &outbox->open[outbox->n_open++];
    *entry = (psr_outbox_entry){
        .packet = outbox->queue[outbox->head], .sequence = sequence, .due = true};
    outbox->newest_sequence = sequence;
    outbox->head = (outbox->head + 1) % outbox->capacity;
    outbox->n_queued--;
    return entry;
}

psr_outbox_entry *psr_outbox_find(psr_outbox *outbox, psr_address destination, unsigned sequence)
{
    for (size_t i = 0; i < outbox->n_open; i++)
        if (outbox->open[i].packet.destination == destination &&
            outbox->open[i].sequence == sequence)
            return &outbox->open[i];
    return NULL;
}

void psr_outbox_remove(psr_outbox *outbox, psr_outbox_entry *entry)
{
    const size_t n_later = --outbox->n_open - (size_t)(entry - outbox->open);
    memmove(entry, entry + 1, n_later * sizeof *entry);
}

void psr_outbox_release(psr_outbox *outbox)
{
    free(outbox->queue);
}
