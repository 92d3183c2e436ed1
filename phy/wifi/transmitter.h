/* Turns a PSDU into 802.11 OFDM baseband samples at 20 MS/s. */
#ifndef PSR_WIFI_TRANSMITTER_H
#define PSR_WIFI_TRANSMITTER_H

#include "base/numeric.h"
#include "phy/wifi/tables.h"

typedef struct psr_transmitter psr_transmitter;

psr_status psr_transmitter_create(psr_transmitter **out, psr_error *err);

/* Writes psr_txvector_samples(vector) + 1 samples of unit mean power: the standard's window
 * overlaps each field with the next by one sample. The PSDU is sent as it is, so it brings its own
 * FCS. `scrambler_seed` is 1 to 127. */
psr_status psr_transmitter_modulate(psr_transmitter *transmitter, const psr_txvector *vector,
                                    const uint8_t *psdu, unsigned scrambler_seed, psr_cf *out,
                                    psr_error *err);

/* The last step alone, for any layout: the bins of the symbols in front of the data, and the DATA
 * field's bits, become samples. */
void psr_transmitter_send(const psr_tables *tables, const psr_layout *layout,
                          const psr_mapping *mapping, const psr_cf *header, const uint8_t *bits,
                          psr_cf *out);

/* Accepts NULL. */
void psr_transmitter_destroy(psr_transmitter *transmitter);

#endif
