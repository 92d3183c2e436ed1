#include "phy/waveform/tofdm_codec.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "phy/coding/crc.h"
#include "phy/wifi/fields.h"
#include "phy/wifi/signal_symbols.h"
#include "phy/wifi/transmitter.h"

enum {
    HEADER_SAMPLES = PSR_TOFDM_HEADER_SAMPLES,
    MOST_SYMBOL_BITS = 240,
    MOST_BITS = 8 * PSR_MAX_LEGACY_BYTES + MOST_SYMBOL_BITS
};

struct psr_tofdm_codec {
    size_t kept_samples;
    psr_transmitter *transmitter;
    psr_shaper *whole; /* for SIGNAL */
    psr_signals *signals;
    psr_truncated *by_rate[PSR_LEGACY_RATES]; /* made when first used */
    psr_cd frame[PSR_MAX_FRAME_SAMPLES + PSR_GUARD];
    uint8_t bits[MOST_BITS];
};

psr_status psr_tofdm_codec_create(int cut_samples, psr_tofdm_codec **out, psr_error *err)
{
    *out = NULL;
    psr_tofdm_codec *codec = calloc(1, sizeof *codec);
    if (!codec)
        return PSR_FAIL_MEMORY(err);
    codec->kept_samples = (size_t)(PSR_LEGACY_BINS - cut_samples);
    psr_status status = psr_transmitter_create(&codec->transmitter, err);
    if (status == PSR_OK)
        status = psr_shaper_create(&(psr_shape){psr_truncated_grid(PSR_LEGACY_BINS), PSR_FORM_AUTO,
                                                PSR_GUARD_CYCLIC, PSR_GUARD, false},
                                   &codec->whole, err);
    if (status == PSR_OK)
        status = psr_signals_create(&codec->signals, err);
    if (status == PSR_OK)
        *out = codec;
    else
        psr_tofdm_codec_destroy(codec);
    return status;
}

static psr_status open_rate(psr_tofdm_codec *codec, psr_rate rate, psr_error *err)
{
    static const psr_modulation by_bits[] = {
        [1] = PSR_BPSK, [2] = PSR_QPSK, [4] = PSR_16QAM, [6] = PSR_64QAM};
    if (codec->by_rate[rate.mcs])
        return PSR_OK;
    const psr_rate_info *info = psr_rate_describe(rate);
    const psr_modem_spec spec = {.shape = {psr_truncated_grid(codec->kept_samples), PSR_FORM_AUTO,
                                           PSR_GUARD_ZEROS, PSR_GUARD, false},
                                 .modulation = by_bits[info->carrier_bits],
                                 .n_symbols = (int)psr_txvector_data_symbols(&(psr_txvector){
                                     .rate = rate, .length_bytes = PSR_MAX_LEGACY_BYTES}),
                                 .code = {PSR_CODE_CONVOLUTIONAL, info->code, PSR_INTERLEAVE_WIFI},
                                 .pilot.estimator = PSR_ESTIMATE_PREAMBLE,
                                 .detector = psr_turbo_default(),
                                 .options = psr_detector_defaults(psr_turbo_default())};
    return psr_truncated_create(&spec, &codec->by_rate[rate.mcs], err);
}

psr_status psr_tofdm_modulate(psr_tofdm_codec *codec, const psr_txvector *vector,
                              const uint8_t *psdu, psr_cf *out, psr_error *err)
{
    psr_status status = psr_txvector_check(vector, err);
    if (status == PSR_OK)
        status = open_rate(codec, vector->rate, err);
    if (status == PSR_OK)
        status = psr_transmitter_modulate(
            codec->transmitter,
            &(psr_txvector){.rate = vector->rate, .length_bytes = vector->length_bytes}, psdu, 1,
            out, err);
    if (status != PSR_OK)
        return status;
    memset(codec->bits, 0, sizeof codec->bits);
    for (size_t i = 0; i < 8 * vector->length_bytes; i++)
        codec->bits[i] = psdu[i / 8] >> i % 8 & 1;
    psr_truncated_send(codec->by_rate[vector->rate.mcs], codec->bits,
                       psr_txvector_data_symbols(vector), codec->frame);
    const size_t end = psr_txvector_samples(vector);
    const double scale = psr_carrier_amplitude(codec->kept_samples + PSR_GUARD);
    for (size_t k = HEADER_SAMPLES; k < end; k++)
        out[k] = (psr_cf)(scale * codec->frame[k - HEADER_SAMPLES]);
    out[end] = 0;
    return PSR_OK;
}

void psr_tofdm_preamble(psr_cd *out)
{
    psr_preamble_write(out);
    for (size_t k = 0; k < PSR_PREAMBLE_SAMPLES; k++)
        out[k] *= psr_carrier_amplitude(PSR_LEGACY_BINS);
}

static void copy_frame(psr_tofdm_codec *codec, const psr_tofdm_view *view, size_t n_wanted)
{
    memset(codec->frame, 0, n_wanted * sizeof *codec->frame);
    memcpy(codec->frame, view->samples, PSR_MIN(n_wanted, view->n_samples) * sizeof *codec->frame);
    psr_acquisition_correct(&view->acquired, codec->frame, n_wanted);
}

bool psr_tofdm_read_header(psr_tofdm_codec *codec, const psr_tofdm_view *view, psr_txvector *out)
{
    const psr_acquisition *acquired = &view->acquired;
    copy_frame(codec, view, HEADER_SAMPLES);
    psr_cd carriers[PSR_WIFI_CARRIERS];
    psr_shaper_receive(codec->whole, codec->frame + PSR_PREAMBLE_SAMPLES, carriers);
    float llr[2 * PSR_SIGNAL_BITS];
    for (int i = 0; i < 2 * PSR_SIGNAL_BITS; i++) {
        const int n = codec->signals->narrow[i] - PSR_WIFI_FIRST_BIN;
        llr[i] = (float)PSR_CLAMP(
            -4 * creal(conj(acquired->gains[n]) * carriers[n]) / acquired->noise, -100, 100);
    }
    psr_viterbi_decode(codec->signals->viterbi, llr, PSR_SIGNAL_BITS, (psr_trellis_ends){0, 0},
                       codec->bits);
    const bool valid = psr_signal_parse(codec->bits, out);
    out->cut_samples = PSR_LEGACY_BINS - (int)codec->kept_samples;
    return valid;
}

psr_status psr_tofdm_read_data(psr_tofdm_codec *codec, const psr_tofdm_view *view,
                               const psr_txvector *vector, uint8_t *psdu, psr_error *err)
{
    const psr_status status = open_rate(codec, vector->rate, err);
    if (status != PSR_OK)
        return status;
    copy_frame(codec, view, psr_txvector_samples(vector));
    psr_truncated *data = codec->by_rate[vector->rate.mcs];
    const size_t block = codec->kept_samples + PSR_GUARD;
    psr_cd gains[PSR_WIFI_CARRIERS];
    for (size_t n = 0; n < PSR_WIFI_CARRIERS; n++)
        gains[n] = view->acquired.gains[n] *
                   (psr_carrier_amplitude(block) / psr_carrier_amplitude(PSR_LEGACY_BINS));
    const size_t n_symbols = psr_txvector_data_symbols(vector);
    for (size_t symbol = 0; symbol < n_symbols; symbol++)
        psr_truncated_take(data, symbol, codec->frame + HEADER_SAMPLES + symbol * block, gains,
                           view->noises ? view->noises[symbol] : view->acquired.noise);
    psr_truncated_limit(data, view->iterations ? view->iterations
                                               : psr_turbo_default()->default_iterations);
    psr_truncated_decode(data, n_symbols, codec->bits);
    memset(psdu, 0, vector->length_bytes);
    for (size_t i = 0; i < 8 * vector->length_bytes; i++)
        psdu[i / 8] |= (uint8_t)(codec->bits[i] << i % 8);
    return PSR_OK;
}

void psr_tofdm_expect(psr_tofdm_codec *codec, const psr_txvector *vector, psr_cd *samples,
                      double *doubts)
{
    const size_t block = codec->kept_samples + PSR_GUARD;
    const size_t n_symbols = psr_txvector_data_symbols(vector);
    psr_truncated_expect(codec->by_rate[vector->rate.mcs], n_symbols, samples, doubts);
    for (size_t k = 0; k < n_symbols * block; k++)
        samples[k] *= psr_carrier_amplitude(block);
}

bool psr_tofdm_report(size_t start_sample, const psr_txvector *vector, const uint8_t *psdu,
                      psr_frame_fn *on_frame, void *user)
{
    const psr_subframe whole = {.length_bytes = vector->length_bytes,
                                .fcs_ok = psr_fcs_check(psdu, vector->length_bytes)};
    on_frame(&(psr_frame){.start_sample = (int64_t)start_sample,
                          .vector = *vector,
                          .psdu = psdu,
                          .fcs_ok = whole.fcs_ok,
                          .subframes = &whole,
                          .n_subframes = 1},
             user);
    return whole.fcs_ok;
}

void psr_tofdm_codec_destroy(psr_tofdm_codec *codec)
{
    if (!codec)
        return;
    for (size_t i = 0; i < PSR_COUNT(codec->by_rate); i++)
        psr_truncated_destroy(codec->by_rate[i]);
    psr_transmitter_destroy(codec->transmitter);
    psr_shaper_destroy(codec->whole);
    psr_signals_destroy(codec->signals);
    free(codec);
}
