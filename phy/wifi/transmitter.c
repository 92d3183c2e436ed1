#include "phy/wifi/transmitter.h"

#include <stdlib.h>

#include "base/error.h"
#include "phy/wifi/fields.h"

struct psr_transmitter {
    psr_fft *fft;
    psr_mapping mappings[PSR_RATE_COUNT];
    uint8_t bits[PSR_MAX_STEPS];
};

psr_status psr_transmitter_create(psr_transmitter **out, psr_error *err)
{
    *out = NULL;
    psr_transmitter *transmitter = calloc(1, sizeof *transmitter);
    if (!transmitter)
        return PSR_FAIL_MEMORY(err);
    const psr_status status = psr_fft_create(PSR_BINS, &transmitter->fft, err);
    if (status != PSR_OK) {
        free(transmitter);
        return status;
    }
    for (psr_rate rate = 0; rate < PSR_RATE_COUNT; rate++)
        psr_mapping_init(&transmitter->mappings[rate], rate);
    *out = transmitter;
    return PSR_OK;
}

/* The carriers of every symbol in front of the data. */
static void build_header(const psr_mapping *bpsk, const psr_txvector *vector, psr_cf *bins)
{
    uint8_t bits[PSR_HT_SIGNAL_BITS];
    for (int s = 0; s < psr_ofdm_first_data(vector); s++)
        psr_ofdm_known(vector, s, bins + s * PSR_BINS);
    const psr_txvector announced = psr_signal_vector(vector);
    psr_signal_pack(&announced, bits);
    psr_mapping_encode(bpsk, 0, bits, bins + PSR_SYMBOL_SIGNAL * PSR_BINS);
    if (psr_rate_describe(vector->rate)->ht) {
        psr_ht_signal_pack(vector, bits);
        psr_ht_signal_encode(bpsk, bits, bins + PSR_SYMBOL_HT_SIGNAL * PSR_BINS);
    }
}

psr_status psr_transmitter_modulate(psr_transmitter *transmitter, const psr_txvector *vector,
                                    const uint8_t *psdu, unsigned scrambler_seed, psr_cf *out,
                                    psr_error *err)
{
    const psr_status status = psr_txvector_check(vector, err);
    if (status != PSR_OK)
        return status;
    if (scrambler_seed < 1 || scrambler_seed > 127)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a scrambler seed is 1 to 127, not %u", scrambler_seed);

    psr_cf header[(PSR_SYMBOL_HT_LTF + 1) * PSR_BINS];
    build_header(&transmitter->mappings[PSR_RATE_6], vector, header);
    psr_data_pack(vector, psdu, scrambler_seed, transmitter->bits);

    const psr_mapping *mapping = &transmitter->mappings[vector->rate];
    const int first_data = psr_ofdm_first_data(vector);
    const int n_symbols = psr_ofdm_symbols(vector);
    psr_cf overhang = 0;
    int state = 0;
    for (int s = 0; s < n_symbols; s++) {
        psr_cf data[PSR_BINS];
        if (s >= first_data) {
            const uint8_t *bits = transmitter->bits + (s - first_data) * mapping->n_steps;
            psr_ofdm_known(vector, s, data);
            state = psr_mapping_encode(mapping, state, bits, data);
        }
        const int guard = psr_ofdm_guard(vector, s);
        overhang =
            psr_ofdm_synthesise(transmitter->fft, s < first_data ? header + s * PSR_BINS : data,
                                PSR_TONE_SCALE * psr_ofdm_amplitude(vector, s), guard,
                                guard + PSR_BINS, overhang, out + psr_ofdm_start(vector, s));
    }
    out[psr_txvector_samples(vector)] = 0.5F * overhang;
    return PSR_OK;
}

void psr_transmitter_destroy(psr_transmitter *transmitter)
{
    if (!transmitter)
        return;
    psr_fft_destroy(transmitter->fft);
    free(transmitter);
}
