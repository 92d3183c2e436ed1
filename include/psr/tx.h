/* The transmitter: a PSDU in, 802.11 OFDM baseband samples out. */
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
    const char *rate; /* "6Mbps" to "54Mbps", or "mcs0" to "mcs31" */
    const uint8_t *psdu;
    size_t length_bytes;     /* FCS included */
    unsigned scrambler_seed; /* 1 to 127; 0 stands for 1 */
    bool write_fcs;          /* send a good FCS in place of the last four bytes */
    bool short_gi;           /* at an MCS only */
    bool aggregate;          /* at an MCS only: the PSDU is an A-MPDU */
    /* Since 0.2, spelt as in scenario files. NULL or 0 is the default of each. 802.11ac and ax send
     * only A-MPDUs: they pad one that is given, and make one of a MAC frame. */
    const char *standard;       /* of an MCS: "802.11n" (default), "802.11ac" or "802.11ax" */
    const char *width;          /* "20MHz" (default) to "160MHz", which is also the sample rate */
    const char *coding;         /* "bcc" or "ldpc"; by default LDPC for 802.11ax only */
    const char *guard_interval; /* "0.8us" (default), "short", "1.6us" or "3.2us" */
    size_t n_streams;           /* 1 (default) to 4; an 802.11n MCS implies its own */
    bool stbc;
} psr_tx_frame;

psr_status psr_tx_create(psr_tx **out, psr_error *err);

/* *iq gets *n_samples I/Q pairs of unit mean power, valid until the next call on `tx`. */
psr_status psr_tx_modulate(psr_tx *tx, const psr_tx_frame *frame, const float **iq,
                           size_t *n_samples, psr_error *err);

/* Since 0.2: the same for a frame that may take several transmit chains, one for each stream and
 * more with STBC. *iq gets *n_samples pairs for each of *n_chains: all chains' first, then their
 * second. Together they have unit mean power. */
psr_status psr_tx_modulate_chains(psr_tx *tx, const psr_tx_frame *frame, const float **iq,
                                  size_t *n_samples, size_t *n_chains, psr_error *err);

void psr_tx_destroy(psr_tx *tx);

#ifdef __cplusplus
}
#endif
#endif
