#include "phy/wifi/mapping.h"

#include <stdlib.h>
#include <string.h>

#include "phy/coding/interleaver.h"
#include "phy/wifi/ru.h"

enum { MOST_ENCODERS = 8, BATCH_PLACES = 16384 };

static const psr_codec *const codecs[PSR_CODING_COUNT] = {
    [PSR_CODING_BCC] = &psr_codec_bcc,
    [PSR_CODING_LDPC] = &psr_codec_ldpc,
};

const psr_codec *psr_codec_of(psr_coding coding)
{
    return codecs[coding];
}

/* The data carriers of each stream, in the column that it has beside the mirrors. */
static void list_carriers(psr_mapping *mapping, const psr_txvector *vector,
                          const psr_tone_map *tones)
{
    const int n_streams = psr_rate_streams(vector->rate);
    const int per_stream = mapping->n_carriers / n_streams;
    int bin = tones->lowest;
    if (vector->rate.format == PSR_FORMAT_HE)
        bin = tones->n_bins / 2 + psr_ru_span(vector->ru, vector->width).first;
    for (int c = 0; c < per_stream; bin++)
        if (tones->use[bin] == PSR_TONE_DATA)
            mapping->bin[c++] = bin;
    for (int stream = 1; stream < n_streams; stream++) {
        const int column = stream + PSR_MIN(stream, vector->stbc);
        for (int c = 0; c < per_stream; c++)
            mapping->bin[stream * per_stream + c] = column * tones->n_bins + mapping->bin[c];
    }
}

/* Follows each bit that is sent from its encoder through the stream parser, the segment parser of
 * 160 MHz and the interleaver or tone mapper (clauses 21.3.10.6 to 21.3.10.9). The parsers deal out
 * the bits of one axis at a time. `order` has room for one stream. */
static void trace_bits(psr_mapping *mapping, const psr_txvector *vector, psr_bit_seat *order)
{
    const psr_code_frame *frame = &mapping->frame;
    const int n_streams = psr_rate_streams(vector->rate);
    const int n_encoders = PSR_MAX(frame->n_encoders, 1);
    const bool is_split =
        vector->rate.format == PSR_FORMAT_HE
            ? psr_ru_size_in(vector->ru, vector->width) == PSR_RU_1992
            : vector->rate.format == PSR_FORMAT_VHT && vector->width == PSR_WIDTH_160;
    const int n_segments = is_split ? 2 : 1;
    const int n_carriers = mapping->n_carriers / n_streams / n_segments;
    const int axis_bits = mapping->constellation.axis_bits;
    const int per_carrier = mapping->constellation.axes_per_carrier;
    const int n_axes = n_carriers * per_carrier;
    int rotation[PSR_MAX_STREAMS] = {0};
    if (frame->n_encoders) {
        psr_interleaver_seats(n_carriers, axis_bits * per_carrier, order);
        for (int stream = 1; stream < n_streams; stream++)
            rotation[stream] = per_carrier * psr_interleaver_rotation(n_carriers, stream);
    } else {
        psr_tone_mapper_seats(n_carriers, axis_bits * per_carrier,
                              vector->rate.format != PSR_FORMAT_HT, order);
    }
    const psr_code_rate puncturing = frame->n_encoders ? frame->rate : PSR_CODE_1_2;
    int next[MOST_ENCODERS] = {0};
    for (int round = 0; round * n_encoders < n_axes * n_segments; round++) {
        const int segment = is_split ? round % 2 : 0;
        for (int encoder = 0; encoder < n_encoders; encoder++) {
            const psr_bit_seat *seats =
                order + ((is_split ? round / 2 : round) * n_encoders + encoder) * axis_bits;
            const int first_place = encoder ? encoder * frame->n_code / n_encoders : 0;
            for (int stream = 0; stream < n_streams; stream++) {
                for (int j = 0; j < axis_bits; j++) {
                    while (!psr_puncture_keeps(puncturing, (size_t)next[encoder]))
                        next[encoder]++;
                    int axis = seats[j].axis - rotation[stream];
                    axis += (axis < 0 ? n_axes : 0) + (stream * n_segments + segment) * n_axes;
                    mapping->source[seats[j].bit * mapping->n_axes + axis] =
                        first_place + next[encoder]++;
                }
            }
        }
    }
}

static void invert(psr_mapping *mapping)
{
    const int is_complex = mapping->constellation.axes_per_carrier - 1;
    for (int i = 0; i < mapping->frame.n_code; i++)
        mapping->place[i] = mapping->unsent;
    for (int j = 0; j < mapping->constellation.axis_bits; j++)
        for (int axis = 0; axis < mapping->n_axes; axis++)
            mapping->place[mapping->source[j * mapping->n_axes + axis]] =
                2 * (j * mapping->n_bins + mapping->bin[axis >> is_complex]) + (axis & is_complex);
}

bool psr_mapping_set(psr_mapping *mapping, const psr_plan *plan, const psr_layout *layout, int user)
{
    const psr_frame_field *field = &layout->fields[layout->n_fields - 1];
    const psr_txvector vector = psr_plan_vector(plan, user);
    const psr_txvector shape = {
        .rate = vector.rate, .width = vector.width, .stbc = vector.stbc, .ru = vector.ru};
    const bool is_alone = plan->n_users == 1;
    mapping->frame = psr_code_frame_of(&vector, plan->timing.data);
    if (mapping->codec && psr_txvector_equal(&shape, &mapping->made_for) &&
        mapping->n_bins == psr_field_bins(field) && is_alone == (mapping->place != NULL))
        return true;

    const psr_symbol_size size = psr_symbol_size_of(&vector);
    mapping->codec = NULL;
    mapping->constellation = psr_constellation_of(psr_rate_describe(vector.rate)->carrier_bits);
    mapping->n_carriers = size.n_carriers * psr_rate_streams(vector.rate);
    mapping->n_axes = mapping->n_carriers * mapping->constellation.axes_per_carrier;
    mapping->n_coded = size.n_coded;
    mapping->n_bins = psr_field_bins(field);
    mapping->n_copies = psr_rate_is_legacy(vector.rate) ? psr_width_channels(vector.width) : 1;
    mapping->unsent = 2 * mapping->constellation.axis_bits * mapping->n_bins;
    const int n_entries = mapping->n_carriers + size.n_coded + mapping->frame.n_code;
    const size_t n_bytes =
        (size_t)n_entries * sizeof(int) + (size_t)size.n_coded * sizeof(psr_bit_seat);
    if (n_bytes > mapping->capacity) {
        free(mapping->bin);
        mapping->bin = malloc(n_bytes);
        mapping->capacity = mapping->bin ? n_bytes : 0;
        if (!mapping->bin)
            return false;
    }
    mapping->source = mapping->bin + mapping->n_carriers;
    mapping->place = is_alone ? mapping->source + size.n_coded : NULL;
    list_carriers(mapping, &vector, &field->tones);
    trace_bits(mapping, &vector, (psr_bit_seat *)(mapping->bin + n_entries));
    if (is_alone)
        invert(mapping);
    mapping->codec = codecs[vector.rate.coding];
    mapping->made_for = shape;
    return true;
}

void psr_mapping_release(psr_mapping *mapping)
{
    free(mapping->bin);
    *mapping = (psr_mapping){0};
}

/* Symbols are encoded several at a time, since code words lie across them. */
static int batch_symbols(const psr_mapping *mapping)
{
    return BATCH_PLACES / mapping->frame.n_code + 1;
}

size_t psr_mapping_scratch_bytes(const psr_mapping *mapping)
{
    return (size_t)mapping->n_axes * sizeof(float) + (size_t)mapping->n_coded +
           (size_t)batch_symbols(mapping) * (size_t)mapping->frame.n_code;
}

static void fill_padding(const psr_mapping *mapping, int symbol, uint8_t *code)
{
    uint32_t state = mapping->filler * (2 * (uint32_t)symbol + 1);
    for (int i = mapping->frame.last_code; i < mapping->frame.n_code; i++) {
        state = state * 1664525 + 1013904223;
        code[i] = mapping->filler && state >> 31;
    }
}

void psr_mapping_encode(const psr_mapping *mapping, const uint8_t *bits, psr_symbols symbols,
                        void *scratch, psr_cf *bins)
{
    const int n_coded = mapping->n_coded;
    const int *source = mapping->source;
    float *axes = scratch;
    uint8_t *planes = (uint8_t *)(axes + mapping->n_axes);
    uint8_t *batch = planes + n_coded;
    for (int first = symbols.first; first < symbols.last;) {
        const int last = PSR_MIN(symbols.last, first + batch_symbols(mapping));
        mapping->codec->encode(&mapping->frame, bits, (psr_symbols){first, last}, batch);
        for (uint8_t *code = batch; first < last;
             first++, code += mapping->frame.n_code, bins += mapping->n_bins) {
            if (first >= mapping->frame.n_whole)
                fill_padding(mapping, first, code);
#pragma GCC unroll 8
            for (int i = 0; i < n_coded; i++)
                planes[i] = code[source[i]];
            psr_constellation_map(&mapping->constellation, planes, mapping->n_axes, axes);
            psr_mapping_to_bins(mapping, axes, bins);
        }
    }
}

void psr_mapping_to_axes(const psr_mapping *mapping, const psr_cf *bins, float *axes)
{
    const int n_carriers = mapping->n_carriers;
    if (mapping->n_axes == n_carriers) {
#pragma GCC unroll 4
        for (int c = 0; c < n_carriers; c++)
            axes[c] = crealf(bins[mapping->bin[c]]);
    } else {
#pragma GCC unroll 4
        for (int c = 0; c < n_carriers; c++)
            memcpy(axes + 2 * c, bins + mapping->bin[c], sizeof *bins);
    }
}

void psr_mapping_to_bins(const psr_mapping *mapping, const float *axes, psr_cf *bins)
{
    const int n_carriers = mapping->n_carriers;
    if (mapping->n_axes == n_carriers) {
#pragma GCC unroll 4
        for (int c = 0; c < n_carriers; c++)
            bins[mapping->bin[c]] = axes[c];
    } else {
#pragma GCC unroll 4
        for (int c = 0; c < n_carriers; c++)
            memcpy(bins + mapping->bin[c], axes + 2 * c, sizeof *bins);
    }
    for (int copy = 1; copy < mapping->n_copies; copy++)
        for (int c = 0; c < n_carriers; c++)
            bins[copy * PSR_LEGACY_BINS + mapping->bin[c]] = bins[mapping->bin[c]];
}

void psr_mapping_to_code(const psr_mapping *mapping, const float *planes, float *code)
{
    if (mapping->n_coded < mapping->frame.n_code)
        memset(code, 0, (size_t)mapping->frame.n_code * sizeof *code);
#pragma GCC unroll 4
    for (int i = 0; i < mapping->n_coded; i++)
        code[mapping->source[i]] = planes[i];
}

void psr_mapping_to_planes(const psr_mapping *mapping, const float *code, float *planes)
{
#pragma GCC unroll 4
    for (int i = 0; i < mapping->n_coded; i++)
        planes[i] = code[mapping->source[i]];
}
