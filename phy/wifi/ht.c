/* The mixed-format frames of 802.11n, with one stream at 20 MHz (clause 19). */
#include "phy/wifi/fields.h"
#include "phy/wifi/format.h"

static const psr_rate_info rates[] = {
    {"mcs0", 1, PSR_CODE_1_2, 26, 0xb, -0.2},  {"mcs1", 2, PSR_CODE_1_2, 52, 0xb, 2.8},
    {"mcs2", 2, PSR_CODE_3_4, 78, 0xb, 5.3},   {"mcs3", 4, PSR_CODE_1_2, 104, 0xb, 8.3},
    {"mcs4", 4, PSR_CODE_3_4, 156, 0xb, 11.6}, {"mcs5", 6, PSR_CODE_2_3, 208, 0xb, 15.8},
    {"mcs6", 6, PSR_CODE_3_4, 234, 0xb, 17.1}, {"mcs7", 6, PSR_CODE_5_6, 260, 0xb, 18.6},
};

static const psr_tone_map tones = {.n_blocks = 1,
                                   .inner = 1,
                                   .edge = 28,
                                   .n_pilots = PSR_LEGACY_PILOTS,
                                   .pilot_bins = {11, 25, 39, 53},
                                   .is_pilot = {[11] = 1, [25] = 1, [39] = 1, [53] = 1}};

static void known_signal(int index, psr_cf *bins)
{
    psr_legacy_pilots(1 + index, 0, bins);
}

static void known_long_training(int index, psr_cf *bins)
{
    (void)index;
    psr_legacy_long_training(tones.edge, bins);
}

static void known_data(int index, psr_cf *bins)
{
    psr_legacy_pilots(3 + index, index, bins);
}

static void lay_out(const psr_txvector *vector, psr_layout *layout)
{
    psr_layout_add(layout, (psr_frame_field){.tones = &psr_legacy_tones,
                                             .guard = PSR_GUARD,
                                             .n_symbols = 2,
                                             .known = known_signal});
    layout->second_part = layout->n_symbols;
    psr_layout_add(layout, (psr_frame_field){.tones = &psr_legacy_tones,
                                             .guard = PSR_GUARD,
                                             .n_symbols = 1,
                                             .is_training = true,
                                             .known = psr_legacy_short_training});
    psr_layout_add(layout, (psr_frame_field){.tones = &tones,
                                             .guard = PSR_GUARD,
                                             .n_symbols = 1,
                                             .is_training = true,
                                             .known = known_long_training});
    psr_layout_add(layout, (psr_frame_field){.tones = &tones,
                                             .guard = psr_guard_samples(vector->guard),
                                             .n_symbols = (int)psr_txvector_data_symbols(vector),
                                             .known = known_data});
}

/* HT-SIG lies on the quadrature axis. */
static void write_signal(const psr_mapping *bpsk, const psr_txvector *vector, psr_cf *bins)
{
    uint8_t bits[PSR_HT_SIGNAL_BITS];
    psr_ht_signal_pack(vector, bits);
    bins += PSR_SYMBOL_HT_SIGNAL * PSR_LEGACY_BINS;
    psr_mapping_encode(bpsk, bits, (psr_symbols){0, 2}, bins);
    for (int half = 0; half < 2; half++, bins += PSR_LEGACY_BINS)
        for (int c = 0; c < bpsk->n_carriers; c++)
            bins[bpsk->bin[c]] *= psr_complex(0, 1);
}

const psr_format psr_format_ht = {
    .name = "ht",
    .rates = rates,
    .n_rates = PSR_COUNT(rates),
    .max_bytes = PSR_MAX_HT_BYTES,
    .header_samples = (PSR_SYMBOL_HT_LTF + 1) * PSR_SYMBOL_SAMPLES,
    .lay_out = lay_out,
    .write_signal = write_signal,
};
