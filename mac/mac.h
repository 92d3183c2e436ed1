/* One station's 802.11 MAC. It sees a clock, a radio and the host above it, and nothing else.
 *
 * The MAC calls these from within its own functions. The clock and the radio must not call back
 * into it from there; the host may call psr_mac_enqueue. */
#ifndef PSR_MAC_MAC_H
#define PSR_MAC_MAC_H

#include "mac/timing.h"

typedef struct psr_mac psr_mac;

/* How a station asks for its data frames to be acknowledged. Every station answers all three. */
typedef enum {
    PSR_BLOCK_ACK_NONE,      /* an ACK after SIFS */
    PSR_BLOCK_ACK_IMMEDIATE, /* a Block Ack after SIFS */
    PSR_BLOCK_ACK_DELAYED    /* a Block Ack once the air at the addressee is idle */
} psr_block_ack;

typedef struct {
    int64_t slot_ns;
    int64_t block_ack_timeout_ns; /* how long a sender waits for a delayed Block Ack */
    int64_t block_ack_stagger_ns; /* the head start of one sender after Block Acks to several */
    psr_block_ack block_ack;
    int rts_threshold_bytes; /* longer frames are preceded by RTS and CTS */
    int cw_min;
    int cw_max;
    int retry_limit;      /* tries of a frame, or of its RTS */
    int long_retry_limit; /* tries of a frame that follows a CTS */
    int queue_limit;      /* packets */
} psr_mac_options;

/* A packet of the host's. Its bytes are asked for only when it is sent. */
typedef struct {
    psr_address destination;
    size_t length_bytes; /* at most PSR_MAX_MSDU_BYTES */
    /* The host's own notes, which travel beside the frame and which the MAC never reads. */
    size_t flow;
    uint64_t serial;
    int64_t created_ns;
} psr_packet;

/* A frame between MAC and radio. Pointers are valid only during the call. */
typedef struct {
    psr_txvector vector;
    const uint8_t *psdu;
    const psr_packet *packet; /* NULL unless it is a data frame */
} psr_ppdu;

typedef struct {
    void *context;
    int64_t (*now_ns)(void *context);
    /* Calls psr_mac_on_alarm at that time, in place of any earlier request; PSR_NEVER cancels. */
    void (*set_alarm)(void *context, int64_t at_ns);
} psr_mac_clock;

typedef struct {
    void *context;
    /* Starts now and is followed by psr_mac_on_sent. */
    void (*transmit)(void *context, const psr_ppdu *ppdu);
    /* The end of a frame that is coming in and began after `since_ns`, as its header announces it;
     * 0 if there is none. */
    int64_t (*incoming_end_ns)(void *context, int64_t since_ns);
} psr_mac_radio;

typedef struct {
    void *context;
    /* Must give the same bytes each time. */
    void (*write)(void *context, const psr_packet *packet, uint8_t *out);
    /* The packet left the queue for its first try. */
    void (*dequeued)(void *context, const psr_packet *packet);
    /* The packet was acknowledged, or given up at the retry limit. */
    void (*finished)(void *context, const psr_packet *packet, bool acknowledged);
    /* A packet for this station came in for the first time. */
    void (*deliver)(void *context, const psr_packet *packet, const uint8_t *body, size_t n_bytes);
} psr_mac_host;

typedef struct {
    psr_mac_options options;
    psr_mac_clock clock;
    psr_mac_radio radio;
    psr_mac_host host;
    psr_address address;
    psr_address bssid;
    uint64_t seed;
    size_t max_peers; /* stations that it exchanges data with; any more are ignored */
    psr_rate rate;    /* of data frames */
} psr_mac_setup;

psr_status psr_mac_create(const psr_mac_setup *setup, psr_mac **out, psr_error *err);

/* False if there is no room for the packet. */
bool psr_mac_enqueue(psr_mac *mac, const psr_packet *packet);

void psr_mac_on_alarm(psr_mac *mac);

/* Physical carrier sense changed. Frames that end at this moment are reported first. */
void psr_mac_on_carrier(psr_mac *mac, bool busy);

void psr_mac_on_sent(psr_mac *mac);

/* A frame with a good FCS, which ended at `end_ns`. One that is reported more than SIFS after its
 * end gets no immediate response. */
void psr_mac_on_frame(psr_mac *mac, const psr_ppdu *ppdu, int64_t end_ns);

/* A frame whose PHY header was read but whose FCS failed. */
void psr_mac_on_damaged_frame(psr_mac *mac, int64_t end_ns);

/* Accepts NULL. */
void psr_mac_destroy(psr_mac *mac);

#endif
