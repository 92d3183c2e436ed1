#include "sim/core/transmission.h"

#include <stdlib.h>
#include <string.h>

#include "phy/wifi/format.h"
#include "phy/wifi/layout.h"

double psr_offset_gamma(int32_t offset_samples)
{
    return (double)(abs(offset_samples) % PSR_SYMBOL_SAMPLES) / PSR_SYMBOL_SAMPLES;
}

void psr_transmission_write(const psr_transmission *frame, uint8_t *psdu)
{
    const psr_ppdu ppdu = psr_transmission_ppdu(frame);
    if (frame->psdu)
        memcpy(psdu, frame->psdu, frame->vector.length_bytes);
    else
        psr_ppdu_write(&ppdu, &frame->writer, psdu);
}

/* When the symbol that carries the byte before `offset_bytes` ends, the tail bits counted. */
static int64_t time_ns(const psr_transmission *frame, size_t offset_bytes)
{
    psr_txvector part = frame->vector;
    part.length_bytes = offset_bytes;
    return frame->start_ns + (int64_t)psr_txvector_samples(&part) * PSR_SAMPLE_NS;
}

void psr_transmission_spans(const psr_transmission *frame, psr_span out[PSR_BLOCK_ACK_WINDOW])
{
    const psr_ppdu ppdu = psr_transmission_ppdu(frame);
    const int64_t symbol_ns = (frame->vector.rate.format == PSR_FORMAT_HE ? 12800 : 3200) +
                              PSR_SAMPLE_NS * psr_guard_samples(frame->vector.guard);
    psr_subframe places[PSR_BLOCK_ACK_WINDOW];
    psr_ppdu_layout(&ppdu, places);
    const int64_t first_ns = time_ns(frame, 0);
    /* The header of a group is longer than that of any one member. */
    const int64_t late_ns =
        frame->part.header_ns ? frame->start_ns + frame->part.header_ns + symbol_ns - first_ns : 0;
    for (size_t i = 0; i < frame->n_mpdus; i++) {
        out[i].from_ns = (i ? out[i - 1].until_ns : first_ns + late_ns) - symbol_ns;
        out[i].until_ns = time_ns(frame, places[i].offset_bytes + places[i].length_bytes) + late_ns;
    }
}
