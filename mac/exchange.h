/* What a station sends when its turn has come: to whom, at which rate, and which packets. */
#ifndef PSR_MAC_EXCHANGE_H
#define PSR_MAC_EXCHANGE_H

#include "mac/outbox.h"

/* Its data frames are those of the outbox that are marked as chosen. */
typedef struct {
    psr_outbox *outbox;
    psr_txvector vector;
    unsigned request_sequence;
    bool is_request; /* a Block Ack Request goes in place of data */
    bool needs_rts;
} psr_exchange;

/* From when the category has something to send: 0, a later time, or PSR_NEVER. */
int64_t psr_exchange_ready_ns(const psr_mac *mac, psr_category category);

/* Plans an exchange that begins now and ends by `until_ns`. One that `opens` a TXOP holds a frame
 * however long that takes. False if there is nothing to send. */
bool psr_exchange_plan(psr_mac *mac, psr_category category, int64_t until_ns, bool opens,
                       psr_exchange *out);

/* A more urgent category took the turn: what this one would have sent has used up a try. Returns
 * whether that was its last. */
bool psr_exchange_forgo(psr_mac *mac, psr_category category);

void psr_exchange_send_rts(psr_mac *mac, const psr_exchange *exchange);

/* Sends the data or the request. False if all its frames were settled since they were chosen. */
bool psr_exchange_send(psr_mac *mac, const psr_exchange *exchange);

/* Whether the peer's delayed Block Acks have lately been worth waiting for. */
bool psr_peer_answers_late(const struct psr_peer *peer);

#endif
