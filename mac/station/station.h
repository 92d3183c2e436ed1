/* The inside of a MAC, shared by its parts. mac.c takes events in and keeps the one alarm. The
 * originator sends what the outboxes hold and waits for answers; the recipient fills the inboxes
 * and answers; an access point also sends beacons. rounds.c has what both sides do differently
 * while their frames overlap on purpose. */
#ifndef PSR_MAC_STATION_STATION_H
#define PSR_MAC_STATION_STATION_H

#include "mac/exchange/exchange.h"
#include "mac/mac.h"
#include "mac/station/access.h"

typedef enum {
    PSR_ORIGINATOR_CONTENDING, /* or has nothing to send */
    PSR_ORIGINATOR_SENDING_RTS,
    PSR_ORIGINATOR_AWAITING_CTS,
    PSR_ORIGINATOR_CLEARED, /* the data frame follows at the deadline */
    PSR_ORIGINATOR_SENDING, /* data or a Block Ack Request */
    PSR_ORIGINATOR_AWAITING_ACK,
    PSR_ORIGINATOR_CONTINUING /* the next exchange of a TXOP may follow at the deadline */
} psr_originator_state;

/* The outboxes of one category, taken together. */
typedef struct {
    int64_t ready_ns; /* from when one of them has something to send */
    int failures;     /* exchanges in a row */
} psr_queue;

typedef struct {
    psr_originator_state state;
    psr_queue queues[PSR_CATEGORY_COUNT];
    psr_planner planner;
    psr_exchange exchange;
    int64_t sent_ns; /* end of the frame that awaits an answer */
    int64_t deadline_ns;
    int64_t txop_until_ns;
    bool deadline_extended; /* to the end of a frame that might be the answer */
    bool awaits_decoder;    /* and then to the end of its decoding */
    bool answers_began;     /* a train of delayed answers, perhaps to other stations */
} psr_originator;

typedef struct {
    int64_t response_ns; /* when `response` goes out */
    int64_t turn_ns;     /* end of the last frame that left the next SIFS to this station */
    int64_t known_ns;    /* end of the last frame that was decoded */
    TAILQ_HEAD(, psr_inbox) owed; /* a delayed Block Ack each, oldest first */
    psr_rate response_rate;
    bool needs_idle; /* `response` is withheld if the medium is busy */
    bool in_train;   /* the last frame sent was a delayed answer with more to follow */
    bool keeps_turn; /* the frame on the air is an answer that nobody will answer */
    psr_mpdu response;
} psr_recipient;

typedef struct {
    bool allowed; /* by this station's options, for its own data */
    /* As a sender. */
    int n_answered;      /* in the round of its exchange, if it has heard any of the answers */
    psr_address cleared; /* the station that was last heard to get a CTS */
    int64_t cleared_ns;
    int n_unheeded; /* its RTS frames without a CTS, since it last heard the addressee */
    /* As the addressee. */
    int size;    /* of the round that it is answering */
    int n_ahead; /* exchanges of its own that may go before the next round */
} psr_round_state;

struct psr_mac {
    int64_t now_ns;
    int64_t alarm_ns;
    int64_t quiet_since_ns; /* when carrier sense last turned idle */
    int64_t beacon_ns;      /* when the next one is due */
    unsigned beacon_sequence;
    bool carrier;
    bool transmitting;
    psr_access access;
    psr_originator originator;
    psr_recipient recipient;
    psr_round_state round;
    psr_airtime airtime; /* until `now_ns` */
    psr_spent sending;
    int64_t repeating_until_ns;
    psr_mac_setup setup; /* with nothing left automatic */
    psr_pool pool;
    psr_random *random;
    psr_backlog backlog;
    psr_peers peers;
    psr_ladder ladders[PSR_MAX_STREAMS]; /* by the most streams, less one */
    unsigned char *controller_states;    /* one for each peer */
    size_t controller_bytes;
};

/* Adds the peer if it is new. NULL if the table is full. */
psr_peer *psr_mac_peer(psr_mac *mac, psr_address address);

/* Put a transmission, or one frame that is not data, on the air now. */
void psr_mac_transmit(psr_mac *mac, const psr_ppdu *ppdu);
void psr_mac_transmit_frame(psr_mac *mac, psr_mpdu mpdu, psr_rate rate);

/* Each part says when it next wants to act, and does so when that time has come. It is asked only
 * while the station is not transmitting. `on_frame` gets every decoded frame, whoever it is for. */
int64_t psr_originator_next_ns(const psr_mac *mac);
void psr_originator_act(psr_mac *mac);
void psr_originator_on_sent(psr_mac *mac);
void psr_originator_on_frame(psr_mac *mac, const psr_mpdu *frame, int64_t end_ns);

/* Takes back that many of the last RTS frames' failures, and draws a new backoff. */
void psr_originator_forgive(psr_mac *mac, int n_failures);

int64_t psr_recipient_next_ns(const psr_mac *mac);
void psr_recipient_act(psr_mac *mac);
void psr_recipient_on_sent(psr_mac *mac);
void psr_recipient_on_frame(psr_mac *mac, const psr_heard *heard);

/* A sender's side: how long it waits for the answer, where it starts in the next round after its
 * exchange has ended with `answer` or with none, and what it learns from frames for others. */
int64_t psr_round_patience_ns(const psr_mac *mac);
void psr_round_line_up(psr_mac *mac, const psr_mpdu *answer, int64_t end_ns);
void psr_round_overhear(psr_mac *mac, const psr_mpdu *frame, int64_t end_ns);

/* The addressee's side: until when it holds its answers back, or 0; the marks on the Block Ack for
 * the first inbox that is owed one; and its own data, which goes between two rounds. */
int64_t psr_round_end_ns(const psr_mac *mac);
void psr_round_mark_answer(psr_mac *mac, psr_mpdu *answer);
void psr_round_go_ahead(psr_mac *mac, psr_category category);

/* What is about to be sent, and the time from `now_ns` on in the state that the MAC is in. */
void psr_timekeeping_note(psr_mac *mac, const psr_ppdu *ppdu);
void psr_timekeeping_add(const psr_mac *mac, int64_t until_ns, psr_airtime *airtime);

void psr_beacon_init(psr_mac *mac);
int64_t psr_beacon_next_ns(const psr_mac *mac);
void psr_beacon_act(psr_mac *mac);

#endif
