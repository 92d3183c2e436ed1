/* What one transmission carries: a MAC frame, or several as an A-MPDU. */
#ifndef PSR_MAC_FRAME_PPDU_H
#define PSR_MAC_FRAME_PPDU_H

#include "mac/frame/group.h"
#include "mac/frame/mpdu.h"
#include "phy/wifi/ampdu.h"
#include "phy/wifi/rates.h"

/* All MAC frames of an A-MPDU are data frames of one category for one receiver. */
typedef struct {
    psr_txvector vector;
    const psr_mpdu *mpdus;
    size_t n_mpdus; /* 1 to PSR_BLOCK_ACK_WINDOW */
    psr_group_part part;
    double attenuation_db; /* below the sender's usual power */
} psr_ppdu;

static inline int64_t psr_ppdu_airtime_ns(const psr_ppdu *ppdu)
{
    return ppdu->part.airtime_ns ? ppdu->part.airtime_ns : psr_vector_airtime_ns(&ppdu->vector);
}

static inline psr_mpdu_set psr_ppdu_all(const psr_ppdu *ppdu)
{
    return psr_mpdu_set_of(ppdu->n_mpdus);
}

/* What a buffer report counts for a packet beside its own bytes: header, FCS, delimiter, padding.
 */
enum { PSR_SUBFRAME_OVERHEAD_BYTES = 37 };

/* What is left of the frame's buffer report once `gone`, of its data frames, have arrived. */
size_t psr_ppdu_bytes_left(const psr_ppdu *ppdu, psr_mpdu_set gone);

/* Where each MAC frame lies in the PSDU. */
void psr_ppdu_layout(const psr_ppdu *ppdu, psr_subframe out[PSR_BLOCK_ACK_WINDOW]);

/* Writes the PSDU, of `vector.length_bytes`. */
void psr_ppdu_write(const psr_ppdu *ppdu, const psr_packet_writer *writer, uint8_t *psdu);

#endif
