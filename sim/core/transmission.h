/* One frame as it was sent. It is a description: bytes are made only for those who ask. */
#ifndef PSR_SIM_CORE_TRANSMISSION_H
#define PSR_SIM_CORE_TRANSMISSION_H

#include "mac/frame/ppdu.h"

/* The parts of one 802.11ax multi-user frame, or the answers to one Trigger frame, are a
 * transmission each. They begin together and share their legacy preamble and training. */
typedef struct {
    uint64_t id;      /* the same in all of them; 0 for a frame of its own */
    int first_stream; /* among those on its resource unit */
    int n_streams;    /* of all on its resource unit */
} psr_group;

typedef struct {
    psr_txvector vector;
    psr_group group;
    psr_group_part part; /* all zeros outside a group */
    size_t sender;
    size_t addressee; /* of a beacon, no node's index */
    int64_t start_ns;
    int64_t end_ns;
    uint64_t seed;            /* for all that is random about it */
    psr_packet_writer writer; /* of its packets' bytes */
    const uint8_t *psdu;      /* if not NULL, the bytes as they are, for a frame from no MAC */
    size_t n_mpdus;           /* more than one only in an A-MPDU */
    psr_mpdu mpdus[PSR_BLOCK_ACK_WINDOW];
} psr_transmission;

static inline psr_ppdu psr_transmission_ppdu(const psr_transmission *frame)
{
    return (psr_ppdu){.vector = frame->vector,
                      .mpdus = frame->mpdus,
                      .n_mpdus = frame->n_mpdus,
                      .part = frame->part};
}

static inline size_t psr_transmission_mpdu_bytes(const psr_transmission *frame, size_t mpdu)
{
    return frame->vector.aggregate ? psr_mpdu_length(&frame->mpdus[mpdu])
                                   : frame->vector.length_bytes;
}

/* Where in a symbol a frame begins that is this much later or earlier than another, from 0 to 1. */
double psr_offset_gamma(int32_t offset_samples);

/* Writes the PSDU, of `vector.length_bytes`. */
void psr_transmission_write(const psr_transmission *frame, uint8_t *psdu);

typedef struct {
    int64_t from_ns;
    int64_t until_ns;
} psr_span;

/* The whole OFDM symbols that carry each MAC frame and its delimiter. */
void psr_transmission_spans(const psr_transmission *frame, psr_span out[PSR_BLOCK_ACK_WINDOW]);

#endif
