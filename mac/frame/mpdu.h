/* 802.11 MAC frames and their bytes (clause 9). */
#ifndef PSR_MAC_FRAME_MPDU_H
#define PSR_MAC_FRAME_MPDU_H

#include <stdbool.h>

#include "mac/frame/packet.h"

enum {
    PSR_MAX_MPDU_BYTES = PSR_MAX_MSDU_BYTES + 30,
    PSR_SEQUENCE_MODULUS = 4096,
    PSR_BLOCK_ACK_WINDOW = 64,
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
    PSR_MPDU_CF_END /* hands back the rest of a TXOP */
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
    /* Of a Block Ack that ends a round, in reserved bits: the senders that are answered, or else 0,
     * and how many of them come before this one. */
    unsigned char round_size : 4;
    unsigned char round_place : 3;
    psr_address bssid;
    union {
        psr_packet packet; /* data; of an RTS, for the records, only `flow` */
        uint64_t bitmap;   /* Block Ack: bit i acknowledges `sequence` + i */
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

/* With header and FCS. Only data frames have a body that varies. */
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
