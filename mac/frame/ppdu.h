/* What one transmission carries: a MAC frame, or several as an A-MPDU. */
#ifndef PSR_MAC_FRAME_PPDU_H
#define PSR_MAC_FRAME_PPDU_H

#include "mac/frame/mpdu_set.h"
#include "phy/wifi/ampdu.h"
#include "phy/wifi/rates.h"

/* All MAC frames of an A-MPDU are data frames of one category for one receiver. */
typedef struct {
    psr_txvector vector;
    const psr_mpdu *mpdus;
    size_t n_mpdus; /* 1 to PSR_BLOCK_ACK_WINDOW */
} psr_ppdu;

static inline psr_mpdu_set psr_ppdu_all(const psr_ppdu *ppdu)
{
    return psr_mpdu_set_of(ppdu->n_mpdus);
}

/* Where each MAC frame lies in the PSDU. */
void psr_ppdu_layout(const psr_ppdu *ppdu, psr_subframe out[PSR_BLOCK_ACK_WINDOW]);

/* Writes the PSDU, of `vector.length_bytes`. */
void psr_ppdu_write(const psr_ppdu *ppdu, const psr_packet_writer *writer, uint8_t *psdu);

#endif
