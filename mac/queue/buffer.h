/* Where a MAC keeps packets: buffers from one pool, which lists link together. */
#ifndef PSR_MAC_QUEUE_BUFFER_H
#define PSR_MAC_QUEUE_BUFFER_H

#include <sys/queue.h>

#include "mac/rate/steering.h"

typedef struct psr_buffer {
    TAILQ_ENTRY(psr_buffer) list;
    struct psr_buffer *more; /* the next packet of its A-MSDU, which is in no list */
    unsigned sequence;
    uint16_t amsdu_bytes; /* as in psr_mpdu */
    uint8_t n_more;
    /* Of a packet on its way out. */
    psr_attempt last; /* try */
    uint64_t order;   /* among all that the station has queued */
    int64_t queued_ns;
    int tries;         /* times that the data frame was sent */
    int rts_tries;     /* since the last CTS */
    int forgone_tries; /* turns that a more urgent category took */
    bool due;          /* not sent yet, or known to be lost; otherwise its fate is open */
    bool chosen;       /* for the current exchange */
    psr_packet packet;
} psr_buffer;

typedef TAILQ_HEAD(psr_buffer_list, psr_buffer) psr_buffer_list;

/* Buffers are reused before new ones are touched, so only the most ever in use cost memory. */
typedef struct {
    psr_buffer *buffers;
    psr_buffer_list spare;
    size_t capacity;
    size_t n_touched;
    size_t n_used;
} psr_pool;

/* The pool must not move afterwards. */
psr_status psr_pool_init(psr_pool *pool, size_t capacity, psr_error *err);

/* A cleared buffer with that packet, in no list. The capacity must allow it. */
psr_buffer *psr_pool_take(psr_pool *pool, const psr_packet *packet);

/* Of a buffer that is in no list. Returns its packet. */
psr_packet psr_pool_give_back(psr_pool *pool, psr_buffer *buffer);

static inline size_t psr_buffer_body_bytes(const psr_buffer *buffer)
{
    return buffer->amsdu_bytes ? buffer->amsdu_bytes : buffer->packet.length_bytes;
}

void psr_pool_release(psr_pool *pool);

#endif
