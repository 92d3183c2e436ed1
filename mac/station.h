/* The inside of a MAC, shared by its parts. mac.c takes events in and keeps the one alarm; the
 * originator sends data and waits for answers; the recipient takes data in and answers. */
#ifndef PSR_MAC_STATION_H
#define PSR_MAC_STATION_H

#include "mac/access.h"
#include "mac/mac.h"
#include "mac/outbox.h"
#include "mac/scoreboard.h"

typedef struct {
    psr_address address;
    psr_scoreboard received;
    int64_t owed_since_ns; /* end of the first frame that awaits a delayed Block Ack, or never */
    psr_rate response_rate;
    unsigned next_sequence;
} psr_peer;

typedef enum {
    PSR_ORIGINATOR_CONTENDING, /* or has nothing to send */
    PSR_ORIGINATOR_SENDING_RTS,
    PSR_ORIGINATOR_AWAITING_CTS,
    PSR_ORIGINATOR_CLEARED, /* the data frame follows at the deadline */
    PSR_ORIGINATOR_SENDING_DATA,
    PSR_ORIGINATOR_AWAITING_ACK
} psr_originator_state;

typedef struct {
    psr_outbox outbox;
    psr_access access;
    psr_address destination; /* with `sequence`, the frame of the current exchange */
    int64_t sent_ns;         /* end of the frame that awaits an answer */
    int64_t deadline_ns;
    psr_originator_state state;
    unsigned sequence;
    int failures;           /* exchanges in a row */
    bool deadline_extended; /* to the end of a frame that might be the answer */
} psr_originator;

typedef struct {
    psr_mpdu response; /* goes out at `response_ns` */
    int64_t response_ns;
    int64_t turn_ns;  /* end of the last frame that left the next SIFS to this station */
    int64_t known_ns; /* end of the last frame that was decoded */
    size_t n_owed;    /* peers that await a delayed Block Ack */
    psr_rate response_rate;
    bool in_train;   /* the last frame sent was a Block Ack with more to follow */
    bool keeps_turn; /* the frame on the air is an answer that nobody will answer */
} psr_recipient;

struct psr_mac {
    psr_mac_setup setup;
    psr_timing timing;
    psr_originator originator;
    psr_recipient recipient;
    psr_random *random;
    psr_peer *peers;
    size_t n_peers;
    int64_t now_ns;
    int64_t alarm_ns;
    bool carrier;
    bool transmitting;
};

/* Adds the peer if it is new. NULL if the table is full. */
psr_peer *psr_mac_peer(psr_mac *mac, psr_address address);

/* Puts a frame of this station's on the air now. */
void psr_mac_transmit(psr_mac *mac, psr_mpdu mpdu, psr_rate rate, const psr_packet *packet);

/* Each part says when it next wants to act, and does so when that time has come. It is asked only
 * while the station is not transmitting. `on_frame` gets every decoded frame, whoever it is for. */
int64_t psr_originator_next_ns(const psr_mac *mac);
void psr_originator_act(psr_mac *mac);
void psr_originator_on_sent(psr_mac *mac);
void psr_originator_on_frame(psr_mac *mac, const psr_mpdu *frame, int64_t end_ns);

int64_t psr_recipient_next_ns(const psr_mac *mac);
void psr_recipient_act(psr_mac *mac);
void psr_recipient_on_sent(psr_mac *mac);
void psr_recipient_on_frame(psr_mac *mac, const psr_mpdu *frame, const psr_ppdu *ppdu,
                            int64_t end_ns);

#endif
