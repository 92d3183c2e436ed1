/* The published TOFDM frame: the 802.11 preamble and truncated data symbols, with no SIGNAL field.
 */
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "phy/waveform/truncated.h"
#include "phy/wifi/ofdm.h"

typedef struct {
    psr_modem modem;
    size_t n_symbols;
    size_t block_samples;
    psr_truncated *data;
    psr_acquisition acquired;
    psr_cd preamble[PSR_PREAMBLE_SAMPLES];
} wifi;

static void send(psr_modem *modem, const uint8_t *bits, const psr_genie *genie, psr_cd *samples)
{
    wifi *self = (wifi *)modem;
    (void)genie;
    memcpy(samples, self->preamble, sizeof self->preamble);
    psr_truncated_send(self->data, bits, self->n_symbols, samples + PSR_PREAMBLE_SAMPLES);
}

static psr_modem_outcome receive(psr_modem *modem, psr_cd *samples, const psr_genie *genie,
                                 uint8_t *bits)
{
    wifi *self = (wifi *)modem;
    psr_acquisition *acquired = &self->acquired;
    *acquired = (psr_acquisition){.start = genie->start, .noise = genie->noise};
    if (!genie->channel &&
        !psr_preamble_acquire(samples, PSR_QUIET_SAMPLES + PSR_SEARCH_SAMPLES, acquired))
        return (psr_modem_outcome){.missed = true};
    samples += acquired->start;
    if (!genie->channel)
        psr_acquisition_correct(acquired, samples, modem->n_samples);
    for (size_t symbol = 0; symbol < self->n_symbols; symbol++) {
        const size_t time = PSR_PREAMBLE_SAMPLES + symbol * self->block_samples;
        if (genie->channel && (symbol == 0 || genie->channel->n_waves > 1))
            psr_rays_response(genie->channel, time + self->block_samples / 2,
                              -26.0 / PSR_LEGACY_BINS, 1.0 / PSR_LEGACY_BINS, PSR_WIFI_CARRIERS,
                              acquired->gains);
        psr_truncated_take(self->data, symbol, samples + time, acquired->gains, acquired->noise);
    }
    return (psr_modem_outcome){.iterations =
                                   psr_truncated_decode(self->data, self->n_symbols, bits)};
}

static void destroy(psr_modem *modem)
{
    psr_truncated_destroy(((wifi *)modem)->data);
    free(modem);
}

psr_status psr_wifi_modem_create(const psr_modem_spec *spec, psr_modem **out, psr_error *err)
{
    wifi *self = calloc(1, sizeof *self);
    if (!self)
        return PSR_FAIL_MEMORY(err);
    *out = &self->modem;
    self->n_symbols = (size_t)spec->n_symbols;
    self->block_samples = psr_shape_samples(&spec->shape);
    self->modem = (psr_modem){0,
                              PSR_PREAMBLE_SAMPLES + self->n_symbols * self->block_samples,
                              PSR_WIFI_DATA_CARRIERS,
                              send,
                              receive,
                              destroy};
    psr_preamble_write(self->preamble);
    const psr_status status = psr_truncated_create(spec, &self->data, err);
    if (status == PSR_OK)
        self->modem.n_bits = psr_truncated_bits(self->data, self->n_symbols);
    return status;
}
