#include "api/frame.h"

#include "phy/wifi/format.h"

psr_rx_frame psr_api_show_frame(const psr_frame *found, psr_rx_mpdu mpdus[PSR_MAX_SUBFRAMES])
{
    const psr_txvector *vector = &found->vector;
    for (size_t i = 0; i < found->n_subframes; i++)
        mpdus[i] = (psr_rx_mpdu){found->subframes[i].offset_bytes, found->subframes[i].length_bytes,
                                 found->subframes[i].fcs_ok};
    return (psr_rx_frame){.start_sample = found->start_sample,
                          .rate = psr_rate_describe(found->vector.rate)->name,
                          .psdu = found->psdu,
                          .length_bytes = found->vector.length_bytes,
                          .snr_db = found->snr_db,
                          .cfo_hz = found->cfo_hz,
                          .fcs_ok = found->fcs_ok,
                          .collided = found->collided,
                          .truncated = found->truncated,
                          .short_gi = found->vector.guard == PSR_GUARD_SHORT,
                          .aggregate = vector->aggregate,
                          .format = psr_format_name(vector->rate.format),
                          .coding = vector->rate.coding == PSR_CODING_LDPC ? "ldpc" : "bcc",
                          .width_mhz = 20 * (size_t)psr_width_channels(vector->width),
                          .n_streams = (size_t)psr_rate_streams(vector->rate),
                          .guard_ns = PSR_SAMPLE_NS * psr_guard_samples(vector->guard),
                          .offset_hz = found->centre_hz,
                          .user = (size_t)found->user,
                          .n_users = (size_t)found->n_users,
                          .mpdus = mpdus,
                          .n_mpdus = found->n_subframes,
                          .stbc = vector->stbc > 0,
                          .rate_mbps = psr_txvector_mbps(vector)};
}
