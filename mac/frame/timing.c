#include "mac/frame/timing.h"

#include "mac/frame/group.h"

psr_mac_timing psr_timing_for_slot(int64_t slot_ns)
{
    const int64_t difs_ns = PSR_SIFS_NS + 2 * slot_ns;
    return (psr_mac_timing){.slot_ns = slot_ns,
                            .pifs_ns = PSR_SIFS_NS + slot_ns,
                            .difs_ns = difs_ns,
                            .eifs_ns = psr_response_ns(PSR_MPDU_ACK, PSR_RATE_6) + difs_ns,
                            .response_timeout_ns = PSR_SIFS_NS + slot_ns + PSR_PHY_HEADER_NS};
}

psr_rate psr_response_rate(psr_rate rate)
{
    const int carrier_bits = psr_rate_describe(rate)->carrier_bits;
    return carrier_bits >= 4 ? PSR_RATE_24 : carrier_bits == 2 ? PSR_RATE_12 : PSR_RATE_6;
}

int64_t psr_mpdu_airtime_ns(psr_mpdu_type type, size_t body_bytes, psr_rate rate)
{
    const psr_txvector vector = {.rate = rate, .length_bytes = psr_mpdu_bytes(type, body_bytes)};
    return psr_vector_airtime_ns(&vector);
}

int64_t psr_response_ns(psr_mpdu_type type, psr_rate rate)
{
    return PSR_SIFS_NS + psr_mpdu_airtime_ns(type, 0, rate);
}

int64_t psr_block_ack_ns(bool wide, psr_rate rate)
{
    return PSR_SIFS_NS +
           psr_mpdu_airtime_ns(PSR_MPDU_BLOCK_ACK, psr_bitmap_extra_bytes(wide), rate);
}

int64_t psr_group_ack_ns(int n_stations, bool wide, psr_rate rate)
{
    return PSR_SIFS_NS + psr_mpdu_airtime_ns(PSR_MPDU_MULTI_BLOCK_ACK,
                                             (size_t)n_stations * psr_entry_bytes(wide), rate);
}

psr_rate psr_control_rate(double snr_db)
{
    return snr_db >= 20 ? PSR_RATE_24 : snr_db >= 13 ? PSR_RATE_12 : PSR_RATE_6;
}

int64_t psr_protection_ns(void)
{
    return psr_response_ns(PSR_MPDU_RTS, PSR_RATE_6) + psr_response_ns(PSR_MPDU_CTS, PSR_RATE_6);
}

int64_t psr_exchange_overhead_ns(const psr_mac_timing *timing, psr_rate rate)
{
    enum { MEAN_BACKOFF_SLOTS = 8 };
    return timing->difs_ns + MEAN_BACKOFF_SLOTS * timing->slot_ns +
           psr_response_ns(PSR_MPDU_ACK, psr_response_rate(rate));
}
