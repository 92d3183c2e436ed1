#include "mac/frame/ppdu.h"

size_t psr_ppdu_bytes_left(const psr_ppdu *ppdu, psr_mpdu_set gone)
{
    size_t n_bytes = 0;
    for (size_t i = 0; i < ppdu->n_mpdus; i++) {
        const psr_mpdu *mpdu = &ppdu->mpdus[i];
        if (!psr_mpdu_is_data(mpdu->type) || !psr_mpdu_set_has(gone, i))
            continue;
        n_bytes += mpdu->packet.length_bytes + PSR_SUBFRAME_OVERHEAD_BYTES;
        for (int k = 0; k < mpdu->n_more; k++)
            n_bytes += mpdu->more[k].length_bytes + PSR_SUBFRAME_OVERHEAD_BYTES;
    }
    return ppdu->mpdus->queued_bytes > n_bytes ? ppdu->mpdus->queued_bytes - n_bytes : 0;
}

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
