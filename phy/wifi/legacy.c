/* The frames of 802.11a and g (clause 17), whose preamble later formats keep. Wider channels repeat
 * them every 20 MHz (19.3.11.12 and 21.3.10.12). */
#include <string.h>

#include "base/error.h"
#include "phy/dsp/cpu.h"
#include "phy/wifi/format.h"

enum { HALF = PSR_LEGACY_BINS / 2 };

static const psr_rate_info rates[PSR_LEGACY_RATES] = {
    {"6Mbps", 1, PSR_CODE_1_2, 24, 0xb, -0.5},   {"9Mbps", 1, PSR_CODE_3_4, 36, 0xf, 2},
    {"12Mbps", 2, PSR_CODE_1_2, 48, 0xa, 2.5},   {"18Mbps", 2, PSR_CODE_3_4, 72, 0xe, 5},
    {"24Mbps", 4, PSR_CODE_1_2, 96, 0x9, 8},     {"36Mbps", 4, PSR_CODE_3_4, 144, 0xd, 11.3},
    {"48Mbps", 6, PSR_CODE_2_3, 192, 0x8, 15.5}, {"54Mbps", 6, PSR_CODE_3_4, 216, 0xc, 16.8},
};

const psr_tone_map psr_legacy_tones = {.n_bins = PSR_LEGACY_BINS,
                                       .n_used = PSR_LEGACY_TONES,
                                       .lowest = 6,
                                       .highest = 58,
                                       .n_pilots = PSR_LEGACY_PILOTS,
                                       .pilot_bins = {11, 25, 39, 53},
                                       .use = {0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 2, 1, 1, 1, 1,
                                               1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 1, 1, 1, 1, 1, 1,
                                               0, 1, 1, 1, 1, 1, 1, 2, 1, 1, 1, 1, 1, 1, 1, 1,
                                               1, 1, 1, 1, 1, 2, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0}};

/* Carriers -26 to 26 of the long training symbol. */
static const char long_training[] = PSR_LTF_LEFT "0" PSR_LTF_RIGHT;

/* Carriers -24, -20 ... 24 of the short training symbol. */
static const char short_training[] = "+-+--+0--++++";

/* The scrambler's sequence from the all-ones state (clause 17.3.5.10). */
static const char pilot_polarity[] =
    "++++---+----++-+--++-++-++++++-+++-++--+++-+---+-+--+--+++++--++"
    "--+-+-++---++----+--+-++++-+-+-+-----+-++-+-+++--+---+++-------";

float psr_pilot_polarity(int count)
{
    return psr_sign_of(pilot_polarity[count % 127]);
}

static void short_training_symbol(psr_cf *bins)
{
    const float level = sqrtf(13.0F / 6.0F);
    memset(bins, 0, PSR_LEGACY_BINS * sizeof *bins);
    for (int i = 0; i < 13; i++)
        bins[HALF - 24 + 4 * i] = psr_sign_of(short_training[i]) * psr_complex(level, level);
}

void psr_legacy_delay(psr_cf *bins, int n_bins)
{
    const psr_cf late[4] = {1, psr_complex(0, -1), -1, psr_complex(0, 1)};
    for (int k = 0; k < n_bins; k++)
        bins[k] *= late[k % 4];
}

static void long_training_symbol(int index, psr_cf *bins)
{
    memset(bins, 0, PSR_LEGACY_BINS * sizeof *bins);
    for (int k = -26; k <= 26; k++)
        bins[HALF + k] = psr_sign_of(long_training[k + 26]);
    if (index == 0)
        psr_legacy_delay(bins, PSR_LEGACY_BINS);
}

/* Writes every bin, which is faster than clearing them first. */
PSR_VECTORISED
static void pilots_symbol(int count, psr_cf *bins)
{
    const float polarity = psr_pilot_polarity(count);
    static const float pilots[2 * PSR_LEGACY_BINS] = {
        [2 * 11] = 1, [2 * 25] = 1, [2 * 39] = 1, [2 * 53] = -1};
    for (int i = 0; i < 2 * PSR_LEGACY_BINS; i++)
        ((float *)bins)[i] = polarity * pilots[i];
}

void psr_legacy_known(int symbol, psr_cf *bins)
{
    if (symbol < PSR_SYMBOL_LTF)
        short_training_symbol(bins);
    else if (symbol < PSR_SYMBOL_SIGNAL)
        long_training_symbol(symbol - PSR_SYMBOL_LTF, bins);
    else
        pilots_symbol(symbol - PSR_SYMBOL_SIGNAL, bins);
}

void psr_legacy_repeat(const psr_layout *layout, psr_cf *bins)
{
    for (int c = psr_width_channels(layout->width) - 1; c >= 0; c--) {
        if (!(layout->channels >> c & 1))
            memset(bins + c * PSR_LEGACY_BINS, 0, PSR_LEGACY_BINS * sizeof *bins);
        else if (c > 0)
            memcpy(bins + c * PSR_LEGACY_BINS, bins, PSR_LEGACY_BINS * sizeof *bins);
    }
}

void psr_known_short_training(const psr_layout *layout, const psr_frame_field *field, int index,
                              psr_cf *bins)
{
    (void)index;
    short_training_symbol(bins);
    psr_legacy_repeat(layout, bins);
    psr_columns_fill(field, bins);
}

static void known_long_training(const psr_layout *layout, const psr_frame_field *field, int index,
                                psr_cf *bins)
{
    (void)field;
    long_training_symbol(index, bins);
    psr_legacy_repeat(layout, bins);
}

void psr_known_legacy_pilots(const psr_layout *layout, const psr_frame_field *field, int index,
                             psr_cf *bins)
{
    pilots_symbol(field->first_polarity + index, bins);
    if (layout->width != PSR_WIDTH_20)
        psr_legacy_repeat(layout, bins);
    if (field->n_columns > 1)
        psr_columns_fill(field, bins);
}

psr_frame_field *psr_legacy_add(psr_layout *layout, psr_field_spec spec)
{
    spec.n_points = PSR_LEGACY_BINS;
    spec.guard = PSR_GUARD;
    spec.is_turned = true;
    psr_frame_field *field = psr_layout_add(layout, spec);
    psr_tones_repeat(&field->tones, &psr_legacy_tones, layout->channels);
    psr_field_share_power(field, field->tones.n_used);
    return field;
}

void psr_legacy_add_training(psr_layout *layout)
{
    psr_legacy_add(
        layout,
        (psr_field_spec){.n_symbols = 2, .is_training = true, .known = psr_known_short_training});
    psr_legacy_add(layout, (psr_field_spec){
                               .n_symbols = 2, .is_training = true, .known = known_long_training});
}

static void lay_out(const psr_plan *plan, psr_layout *layout)
{
    psr_legacy_add_training(layout);
    psr_legacy_add(layout, (psr_field_spec){.n_symbols = 1, .known = psr_known_legacy_pilots});
    psr_legacy_add(layout, (psr_field_spec){.n_symbols = plan->timing.data.n_symbols,
                                            .known = psr_known_legacy_pilots,
                                            .first_polarity = 1});
}

static psr_status check(const psr_txvector *vector, psr_error *err)
{
    const char *name = rates[vector->rate.mcs].name;
    if (vector->guard != PSR_GUARD_LONG || vector->aggregate)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "the short guard interval and aggregation need mcs0 to mcs7, not %s", name);
    if (vector->rate.coding != PSR_CODING_BCC || vector->rate.extra_streams || vector->stbc)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "LDPC, STBC and several streams need 802.11n or later, not %s", name);
    return PSR_OK;
}

static psr_timing time_frame(const psr_txvector *vector)
{
    return (psr_timing){.header_samples = PSR_PREAMBLE_SAMPLES + PSR_SYMBOL_SAMPLES,
                        .symbol_samples = PSR_SYMBOL_SAMPLES - vector->cut_samples,
                        .data = psr_extent_of(vector)};
}

const psr_format psr_format_legacy = {
    .name = "legacy",
    .rates = rates,
    .n_rates = PSR_LEGACY_RATES,
    .n_mcs = PSR_LEGACY_RATES,
    .max_bytes = PSR_MAX_LEGACY_BYTES,
    .check = check,
    .time = time_frame,
    .lay_out = lay_out,
};
