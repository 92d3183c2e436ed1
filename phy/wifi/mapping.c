#include "phy/wifi/mapping.h"

#include <stdlib.h>
#include <string.h>

static const psr_codec *const codecs[PSR_CODING_COUNT] = {
    [PSR_CODING_BCC] = &psr_codec_bcc,
};

const psr_codec *psr_codec_of(psr_coding coding)
{
    return codecs[coding];
}

void psr_mapping_init(psr_mapping *mapping, const psr_tone_map *tones, const psr_rate_info *rate,
                      psr_coding coding)
{
    const int n_bins = psr_tones_bins(tones);
    mapping->codec = codecs[coding];
    mapping->tones = tones;
    mapping->constellation = psr_constellation_of(rate->carrier_bits);
    mapping->n_carriers = 0;
    for (int bin = 0; bin < n_bins; bin++) {
        const int k = abs(bin - n_bins / 2);
        mapping->is_data[bin] =
            k >= tones->inner && k <= tones->edge ? 1 - tones->is_pilot[bin] : 0;
        if (mapping->is_data[bin] > 0)
            mapping->bin[mapping->n_carriers++] = (uint16_t)bin;
    }
    const int axis_bits = mapping->constellation.axis_bits;
    mapping->n_axes = mapping->n_carriers * mapping->constellation.axes_per_carrier;
    mapping->n_coded = mapping->n_carriers * rate->carrier_bits;
    mapping->n_bits = rate->data_bits;
    mapping->n_code = mapping->codec->code_bits(rate->data_bits);
    mapping->unsent = 2 * axis_bits * n_bins;

    int places[PSR_MAX_SYMBOL_CODE];
    mapping->codec->place(rate, mapping->n_carriers, mapping->n_code, places);
    for (int index = 0; index < mapping->n_code; index++) {
        const int sent = places[index];
        mapping->place[index] = (uint16_t)mapping->unsent;
        if (sent < 0)
            continue;
        mapping->source[sent % axis_bits * mapping->n_axes + sent / axis_bits] = (uint16_t)index;
        const int bin = mapping->bin[sent / rate->carrier_bits];
        const int axis = sent % rate->carrier_bits / axis_bits;
        mapping->place[index] = (uint16_t)(2 * (sent % axis_bits * n_bins + bin) + axis);
    }
}

void psr_mapping_init_rate(psr_mapping *mapping, psr_rate rate)
{
    psr_layout layout;
    psr_layout_init(&layout, &(psr_txvector){.rate = rate, .length_bytes = 1});
    psr_mapping_init(mapping, psr_layout_field(&layout, layout.first_data)->tones,
                     psr_rate_describe(rate), rate.coding);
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

void psr_mapping_encode(const psr_mapping *mapping, const uint8_t *bits, psr_symbols symbols,
                        psr_cf *bins)
{
    uint8_t code[4 * PSR_MAX_SYMBOL_CODE];
    const int batch = (int)sizeof code / mapping->n_code;
    for (int first = symbols.first; first < symbols.last; first += batch) {
        const int n = PSR_MIN(symbols.last - first, batch);
        mapping->codec->encode(bits, mapping->n_bits, (psr_symbols){first, first + n}, code);
        for (int s = 0; s < n; s++, bins += psr_tones_bins(mapping->tones))
            map_symbol(mapping, code + s * mapping->n_code, bins);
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
}

void psr_mapping_to_code(const psr_mapping *mapping, const float *planes, float *code)
{
    if (mapping->n_coded < mapping->n_code)
        memset(code, 0, (size_t)mapping->n_code * sizeof *code);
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
