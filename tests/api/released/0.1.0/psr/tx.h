/* The transmitter: a PSDU in, 802.11 OFDM baseband samples at 20 MS/s out. */
#ifndef PSR_TX_H
#define PSR_TX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "psr/error.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct psr_tx psr_tx;

typedef struct {
    size_t size;
    const char *rate; /* "6Mbps" to "54Mbps", or "mcs0" to "mcs7" */
    const uint8_t *psdu;
    size_t length_bytes;     /* FCS included */
    unsigned scrambler_seed; /* 1 to 127; 0 stands for 1 */
    bool write_fcs;          /* send a good FCS in place of the last four bytes */
    bool short_gi;           /* at an MCS only */
    bool aggregate;          /* at an MCS only: the PSDU is an A-MPDU */
} psr_tx_frame;

psr_status psr_tx_create(psr_tx **out, psr_error *err);

/* *iq gets *n_samples I/Q pairs of unit mean power, valid until the next call on `tx`. */
psr_status psr_tx_modulate(psr_tx *tx, const psr_tx_frame *frame, const float **iq,
                           size_t *n_samples, psr_error *err);

void psr_tx_destroy(psr_tx *tx);

#ifdef __cplusplus
}
#endif
#endif
