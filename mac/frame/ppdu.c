#include "mac/frame/ppdu.h"

void psr_ppdu_layout(const psr_ppdu *ppdu, psr_subframe out[PSR_BLOCK_ACK_WINDOW])
{
    if (!ppdu->vector.aggregate) {
        out[0] = (psr_subframe){0, ppdu->vector.length_bytes, true};
        return;
    }
    size_t end_bytes = 0;
    for (size_t i = 0; i < ppdu->n_mpdus; i++) {
        const size_t n_bytes = psr_mpdu_length(&ppdu->mpdus[i]);
        end_bytes = psr_ampdu_grown(end_bytes, n_bytes);
        out[i] = (psr_subframe){end_bytes - n_bytes, n_bytes, true};
    }
}

void psr_ppdu_write(const psr_ppdu *ppdu, const psr_packet_writer *writer, uint8_t *psdu)
{
    if (!ppdu->vector.aggregate) {
        psr_mpdu_write(ppdu->mpdus, writer, psdu);
        return;
    }
    size_t length_bytes = 0;
    for (size_t i = 0; i < ppdu->n_mpdus; i++) {
        uint8_t mpdu[PSR_MAX_MPDU_BYTES];
        const size_t n_bytes = psr_mpdu_write(&ppdu->mpdus[i], writer, mpdu);
        length_bytes = psr_ampdu_append(psdu, length_bytes, mpdu, n_bytes);
    }
}
