#include "phy/wifi/mapping.h"

#include <stdlib.h>
#include <string.h>

#include "phy/coding/interleaver.h"

void psr_mapping_init(psr_mapping *mapping, psr_rate rate)
{
    const psr_rate_info *info = psr_rate_describe(rate);
    mapping->constellation = psr_constellation_of(info->carrier_bits);
    mapping->n_coded = info->coded_bits;
    mapping->n_steps = info->data_bits;
    mapping->n_carriers = 0;
    const int edge = info->ht ? 28 : 26;
    for (int k = -edge; k <= edge; k++)
        if (k != 0 && abs(k) != 7 && abs(k) != 21)
            mapping->bin[mapping->n_carriers++] = (uint8_t)(k + PSR_BINS / 2);
    memset(mapping->is_data, 0, sizeof mapping->is_data);
    for (int c = 0; c < mapping->n_carriers; c++)
        mapping->is_data[mapping->bin[c]] = 1;
    mapping->n_axes = mapping->n_carriers * mapping->constellation.axes_per_carrier;

    const int axis_bits = mapping->constellation.axis_bits;
    int n_kept = 0;
    for (int index = 0; index < 2 * info->data_bits; index++) {
        mapping->place[index] = PSR_PUNCTURED;
        if (!psr_puncture_keeps(info->code, (size_t)index))
            continue;
        const int sent = psr_interleave(n_kept++, mapping->n_carriers, info->carrier_bits);
        mapping->source[sent % axis_bits * mapping->n_axes + sent / axis_bits] = (uint16_t)index;
        const int bin = mapping->bin[sent / info->carrier_bits];
        const int axis = sent % info->carrier_bits / axis_bits;
        mapping->place[index] = (uint16_t)(2 * (sent % axis_bits * PSR_BINS + bin) + axis);
    }
}

static void map_symbol(const psr_mapping *mapping, const uint8_t *code, psr_cf *bins)
{
    uint8_t planes[PSR_MAX_CODED_BITS];
    float axes[PSR_MAX_AXES];
    const int n_coded = mapping->n_coded;
#pragma GCC unroll 8
    for (int i = 0; i < n_coded; i++)
        planes[i] = code[mapping->source[i]];
    psr_constellation_map(&mapping->constellation, planes, mapping->n_axes, axes);
    psr_mapping_to_bins(mapping, axes, bins);
}

int psr_mapping_encode_symbols(const psr_mapping *mapping, int state, const uint8_t *bits,
                               int n_symbols, psr_cf (*bins)[PSR_BINS])
{
    enum { BATCH = 16 };
    for (int first = 0; first < n_symbols; first += BATCH) {
        const int n = PSR_MIN(n_symbols - first, BATCH);
        uint8_t code[BATCH * 2 * PSR_MAX_SYMBOL_STEPS];
        state = psr_convolutional_encode(state, bits + first * mapping->n_steps,
                                         (size_t)n * (size_t)mapping->n_steps, code);
        for (int s = 0; s < n; s++)
            map_symbol(mapping, code + s * 2 * mapping->n_steps, bins[first + s]);
    }
    return state;
}

int psr_mapping_encode(const psr_mapping *mapping, int state, const uint8_t *bits, psr_cf *bins)
{
    return psr_mapping_encode_symbols(mapping, state, bits, 1, (psr_cf(*)[PSR_BINS])bins);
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
}

void psr_mapping_to_code(const psr_mapping *mapping, const float *planes, float *code)
{
    if (mapping->n_coded < 2 * mapping->n_steps)
        memset(code, 0, 2 * (size_t)mapping->n_steps * sizeof *code);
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
