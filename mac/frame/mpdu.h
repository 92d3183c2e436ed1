/* 802.11 MAC frames and their bytes (clause 9). */
#ifndef PSR_MAC_FRAME_MPDU_H
#define PSR_MAC_FRAME_MPDU_H

#include <stdbool.h>

#include "mac/frame/member.h"
#include "phy/wifi/trigger.h"

enum {
    PSR_MAX_MPDU_BYTES = 11454,
    PSR_MAX_AMSDU_BYTES = 11398,
    PSR_MOST_MSDUS = 32, /* in an A-MSDU */
    PSR_SEQUENCE_MODULUS = 4096,
    PSR_MOST_IN_ROUND = 8
};

typedef enum {
    PSR_MPDU_DATA,
    PSR_MPDU_QOS_DATA,
    PSR_MPDU_RTS,
    PSR_MPDU_CTS,
    PSR_MPDU_ACK,
    PSR_MPDU_BLOCK_ACK, /* this and its request are the compressed variants */
    PSR_MPDU_BLOCK_ACK_REQUEST,
    PSR_MPDU_BEACON,
    PSR_MPDU_CF_END,   /* hands back the rest of a TXOP */
    PSR_MPDU_QOS_NULL, /* carries a buffer report and no packet */
    PSR_MPDU_TRIGGER,  /* this and the next list their stations */
    PSR_MPDU_MULTI_BLOCK_ACK
} psr_mpdu_type;

/* How a station asks for its data frames to be acknowledged. Every station answers all three. */
typedef enum {
    PSR_BLOCK_ACK_NONE,      /* an ACK after SIFS */
    PSR_BLOCK_ACK_IMMEDIATE, /* a Block Ack after SIFS */
    PSR_BLOCK_ACK_DELAYED,   /* a Block Ack once the air at the addressee is idle */
    PSR_BLOCK_ACK_AUTO       /* in options only: the standard's own, or delayed while rounds pay */
} psr_block_ack;

/* Members that a type does not carry are ignored. */
typedef struct {
    psr_mpdu_type type;
    psr_block_ack scheme; /* data and requests: the agreement, taken as made before time 0 */
    psr_address receiver;
    psr_address transmitter;
    int64_t duration_ns; /* whole microseconds */
    psr_category category;
    unsigned sequence;
    bool retry;
    bool after_cts; /* data: not on the air, but for the records */
    bool in_round;  /* data and requests: a part of the agreement, as `scheme` is */
    bool gathered;  /* one frame answers it together with others, or asks for the answers */
    bool wide;      /* data, requests and Block Acks: the window is more than 64 */
    bool joins;     /* data, and echoed by its Block Ack: the sender would take up an invitation */
    /* Of a Block Ack that ends a round, in reserved bits: the senders that are answered, or else 0,
     * and how many of them come before this one. Of an RTS or CTS: the senders that it invites, its
     * own included. */
    unsigned char round_size : 4;
    unsigned char round_place : 3;
    /* An A-MSDU holds `packet` and then `more`, which lives as long as this description does. */
    uint8_t n_more;
    uint16_t amsdu_bytes;  /* 0 if the frame holds none */
    uint32_t queued_bytes; /* the buffer report of QoS data or a QoS Null, this frame included */
    const psr_packet *more;
    psr_address bssid;
    union {
        psr_packet packet;   /* data; of an RTS, for the records, only `flow` */
        psr_mpdu_set bitmap; /* Block Ack: bit i acknowledges `sequence` + i */
        struct {
            psr_members members;
            psr_trigger_type trigger;
        } list;
        struct {
            int64_t time_ns;
            int64_t interval_ns;
        } beacon;
    };
} psr_mpdu;

/* Such as "data" or "block_ack". */
const char *psr_mpdu_name(psr_mpdu_type type);

static inline bool psr_mpdu_is_data(psr_mpdu_type type)
{
    return type == PSR_MPDU_DATA || type == PSR_MPDU_QOS_DATA;
}

static inline bool psr_mpdu_has_list(psr_mpdu_type type)
{
    return type == PSR_MPDU_TRIGGER || type == PSR_MPDU_MULTI_BLOCK_ACK;
}

/* The body of an A-MSDU of `amsdu_bytes`, 0 if it is empty, once a further packet is in it. */
size_t psr_amsdu_grown(size_t amsdu_bytes, size_t packet_bytes);

/* What a Block Ack's bitmap has beyond the usual 8 bytes. */
static inline size_t psr_bitmap_extra_bytes(bool wide)
{
    return wide ? (PSR_BLOCK_ACK_WINDOW - PSR_NARROW_WINDOW) / 8 : 0;
}

/* Of one station's entry in a multi-station Block Ack. */
static inline size_t psr_entry_bytes(bool wide)
{
    return 12 + psr_bitmap_extra_bytes(wide);
}

/* With header and FCS. The body is what varies: a data frame's packets, a wide bitmap's extra
 * bytes, or a list. */
size_t psr_mpdu_bytes(psr_mpdu_type type, size_t body_bytes);

size_t psr_mpdu_length(const psr_mpdu *mpdu);

/* Returns the length, FCS included. Only a data frame needs `writer`. It goes to or from the
 * distribution system when its receiver or transmitter is the BSSID. */
size_t psr_mpdu_write(const psr_mpdu *mpdu, const psr_packet_writer *writer, uint8_t *out);

/* How far sequence number `to` is ahead of `from`, in 0 .. 4095. */
static inline unsigned psr_sequence_distance(unsigned from, unsigned to)
{
    return (to - from) % PSR_SEQUENCE_MODULUS;
}

static inline unsigned psr_sequence_add(unsigned sequence, unsigned count)
{
    return (sequence + count) % PSR_SEQUENCE_MODULUS;
}

/* Half of all numbers count as ahead of any one (clause 10.25.6.3). */
static inline bool psr_sequence_precedes(unsigned earlier, unsigned later)
{
    return earlier != later && psr_sequence_distance(earlier, later) < PSR_SEQUENCE_MODULUS / 2;
}

#endif
