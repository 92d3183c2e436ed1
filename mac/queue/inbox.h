/* What has come in from one station in one category. Its packets go to the host once and in order;
 * under Block Ack those behind a gap wait in the reorder buffer (clause 10.25.6.6). */
#ifndef PSR_MAC_QUEUE_INBOX_H
#define PSR_MAC_QUEUE_INBOX_H

#include "mac/frame/scoreboard.h"
#include "mac/host.h"
#include "mac/queue/buffer.h"

typedef struct psr_inbox {
    psr_pool *pool;
    const psr_mac_host *host;
    psr_scoreboard received;
    psr_buffer_list held; /* by sequence number */
    unsigned expected;    /* the number of the next packet for the host */
    int64_t newest_ns;    /* end of the latest frame that came in */
    /* For the answers to its sender. */
    TAILQ_ENTRY(psr_inbox) owed;
    psr_address sender;
    psr_category category;
    psr_rate response_rate;
    psr_width response_width;
    bool in_round;
    bool joins; /* as its last data frame said */
    bool owes_block_ack;
    bool owes_ack; /* for a request, ahead of the Block Ack */
} psr_inbox;

void psr_inbox_init(psr_inbox *inbox, psr_pool *pool, const psr_mac_host *host, psr_address sender,
                    psr_category category);

/* A data frame that ended at `end_ns`. */
void psr_inbox_accept(psr_inbox *inbox, const psr_mpdu *frame, int64_t end_ns);

/* The sender will not send anything before `sequence` again. */
void psr_inbox_skip_to(psr_inbox *inbox, unsigned sequence);

#endif
