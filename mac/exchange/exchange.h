/* What a station sends when its turn has come: to whom, at which rate, and which packets. */
#ifndef PSR_MAC_EXCHANGE_EXCHANGE_H
#define PSR_MAC_EXCHANGE_EXCHANGE_H

#include "mac/exchange/peer.h"
#include "mac/frame/ppdu.h"

/* What planning needs to know of the station. */
typedef struct {
    const psr_mac_options *options;
    const psr_peers *peers;
    const int64_t *now_ns;
    psr_address address;
    psr_address bssid;
    int64_t reserved_until_ns; /* by the frames of this TXOP, beyond their own exchanges; or 0 */
} psr_planner;

/* Its data frames are those of the outbox that are marked as chosen. */
typedef struct {
    psr_peer *peer;
    psr_outbox *outbox;
    psr_rate_choice choice;
    psr_txvector vector;
    psr_block_ack scheme;
    unsigned request_sequence;
    bool in_round;
    bool is_request; /* a Block Ack Request goes in place of data */
    bool needs_rts;
} psr_exchange;

/* From when the category has something to send: 0, a later time, or PSR_NEVER. */
int64_t psr_exchange_ready_ns(const psr_planner *planner, psr_category category);

/* Plans an exchange that begins now and ends by `until_ns`. One that `opens` a TXOP holds a frame
 * however long that takes. False if there is nothing to send. */
bool psr_exchange_plan(const psr_planner *planner, psr_category category, int64_t until_ns,
                       bool opens, psr_exchange *out);

/* A more urgent category took the turn: what this one would have sent has used up a try. Returns
 * whether that was its last. */
bool psr_exchange_forgo(const psr_planner *planner, psr_category category);

/* This and the next give what is to go on the air now, and count it as sent. */
psr_ppdu psr_exchange_rts(const psr_planner *planner, const psr_exchange *exchange, psr_mpdu *mpdu);

/* The data or the request. It has no MAC frames if all were settled since they were chosen. */
psr_ppdu psr_exchange_payload(const psr_planner *planner, const psr_exchange *exchange,
                              psr_mpdu mpdus[PSR_BLOCK_ACK_WINDOW]);

#endif
