/* Interframe spaces and the rates of control frames (clauses 10.3.2.3, 10.6.6 and 17.4.4). */
#ifndef PSR_MAC_FRAME_TIMING_H
#define PSR_MAC_FRAME_TIMING_H

#include "base/units.h"
#include "mac/frame/mpdu.h"
#include "phy/wifi/rates.h"

#define PSR_NEVER INT64_MAX

/* From a frame's last sample. 802.11g's SIFS of 10 us follows a silent signal extension of 6 us,
 * which makes it 802.11a's; the two differ only where 802.11g uses the long slot. */
#define PSR_SIFS_NS (16 * PSR_MICROSECOND)

/* Preamble and SIGNAL: the time until a radio knows that a frame is coming in. */
#define PSR_PHY_HEADER_NS (20 * PSR_MICROSECOND)

typedef struct {
    int64_t slot_ns;
    int64_t pifs_ns;
    int64_t difs_ns;
    int64_t eifs_ns;
    int64_t response_timeout_ns; /* by when an ACK or CTS must have begun to come in */
} psr_mac_timing;

psr_mac_timing psr_timing_for_slot(int64_t slot_ns);

/* The highest of the mandatory 6, 12 and 24 Mb/s that is not above `rate`. */
psr_rate psr_response_rate(psr_rate rate);

/* The highest of them that is safe at that SNR, fades allowed for; the lowest for NAN. */
psr_rate psr_control_rate(double snr_db);

int64_t psr_mpdu_airtime_ns(psr_mpdu_type type, size_t body_bytes, psr_rate rate);

/* SIFS and then a control frame of that type. */
int64_t psr_response_ns(psr_mpdu_type type, psr_rate rate);

/* The same for a Block Ack of either size. */
int64_t psr_block_ack_ns(bool wide, psr_rate rate);

/* And for a multi-station Block Ack. */
int64_t psr_group_ack_ns(int n_stations, bool wide, psr_rate rate);

/* What RTS and CTS add to an exchange. */
int64_t psr_protection_ns(void);

/* What surrounds a frame at that rate on an idle medium: DIFS, a mean backoff and the answer. */
int64_t psr_exchange_overhead_ns(const psr_mac_timing *timing, psr_rate rate);

#endif
