/* One station's 802.11 MAC. It sees a clock, a radio and the host above it, and nothing else.
 *
 * The MAC calls these from within its own functions. The clock and the radio must not call back
 * into it from there; the host may call psr_mac_enqueue. */
#ifndef PSR_MAC_MAC_H
#define PSR_MAC_MAC_H

#include "mac/ppdu.h"
#include "mac/timing.h"

/* As a rate: Minstrel chooses one for each frame. */
#define PSR_RATE_MINSTREL PSR_RATE_COUNT

typedef struct psr_mac psr_mac;

/* What a sender does while a delayed Block Ack is outstanding. */
typedef enum {
    PSR_POLICY_PAUSE,    /* waits for it after a short burst */
    PSR_POLICY_PUBLISHED /* sends on, as far as the window allows */
} psr_block_ack_policy;

/* Without EDCA all packets share one queue under DCF. Automatic means on for 802.11n. */
typedef enum { PSR_EDCA_OFF, PSR_EDCA_ON, PSR_EDCA_AUTO } psr_edca;

typedef struct {
    int64_t slot_ns;
    int64_t block_ack_timeout_ns; /* how long a sender waits for a delayed Block Ack */
    int64_t block_ack_burst_ns;   /* how long it may go on sending before it does */
    int64_t block_ack_stagger_ns; /* the head start of one sender after Block Acks to several */
    int64_t lifetime_ns;          /* of a packet, from when it was queued; 0 for no limit */
    int64_t beacon_interval_ns;   /* of an access point; 0 for no beacons */
    int64_t ampdu_duration_ns;    /* the longest A-MPDU */
    int64_t txop_limit_ns[PSR_CATEGORY_COUNT]; /* under EDCA; 0 allows one exchange */
    psr_block_ack block_ack;
    psr_block_ack_policy block_ack_policy;
    psr_edca edca;
    int ampdu_bytes;         /* the largest A-MPDU; 0 for no aggregation */
    int rts_threshold_bytes; /* longer frames are preceded by RTS and CTS */
    int cw_min;              /* of DCF and best effort; the other categories follow from them */
    int cw_max;
    int retry_limit;      /* tries of a frame, or of its RTS */
    int long_retry_limit; /* tries of a frame that follows a CTS */
    int queue_limit;      /* packets that wait for their first try, in each category */
} psr_mac_options;

static inline psr_block_ack psr_block_ack_resolve(psr_block_ack scheme, bool ht)
{
    if (scheme != PSR_BLOCK_ACK_AUTO)
        return scheme;
    return ht ? PSR_BLOCK_ACK_IMMEDIATE : PSR_BLOCK_ACK_NONE;
}

typedef struct {
    void *context;
    const int64_t *now_ns;
    /* Calls psr_mac_on_alarm at that time, in place of any earlier request. */
    void (*set_alarm)(void *context, int64_t at_ns);
} psr_mac_clock;

typedef struct {
    void *context;
    /* Starts now and is followed by psr_mac_on_sent. `ppdu` is valid only during the call. */
    void (*transmit)(void *context, const psr_ppdu *ppdu);
    /* The end of a frame that is coming in and began after `since_ns`, as its header announces it;
     * 0 if there is none. */
    int64_t (*incoming_end_ns)(void *context, int64_t since_ns);
    /* When the decoder will be done with the frames that began after `since_ns` and have ended; 0
     * if it holds none. */
    int64_t (*decoding_end_ns)(void *context, int64_t since_ns);
} psr_mac_radio;

/* A packet that was given up may have arrived all the same, if only its answers were lost. */
typedef enum {
    PSR_PACKET_ACKNOWLEDGED,
    PSR_PACKET_OUT_OF_TRIES,
    PSR_PACKET_EXPIRED
} psr_packet_end;

/* Each packet that was accepted is dequeued once and then finished once. */
typedef struct {
    void *context;
    /* The packet left the queue, for its first try or because it expired. */
    void (*dequeued)(void *context, const psr_packet *packet);
    void (*finished)(void *context, const psr_packet *packet, psr_packet_end end);
    /* A packet for this station has come in, and will be delivered now or once a gap closes. */
    void (*arrived)(void *context, const psr_packet *packet);
    /* A packet for this station. Those of one sender and category come in order, each once. */
    void (*deliver)(void *context, const psr_packet *packet);
} psr_mac_host;

typedef struct {
    psr_mac_options options;
    psr_mac_clock clock;
    psr_mac_radio radio;
    psr_mac_host host;
    psr_address address;
    psr_address bssid; /* an access point's is its own address */
    uint64_t seed;
    size_t max_peers; /* stations that it exchanges data with; any more are ignored */
    psr_rate rate;    /* of data frames, or PSR_RATE_MINSTREL */
    bool ht;          /* an 802.11n station */
    bool short_gi;    /* at HT rates */
    int cut_samples;  /* of data frames; see psr_txvector */
} psr_mac_setup;

/* At time 0. May set the alarm. */
psr_status psr_mac_create(const psr_mac_setup *setup, psr_mac **out, psr_error *err);

/* False if there is no room for the packet. */
bool psr_mac_enqueue(psr_mac *mac, const psr_packet *packet);

/* Packets that it has yet to finish, and those that it holds back to deliver them in order. */
size_t psr_mac_packets_held(const psr_mac *mac);

/* From time 0 until now, the time for which others' frames have reserved the medium. */
int64_t psr_mac_nav_ns(const psr_mac *mac);

void psr_mac_on_alarm(psr_mac *mac);

/* Physical carrier sense changed. Frames that end at this moment are reported first. */
void psr_mac_on_carrier(psr_mac *mac, bool busy);

void psr_mac_on_sent(psr_mac *mac);

/* A transmission that has come in. */
typedef struct {
    psr_ppdu ppdu;
    psr_mpdu_set good; /* its MAC frames, at least one, whose FCS is good */
    int64_t end_ns;
    bool separated; /* the receiver had to get it out of a collision */
} psr_heard;

static inline const psr_mpdu *psr_heard_first(const psr_heard *heard)
{
    return &heard->ppdu.mpdus[__builtin_ctzll(heard->good)];
}

/* One that is reported more than SIFS after its end gets no immediate response. */
void psr_mac_on_frame(psr_mac *mac, const psr_heard *heard);

/* A frame whose PHY header was read but whose FCS failed. */
void psr_mac_on_damaged_frame(psr_mac *mac, int64_t end_ns);

/* Accepts NULL. */
void psr_mac_destroy(psr_mac *mac);

#endif
