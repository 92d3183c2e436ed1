#include "phy/waveform/tofdm_radio.h"

#include <string.h>

#include "base/array.h"
#include "base/error.h"
#include "phy/coding/crc.h"
#include "phy/waveform/truncated.h"
#include "phy/wifi/fields.h"
#include "phy/wifi/signal_symbols.h"
#include "phy/wifi/transmitter.h"

enum {
    HEADER_SAMPLES = PSR_PREAMBLE_SAMPLES + PSR_SYMBOL_SAMPLES,
    MOST_SYMBOL_BITS = 240,
    MOST_BITS = 8 * PSR_MAX_LEGACY_BYTES + MOST_SYMBOL_BITS
};

struct psr_tofdm_radio {
    size_t kept_samples;
    psr_transmitter *transmitter;
    psr_shaper *whole; /* for SIGNAL */
    psr_signals *signals;
    psr_truncated *by_rate[PSR_LEGACY_RATES]; /* made when first used */
    psr_cd *received;
    size_t capacity;
    psr_cd frame[PSR_MAX_FRAME_SAMPLES + PSR_GUARD];
    uint8_t bits[MOST_BITS];
    uint8_t psdu[PSR_MAX_LEGACY_BYTES];
};

psr_status psr_tofdm_radio_create(int cut_samples, psr_tofdm_radio **out, psr_error *err)
{
    *out = NULL;
    psr_tofdm_radio *radio = calloc(1, sizeof *radio);
    if (!radio)
        return PSR_FAIL_MEMORY(err);
    radio->kept_samples = (size_t)(PSR_LEGACY_BINS - cut_samples);
    psr_status status = psr_transmitter_create(&radio->transmitter, err);
    if (status == PSR_OK)
        status = psr_shaper_create(&(psr_shape){psr_truncated_grid(PSR_LEGACY_BINS), PSR_FORM_AUTO,
                                                PSR_GUARD_CYCLIC, PSR_GUARD, false},
                                   &radio->whole, err);
    if (status == PSR_OK)
        status = psr_signals_create(&radio->signals, err);
    if (status == PSR_OK)
        *out = radio;
    else
        psr_tofdm_radio_destroy(radio);
    return status;
}

static psr_status open_rate(psr_tofdm_radio *radio, psr_rate rate, psr_error *err)
{
    static const psr_modulation by_bits[] = {
        [1] = PSR_BPSK, [2] = PSR_QPSK, [4] = PSR_16QAM, [6] = PSR_64QAM};
    if (radio->by_rate[rate.mcs])
        return PSR_OK;
    const psr_rate_info *info = psr_rate_describe(rate);
    const psr_modem_spec spec = {.shape = {psr_truncated_grid(radio->kept_samples), PSR_FORM_AUTO,
                                           PSR_GUARD_ZEROS, PSR_GUARD, false},
                                 .modulation = by_bits[info->carrier_bits],
                                 .n_symbols = (int)psr_txvector_data_symbols(&(psr_txvector){
                                     .rate = rate, .length_bytes = PSR_MAX_LEGACY_BYTES}),
                                 .code = {PSR_CODE_CONVOLUTIONAL, info->code, PSR_INTERLEAVE_WIFI},
                                 .pilot.estimator = PSR_ESTIMATE_PREAMBLE,
                                 .detector = psr_turbo_default(),
                                 .options = psr_detector_defaults(psr_turbo_default())};
    return psr_truncated_create(&spec, &radio->by_rate[rate.mcs], err);
}

/* Of a carrier, for unit power over a symbol of that many samples. */
static double amplitude(size_t n_samples)
{
    return sqrt((double)n_samples / 52);
}

psr_status psr_tofdm_radio_modulate(psr_tofdm_radio *radio, const psr_txvector *vector,
                                    const uint8_t *psdu, psr_cf *out, psr_error *err)
{
    psr_status status = psr_txvector_check(vector, err);
    if (status == PSR_OK)
        status = open_rate(radio, vector->rate, err);
    if (status == PSR_OK)
        status = psr_transmitter_modulate(
            radio->transmitter,
            &(psr_txvector){.rate = vector->rate, .length_bytes = vector->length_bytes}, psdu, 1,
            out, err);
    if (status != PSR_OK)
        return status;
    memset(radio->bits, 0, sizeof radio->bits);
    for (size_t i = 0; i < 8 * vector->length_bytes; i++)
        radio->bits[i] = psdu[i / 8] >> i % 8 & 1;
    psr_truncated_send(radio->by_rate[vector->rate.mcs], radio->bits,
                       psr_txvector_data_symbols(vector), radio->frame);
    const size_t end = psr_txvector_samples(vector);
    const double scale = amplitude(radio->kept_samples + PSR_GUARD);
    for (size_t k = HEADER_SAMPLES; k < end; k++)
        out[k] = (psr_cf)(scale * radio->frame[k - HEADER_SAMPLES]);
    out[end] = 0;
    return PSR_OK;
}

static void copy_frame(psr_tofdm_radio *radio, const psr_acquisition *acquired,
                       const psr_cd *samples, size_t n_wanted, size_t n_there)
{
    memset(radio->frame, 0, n_wanted * sizeof *samples);
    memcpy(radio->frame, samples, PSR_MIN(n_wanted, n_there) * sizeof *samples);
    psr_acquisition_correct(acquired, radio->frame, n_wanted);
}

static bool read_signal(psr_tofdm_radio *radio, const psr_acquisition *acquired,
                        psr_txvector *vector)
{
    psr_cd carriers[PSR_WIFI_CARRIERS];
    psr_shaper_receive(radio->whole, radio->frame + PSR_PREAMBLE_SAMPLES, carriers);
    float llr[2 * PSR_SIGNAL_BITS];
    for (int i = 0; i < 2 * PSR_SIGNAL_BITS; i++) {
        const int n = radio->signals->narrow[i] - PSR_WIFI_FIRST_BIN;
        llr[i] = (float)PSR_CLAMP(
            -4 * creal(conj(acquired->gains[n]) * carriers[n]) / acquired->noise, -100, 100);
    }
    psr_viterbi_decode(radio->signals->viterbi, llr, PSR_SIGNAL_BITS, (psr_trellis_ends){0, 0},
                       radio->bits);
    const bool valid = psr_signal_parse(radio->bits, vector);
    vector->cut_samples = PSR_LEGACY_BINS - (int)radio->kept_samples;
    return valid;
}

static void read_data(psr_tofdm_radio *radio, psr_acquisition *acquired, const psr_txvector *vector)
{
    psr_truncated *data = radio->by_rate[vector->rate.mcs];
    const size_t block = radio->kept_samples + PSR_GUARD;
    for (size_t n = 0; n < PSR_WIFI_CARRIERS; n++)
        acquired->gains[n] *= amplitude(block) / amplitude(PSR_LEGACY_BINS);
    const size_t n_symbols = psr_txvector_data_symbols(vector);
    for (size_t symbol = 0; symbol < n_symbols; symbol++)
        psr_truncated_take(data, symbol, radio->frame + HEADER_SAMPLES + symbol * block,
                           acquired->gains, acquired->noise);
    psr_truncated_decode(data, n_symbols, radio->bits);
    memset(radio->psdu, 0, vector->length_bytes);
    for (size_t i = 0; i < 8 * vector->length_bytes; i++)
        radio->psdu[i / 8] |= (uint8_t)(radio->bits[i] << i % 8);
}

psr_status psr_tofdm_radio_decode(psr_tofdm_radio *radio, const psr_cf *samples, size_t n_samples,
                                  psr_frame_fn *on_frame, void *user, psr_error *err)
{
    psr_cd *received =
        psr_array_reserve(radio->received, &radio->capacity, n_samples + 1, sizeof *received);
    if (!received)
        return PSR_FAIL_MEMORY(err);
    radio->received = received;
    for (size_t k = 0; k < n_samples; k++)
        received[k] = samples[k];
    psr_acquisition acquired;
    for (size_t at = 0;
         at + HEADER_SAMPLES < n_samples &&
         psr_preamble_acquire(received + at, n_samples - at - HEADER_SAMPLES, &acquired);) {
        psr_frame found = {
            .start_sample = (int64_t)(at += acquired.start), .psdu = radio->psdu, .n_subframes = 1};
        copy_frame(radio, &acquired, received + at, HEADER_SAMPLES, n_samples - at);
        if (!read_signal(radio, &acquired, &found.vector)) {
            at += HEADER_SAMPLES;
            continue;
        }
        const psr_status status = open_rate(radio, found.vector.rate, err);
        if (status != PSR_OK)
            return status;
        copy_frame(radio, &acquired, received + at, psr_txvector_samples(&found.vector),
                   n_samples - at);
        read_data(radio, &acquired, &found.vector);
        found.fcs_ok = psr_fcs_check(radio->psdu, found.vector.length_bytes);
        const psr_subframe whole = {.length_bytes = found.vector.length_bytes,
                                    .fcs_ok = found.fcs_ok};
        found.subframes = &whole;
        on_frame(&found, user);
        at += psr_txvector_samples(&found.vector);
    }
    return PSR_OK;
}

void psr_tofdm_radio_destroy(psr_tofdm_radio *radio)
{
    if (!radio)
        return;
    for (size_t i = 0; i < PSR_COUNT(radio->by_rate); i++)
        psr_truncated_destroy(radio->by_rate[i]);
    psr_transmitter_destroy(radio->transmitter);
    psr_shaper_destroy(radio->whole);
    psr_signals_destroy(radio->signals);
    free(radio->received);
    free(radio);
}
