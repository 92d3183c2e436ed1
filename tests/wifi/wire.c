#include "tests/wifi/wire.h"

#include <stdlib.h>
#include <string.h>

#include "phy/coding/scrambler.h"
#include "phy/wifi/fields.h"
#include "tests/support/check.h"

static void *allocate(size_t n, size_t size)
{
    void *memory = calloc(n, size);
    if (!memory)
        abort();
    return memory;
}

wire wire_send(const psr_plan *plan, const psr_payload *payloads, int oversampling)
{
    wire w = {.n_samples = psr_transmitter_samples(plan, oversampling),
              .rate_hz = oversampling * psr_width_hz(plan->vector.width)};
    for (int chain = 0; chain < psr_plan_chains(plan); chain++)
        w.chains[chain] = allocate(w.n_samples, sizeof(psr_cf));
    psr_transmitter *transmitter = NULL;
    assert_ok(psr_transmitter_create(&transmitter, NULL));
    assert_ok(psr_transmitter_send(transmitter, plan, payloads, oversampling, w.chains, NULL));
    psr_transmitter_destroy(transmitter);
    return w;
}

void wire_release(wire *w)
{
    for (int chain = 0; chain < PSR_MAX_COLUMNS; chain++)
        free(w->chains[chain]);
}

/* The window starts in the middle of the guard, clear of any shaping at the symbol's ends. */
static void transform(psr_fft *fft, const wire *w, int chain, const psr_layout *layout, int symbol,
                      psr_cf *bins)
{
    const psr_frame_field *field = psr_layout_field(layout, symbol);
    const double ratio = w->rate_hz / psr_width_hz(layout->width);
    const long n = (long)psr_fft_size(fft);
    const long body = lround(ratio * (psr_layout_start(layout, symbol) + field->guard));
    const long early = lround(ratio * field->guard / 2);
    psr_cf samples[2 * PSR_MAX_BINS];
    psr_cf spectrum[2 * PSR_MAX_BINS];
    for (long t = -early; t < n - early; t++)
        samples[(t + n) % n] = (size_t)(body + t) < w->n_samples ? w->chains[chain][body + t] : 0;
    psr_fft_forward(fft, samples, spectrum);
    for (int k = 0; k < field->tones.n_bins; k++)
        bins[k] = spectrum[(k - field->tones.n_bins / 2 + n) % n] / ((float)n * PSR_TONE_SCALE);
}

static psr_fft *fft_for(const wire *w, const psr_layout *layout, int symbol)
{
    psr_fft *fft = NULL;
    const double n =
        psr_layout_field(layout, symbol)->n_points * w->rate_hz / psr_width_hz(layout->width);
    assert_ok(psr_fft_create((size_t)lround(n), &fft, NULL));
    return fft;
}

void wire_carriers(const wire *w, int chain, const psr_layout *layout, int symbol, psr_cf *bins)
{
    psr_fft *fft = fft_for(w, layout, symbol);
    transform(fft, w, chain, layout, symbol, bins);
    psr_fft_destroy(fft);
}

/* The flat gain from a training symbol's first column to the first chain, the amplitude included.
 */
static psr_cf gain_of(const wire *w, const psr_layout *layout, int symbol)
{
    static psr_cf known[PSR_MAX_COLUMNS * PSR_MAX_BINS];
    psr_cf dress[PSR_MAX_BINS];
    psr_cf seen[PSR_MAX_BINS];
    const psr_frame_field *field = psr_layout_field(layout, symbol);
    psr_layout_known(layout, symbol, known);
    psr_layout_dress(layout, field, 0, dress);
    wire_carriers(w, 0, layout, symbol, seen);
    psr_cf sum = 0;
    float energy = 0;
    for (int k = 0; k < field->tones.n_bins; k++) {
        if (psr_norm(seen[k]) > 1e-8F) {
            sum += seen[k] * conjf(known[k] * dress[k]);
            energy += psr_norm(known[k] * dress[k]);
        }
    }
    return sum / energy;
}

typedef struct {
    const wire *w;
    psr_layout layout;
    psr_cf gain;
} viewer;

static bool observe(void *user, int symbol, psr_cf *value, float *precision)
{
    const viewer *v = user;
    const psr_frame_field *field = psr_layout_field(&v->layout, symbol);
    psr_cf dress[PSR_MAX_BINS];
    wire_carriers(v->w, 0, &v->layout, symbol, value);
    psr_layout_dress(&v->layout, field, 0, dress);
    for (int k = 0; k < field->tones.n_bins; k++) {
        value[k] /= v->gain * dress[k];
        precision[k] = 100;
    }
    return true;
}

psr_reading wire_read(const wire *w, psr_width width, psr_plan *plan)
{
    viewer v = {.w = w};
    psr_plan_init(plan, &(psr_txvector){.rate = PSR_RATE_6, .length_bytes = 1, .width = width});
    psr_layout_init(&v.layout, plan, 1);
    v.gain = gain_of(w, &v.layout, PSR_SYMBOL_LTF + 1);
    psr_signals *signals = NULL;
    assert_ok(psr_signals_create(&signals, NULL));
    const psr_reading reading =
        psr_signals_read(signals, &(psr_header_view){width, false, observe, &v}, plan);
    psr_signals_destroy(signals);
    return reading;
}

static void demap_frame(const wire *w, const psr_layout *layout, const psr_mapping *mapping,
                        psr_random *random, float noise, float *llr)
{
    static psr_cf bins[PSR_MAX_COLUMNS * PSR_MAX_BINS];
    static psr_cf dress[PSR_MAX_COLUMNS * PSR_MAX_BINS];
    static float axes[2 * PSR_MAX_COLUMNS * PSR_MAX_BINS];
    static float precision[PSR_COUNT(axes)];
    static float planes[5 * PSR_COUNT(axes)];
    const psr_frame_field *field = psr_layout_field(layout, layout->first_data);
    const int n_bins = field->tones.n_bins;
    const psr_cf gain = gain_of(w, layout, layout->first_training) * field->amplitude /
                        psr_layout_field(layout, layout->first_training)->amplitude;
    for (int column = 0; column < field->n_columns; column++)
        psr_layout_dress(layout, field, column, dress + column * n_bins);
    psr_fft *fft = fft_for(w, layout, layout->first_data);
    for (int s = 0; s < field->n_symbols; s++) {
        for (int column = 0; column < field->n_columns; column++)
            transform(fft, w, column, layout, layout->first_data + s, bins + column * n_bins);
        for (int k = 0; k < psr_field_bins(field); k++)
            bins[k] /= gain * dress[k];
        psr_mapping_to_axes(mapping, bins, axes);
        for (int i = 0; i < mapping->n_axes; i++) {
            axes[i] += random ? sqrtf(noise / 2) * (float)psr_random_normal(random) : 0;
            precision[i] = 1 / noise;
        }
        psr_constellation_demap(&mapping->constellation, axes, precision, NULL, mapping->n_axes,
                                planes);
        psr_mapping_to_code(mapping, planes, llr + s * mapping->frame.n_code);
    }
    psr_fft_destroy(fft);
}

/* In two stretches, each with its reach. The extrinsic LLRs must have the signs of the code. */
static void check_soft(const psr_mapping *mapping, void *decoder, const float *llr,
                       const uint8_t *bits)
{
    const psr_code_frame *frame = &mapping->frame;
    const size_t n_places = (size_t)frame->n_symbols * (size_t)frame->n_code;
    float *extrinsic = allocate(n_places, sizeof *extrinsic);
    uint8_t *code = allocate(n_places, 1);
    uint8_t *again = allocate((size_t)frame->n_field_bits, 1);
    const int reach = mapping->codec->reach(frame);
    for (int first = 0, last = (frame->n_symbols + 1) / 2; first < last;
         first = last, last = frame->n_symbols) {
        const psr_symbols kept = {first, last};
        const psr_symbols heard = {PSR_MAX(first - reach, 0),
                                   PSR_MIN(last + reach, frame->n_symbols)};
        const int offset = heard.first * frame->n_code;
        mapping->codec->decode_soft(decoder, frame, heard, kept, llr + offset, PSR_SOFT_CONTINUED,
                                    again, extrinsic + offset);
        const psr_bit_range range = mapping->codec->sources(frame, kept);
        assert_memory_equal(again + range.first, bits + range.first,
                            (size_t)(range.last - range.first));
        mapping->codec->encode(frame, again, kept, code + first * frame->n_code);
    }
    for (size_t i = 0; i < n_places; i++) {
        if (code[i] == PSR_CODE_FREE)
            assert_true(extrinsic[i] == 0);
        else
            assert_true((code[i] ? -1.0F : 1.0F) * (extrinsic[i] + llr[i]) >= 0);
    }
    free(extrinsic);
    free(code);
    free(again);
}

unsigned wire_decode(const wire *w, const psr_plan *plan, int user, psr_random *random, float noise,
                     uint8_t *psdu)
{
    psr_layout layout;
    psr_mapping mapping = {0};
    psr_layout_init(&layout, plan, 1);
    assert_true(psr_mapping_set(&mapping, plan, &layout, user));
    const psr_code_frame *frame = &mapping.frame;
    float *llr = allocate((size_t)frame->n_symbols * (size_t)frame->n_code, sizeof *llr);
    uint8_t *bits = allocate((size_t)frame->n_field_bits, 1);
    demap_frame(w, &layout, &mapping, random, noise, llr);
    void *decoder = NULL;
    assert_ok(mapping.codec->create(&decoder, NULL));
    assert_true(mapping.codec->reserve(decoder, frame));
    mapping.codec->decode(decoder, frame, llr, bits);
    if (!random)
        check_soft(&mapping, decoder, llr, bits);
    const psr_txvector vector = psr_plan_vector(plan, user);
    psr_data_unpack(&vector, bits, psdu);
    const unsigned seed = psr_scrambler_recover(bits);
    mapping.codec->destroy(decoder);
    psr_mapping_release(&mapping);
    free(llr);
    free(bits);
    return seed;
}
