/* The bytes of 802.11 MAC frames (clause 9). */
#ifndef PSR_MAC_MPDU_H
#define PSR_MAC_MPDU_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    PSR_MAX_MSDU_BYTES = 2304,
    PSR_MAX_MPDU_BYTES = PSR_MAX_MSDU_BYTES + 30,
    PSR_SEQUENCE_MODULUS = 4096,
    PSR_BLOCK_ACK_WINDOW = 64
};

/* 48 bits; the highest byte goes on the air first. */
typedef uint64_t psr_address;

typedef enum {
    PSR_MPDU_DATA,
    PSR_MPDU_QOS_DATA,
    PSR_MPDU_RTS,
    PSR_MPDU_CTS,
    PSR_MPDU_ACK,
    PSR_MPDU_BLOCK_ACK /* the compressed variant */
} psr_mpdu_type;

/* Members that a type does not carry are ignored on writing and zero after parsing. */
typedef struct {
    psr_address receiver;
    psr_address transmitter;
    psr_address bssid;
    uint64_t bitmap;     /* Block Ack: bit i acknowledges `sequence` + i */
    const uint8_t *body; /* data; NULL on writing gives zeros */
    size_t body_bytes;
    int64_t duration_ns; /* sent in whole microseconds, rounded up */
    psr_mpdu_type type;
    unsigned sequence;
    bool retry;
    bool ack_later; /* QoS data: the Block Ack policy, which asks for no response after SIFS */
} psr_mpdu;

/* Such as "data" or "block_ack". */
const char *psr_mpdu_name(psr_mpdu_type type);

bool psr_mpdu_is_data(psr_mpdu_type type);

/* With header and FCS. */
size_t psr_mpdu_bytes(psr_mpdu_type type, size_t body_bytes);

/* Returns the length, FCS included. A data frame goes to or from the distribution system when its
 * receiver or transmitter is the BSSID. */
size_t psr_mpdu_write(const psr_mpdu *mpdu, uint8_t *out);

/* False for a type not listed above, or a frame too short for its type. The FCS is the radio's to
 * check. The body points into `bytes`. */
bool psr_mpdu_parse(const uint8_t *bytes, size_t n_bytes, psr_mpdu *out);

/* How far sequence number `to` is ahead of `from`, in 0 .. 4095. */
static inline unsigned psr_sequence_distance(unsigned from, unsigned to)
{
    return (to - from) % PSR_SEQUENCE_MODULUS;
}

#endif
