/* What a station keeps for each station that it exchanges data with. */
#ifndef PSR_MAC_EXCHANGE_PEER_H
#define PSR_MAC_EXCHANGE_PEER_H

#include "mac/queue/inbox.h"
#include "mac/queue/outbox.h"

typedef struct {
    psr_address address;
    psr_outbox outboxes[PSR_CATEGORY_COUNT];
    psr_inbox inboxes[PSR_CATEGORY_COUNT];
    psr_steering steering;
    psr_advert advert;
    bool answered_late;  /* ever */
    bool got_aggregate;  /* as the last data frame to it */
    int fruitless_waits; /* for its delayed Block Acks, since one last came late */
} psr_peer;

typedef struct {
    psr_peer *items;
    size_t count;
} psr_peers;

/* Whether the peer's delayed Block Acks have lately been worth waiting for. */
static inline bool psr_peer_answers_late(const psr_peer *peer)
{
    enum { MOST_FRUITLESS_WAITS = 4 };
    return peer->fruitless_waits < MOST_FRUITLESS_WAITS;
}

#endif
