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
    psr_wifi_format format;
    int n_antennas;
    double power_dbm;
    bool hears_others;         /* networks, as of the TXOP's start */
    int64_t reserved_until_ns; /* by the frames of this TXOP, beyond their own exchanges; or 0 */
    psr_width width;           /* that was clear when the TXOP began */
    psr_packet *bundled;       /* room for the further packets of one A-MPDU's A-MSDUs */
} psr_planner;

/* At the peer, in 20 MHz, if the link is the same both ways. */
static inline double psr_planner_snr_db(const psr_planner *planner, const psr_peer *peer)
{
    return peer->snr_db + planner->power_dbm - peer->advert.power_dbm;
}

/* Its data frames are those of the outbox that are marked as chosen. */
typedef struct {
    psr_peer *peer;
    psr_outbox *outbox;
    psr_rate_choice choice;
    psr_txvector vector;
    psr_block_ack scheme;
    unsigned request_sequence;
    size_t most_bytes;     /* of the A-MPDU */
    int n_invited;         /* by its RTS, this sender included; or 0 */
    int64_t answer_ns;     /* if it is gathered: from its end to that of the answer */
    double attenuation_db; /* of its data */
    bool gathered;         /* see psr_mpdu; its vector is not the rate controller's */
    bool joins;            /* see psr_mpdu */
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

/* The peer whose turn it is, or NULL. */
psr_peer *psr_exchange_next_peer(const psr_planner *planner, psr_category category);

/* Plans a gathered frame with that vector, of up to its `length_bytes`: data or a request. False if
 * there is nothing to send, or no room for it. */
bool psr_exchange_fill(const psr_planner *planner, psr_peer *peer, psr_category category,
                       const psr_txvector *vector, psr_exchange *out);

/* The A-MPDU that would hold all that the outbox has, as far as one may. */
size_t psr_exchange_backlog_bytes(const psr_planner *planner, const psr_peer *peer,
                                  psr_category category);

/* What a buffer report says: the A-MPDU that would hold all that there is for the peer. */
uint32_t psr_exchange_report_bytes(const psr_peer *peer);

/* A more urgent category took the turn: what this one would have sent has used up a try. Returns
 * whether that was its last. */
bool psr_exchange_forgo(const psr_planner *planner, psr_category category);

/* This and the next give what is to go on the air now, and count it as sent. */
psr_ppdu psr_exchange_rts(const psr_planner *planner, const psr_exchange *exchange, psr_mpdu *mpdu);

/* The data or the request. It has no MAC frames if all were settled since they were chosen. */
psr_ppdu psr_exchange_payload(const psr_planner *planner, const psr_exchange *exchange,
                              psr_mpdu mpdus[PSR_BLOCK_ACK_WINDOW]);

#endif
