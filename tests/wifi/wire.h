/* Frames as an ideal receiver has them: each chain on a wire of its own, with no offset in time or
 * frequency. */
#ifndef PSR_TESTS_WIFI_WIRE_H
#define PSR_TESTS_WIFI_WIRE_H

#include "base/random.h"
#include "phy/wifi/signals.h"
#include "phy/wifi/transmitter.h"

typedef struct {
    psr_cf *chains[PSR_MAX_COLUMNS];
    size_t n_samples;
    double rate_hz;
} wire;

/* The caller releases it. */
wire wire_send(const psr_plan *plan, const psr_payload *payloads, int oversampling);
void wire_release(wire *w);

/* One chain's carriers in a symbol of a layout without oversampling, as they are on the air. */
void wire_carriers(const wire *w, int chain, const psr_layout *layout, int symbol, psr_cf *bins);

/* Reads the header from the first chain, which it takes to have that width. */
psr_reading wire_read(const wire *w, psr_width width, psr_plan *plan);

/* Decodes a user, with noise of that variance on its carriers unless `random` is NULL, and checks
 * that the soft decoder agrees where there is none. Returns the scrambler's seed. */
unsigned wire_decode(const wire *w, const psr_plan *plan, int user, psr_random *random, float noise,
                     uint8_t *psdu);

#endif
