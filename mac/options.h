/* How a station's MAC is set to behave. */
#ifndef PSR_MAC_OPTIONS_H
#define PSR_MAC_OPTIONS_H

#include "mac/frame/mpdu.h"

/* What a sender does while a delayed Block Ack is outstanding. */
typedef enum {
    PSR_POLICY_PAUSE,    /* waits for it after a short burst */
    PSR_POLICY_PUBLISHED /* sends on, as far as the window allows */
} psr_block_ack_policy;

/* Without EDCA all packets share one queue under DCF. Automatic means on for 802.11n. */
typedef enum { PSR_EDCA_OFF, PSR_EDCA_ON, PSR_EDCA_AUTO } psr_edca;

enum { PSR_MOST_COLORS = 63 };

typedef enum { PSR_SCHEDULER_NONE, PSR_SCHEDULER_OFDMA, PSR_SCHEDULER_MU_MIMO } psr_scheduler_kind;

typedef struct {
    int64_t slot_ns;
    int64_t block_ack_timeout_ns; /* how long a sender waits for a delayed Block Ack */
    int64_t block_ack_burst_ns;   /* how long it may go on sending before it does */
    int64_t block_ack_stagger_ns; /* the head start of one sender after Block Acks to several */
    int64_t lifetime_ns;          /* of a packet, from when it was queued; 0 for no limit */
    int64_t beacon_interval_ns;   /* of an access point; 0 for no beacons */
    int64_t ampdu_duration_ns;    /* the longest A-MPDU */
    int64_t txop_limit_ns[PSR_CATEGORY_COUNT]; /* under EDCA; 0 allows one exchange */
    int64_t mu_edca_ns; /* see psr_advert; 0 lets stations contend all the time */
    double obss_pd_dbm; /* weaker frames of other colours are ignored; 0 for none */
    psr_scheduler_kind scheduler;
    int scheduled_users; /* in a frame, if so many have data; 0 for as many as pay */
    int color;           /* of its network; 0 for none */
    int amsdu_bytes;     /* the largest A-MSDU; 0 for none */
    int window;          /* of Block Ack; 0 for the widest that both ends have */
    bool invites;        /* others to overlap, and takes up their invitations, under `adaptive` */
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

/* The scheme outside rounds. */
static inline psr_block_ack psr_block_ack_resolve(psr_block_ack scheme, bool ht)
{
    if (scheme != PSR_BLOCK_ACK_AUTO)
        return scheme;
    return ht ? PSR_BLOCK_ACK_IMMEDIATE : PSR_BLOCK_ACK_NONE;
}

/* Whether data goes as A-MPDUs at the rates that allow them. */
static inline bool psr_mac_aggregates(const psr_mac_options *options, bool ht)
{
    return options->ampdu_bytes > 0 &&
           psr_block_ack_resolve(options->block_ack, ht) != PSR_BLOCK_ACK_NONE;
}

#endif
