/* The frames of 802.11a and g (clause 17), whose preamble later formats keep. */
#include <string.h>

#include "phy/dsp/cpu.h"
#include "phy/wifi/format.h"

enum { HALF = PSR_LEGACY_BINS / 2 };

static const psr_rate_info rates[PSR_LEGACY_RATES] = {
    {"6Mbps", 1, PSR_CODE_1_2, 24, 0xb, -0.5},   {"9Mbps", 1, PSR_CODE_3_4, 36, 0xf, 2},
    {"12Mbps", 2, PSR_CODE_1_2, 48, 0xa, 2.5},   {"18Mbps", 2, PSR_CODE_3_4, 72, 0xe, 5},
    {"24Mbps", 4, PSR_CODE_1_2, 96, 0x9, 8},     {"36Mbps", 4, PSR_CODE_3_4, 144, 0xd, 11.3},
    {"48Mbps", 6, PSR_CODE_2_3, 192, 0x8, 15.5}, {"54Mbps", 6, PSR_CODE_3_4, 216, 0xc, 16.8},
};

const psr_tone_map psr_legacy_tones = {.n_blocks = 1,
                                       .inner = 1,
                                       .edge = 26,
                                       .n_pilots = PSR_LEGACY_PILOTS,
                                       .pilot_bins = {11, 25, 39, 53},
                                       .is_pilot = {[11] = 1, [25] = 1, [39] = 1, [53] = 1}};

/* Carriers -28 to 28 of the HT long training symbol; the legacy one lacks the outer four. */
static const char long_training[] = "++++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++--";

/* Carriers -24, -20 ... 24 of the short training symbol. */
static const char short_training[] = "+-+--+0--++++";

/* The scrambler's sequence from the all-ones state (clause 17.3.5.10). */
static const char pilot_polarity[] =
    "++++---+----++-+--++-++-++++++-+++-++--+++-+---+-+--+--+++++--++"
    "--+-+-++---++----+--+-++++-+-+-+-----+-++-+-+++--+---+++-------";

static float sign_of(char c)
{
    if (c == '0')
        return 0;
    return c == '+' ? 1.0F : -1.0F;
}

void psr_legacy_short_training(int index, psr_cf *bins)
{
    (void)index;
    const float level = sqrtf(13.0F / 6.0F);
    memset(bins, 0, PSR_LEGACY_BINS * sizeof *bins);
    for (int i = 0; i < 13; i++)
        bins[HALF - 24 + 4 * i] = sign_of(short_training[i]) * psr_complex(level, level);
}

void psr_legacy_long_training(int edge, psr_cf *bins)
{
    memset(bins, 0, PSR_LEGACY_BINS * sizeof *bins);
    for (int k = -edge; k <= edge; k++)
        bins[HALF + k] = sign_of(long_training[k + 28]);
}

/* The field has a double prefix, so its first 80 samples hold the symbol 16 samples late. */
static void known_long_training(int index, psr_cf *bins)
{
    const psr_cf late[4] = {1, psr_complex(0, -1), -1, psr_complex(0, 1)};
    psr_legacy_long_training(psr_legacy_tones.edge, bins);
    for (int k = 0; k < PSR_LEGACY_BINS && index == 0; k++)
        bins[k] *= late[k % 4];
}

/* Writes every bin, which is faster than clearing them first. */
PSR_VECTORISED
void psr_legacy_pilots(int count, int turn, psr_cf *bins)
{
    const float polarity = sign_of(pilot_polarity[count % 127]);
    static const float pilots[2 * PSR_LEGACY_BINS] = {
        [2 * 11] = 1, [2 * 25] = 1, [2 * 39] = 1, [2 * 53] = 1};
    for (int i = 0; i < 2 * PSR_LEGACY_BINS; i++)
        ((float *)bins)[i] = polarity * pilots[i];
    bins[psr_legacy_tones.pilot_bins[PSR_LEGACY_PILOTS - 1 - turn % PSR_LEGACY_PILOTS]] = -polarity;
}

static void known_signal(int index, psr_cf *bins)
{
    psr_legacy_pilots(index, 0, bins);
}

static void known_data(int index, psr_cf *bins)
{
    psr_legacy_pilots(1 + index, 0, bins);
}

void psr_legacy_known(int symbol, psr_cf *bins)
{
    if (symbol < PSR_SYMBOL_LTF)
        psr_legacy_short_training(symbol, bins);
    else if (symbol < PSR_SYMBOL_SIGNAL)
        known_long_training(symbol - PSR_SYMBOL_LTF, bins);
    else
        known_signal(symbol - PSR_SYMBOL_SIGNAL, bins);
}

static psr_frame_field field_of(int n_symbols, bool is_training, void (*known)(int, psr_cf *))
{
    return (psr_frame_field){.tones = &psr_legacy_tones,
                             .guard = PSR_GUARD,
                             .n_symbols = n_symbols,
                             .is_training = is_training,
                             .known = known};
}

void psr_legacy_lay_out_preamble(psr_layout *layout)
{
    psr_layout_add(layout, field_of(2, true, psr_legacy_short_training));
    psr_layout_add(layout, field_of(2, true, known_long_training));
    psr_layout_add(layout, field_of(1, false, known_signal));
}

static void lay_out(const psr_txvector *vector, psr_layout *layout)
{
    psr_layout_add(layout, field_of((int)psr_txvector_data_symbols(vector), false, known_data));
}

const psr_format psr_format_legacy = {
    .name = "legacy",
    .rates = rates,
    .n_rates = PSR_LEGACY_RATES,
    .max_bytes = PSR_MAX_LEGACY_BYTES,
    .header_samples = PSR_PREAMBLE_SAMPLES + PSR_SYMBOL_SAMPLES,
    .lay_out = lay_out,
};
