/* Turns PSDUs into 802.11 OFDM baseband samples. */
#ifndef PSR_WIFI_TRANSMITTER_H
#define PSR_WIFI_TRANSMITTER_H

#include "base/numeric.h"
#include "phy/wifi/mapping.h"
#include "phy/wifi/tables.h"

typedef struct psr_transmitter psr_transmitter;

psr_status psr_transmitter_create(psr_transmitter **out, psr_error *err);

/* Sends a frame with one chain, at the sample rate of its width. Writes
 * psr_txvector_samples(vector) samples for each 20 MHz, of unit mean power, and one more: the
 * standard's window overlaps each field with the next by one sample. The PSDU is sent as it is, so
 * it brings its own FCS. `scrambler_seed` is 1 to 127. */
psr_status psr_transmitter_modulate(psr_transmitter *transmitter, const psr_txvector *vector,
                                    const uint8_t *psdu, unsigned scrambler_seed, psr_cf *out,
                                    psr_error *err);

typedef struct {
    const uint8_t *bytes; /* the user's `payload_bytes` */
    unsigned scrambler_seed;
} psr_payload;

/* How many samples psr_transmitter_send writes for each chain, the last overlapping one included.
 */
size_t psr_transmitter_samples(const psr_plan *plan, int oversampling);

/* Sends any plan, given a payload for each user. Each of psr_plan_chains(plan) chains takes one
 * space-time stream, and together they have unit power. `oversampling` is a power of two, and gives
 * at most 160 MS/s. */
psr_status psr_transmitter_send(psr_transmitter *transmitter, const psr_plan *plan,
                                const psr_payload *payloads, int oversampling,
                                psr_cf *const *chains, psr_error *err);

/* Accepts NULL. */
void psr_transmitter_destroy(psr_transmitter *transmitter);

#endif
