/* The single-user frames of 802.11ac (clause 21). */
#include <string.h>

#include "base/error.h"
#include "phy/coding/interleaver.h"
#include "phy/wifi/fields.h"
#include "phy/wifi/format.h"

enum { CRC_AT = 34, GROUP_TO_AP = 0, GROUP_FROM_AP = 63, MOST_SIG_B_BITS = 117 };

static const psr_rate_info rates[] = {
    {"mcs0", 1, PSR_CODE_1_2, 26, 0xb, -0.2},  {"mcs1", 2, PSR_CODE_1_2, 52, 0xb, 2.8},
    {"mcs2", 2, PSR_CODE_3_4, 78, 0xb, 5.3},   {"mcs3", 4, PSR_CODE_1_2, 104, 0xb, 8.3},
    {"mcs4", 4, PSR_CODE_3_4, 156, 0xb, 11.6}, {"mcs5", 6, PSR_CODE_2_3, 208, 0xb, 15.8},
    {"mcs6", 6, PSR_CODE_3_4, 234, 0xb, 17.1}, {"mcs7", 6, PSR_CODE_5_6, 260, 0xb, 18.6},
    {"mcs8", 8, PSR_CODE_3_4, 312, 0xb, 22.5}, {"mcs9", 8, PSR_CODE_5_6, 346, 0xb, 24.1},
};

static void known_long_training(const psr_layout *layout, const psr_frame_field *field, int index,
                                psr_cf *bins)
{
    psr_ht_long_training(layout->width, bins);
    psr_columns_train(field, index, true, bins);
}

/* All streams have the same pilots (clause 21.3.10.10). */
static void known_data(const psr_layout *layout, const psr_frame_field *field, int index,
                       psr_cf *bins)
{
    (void)layout;
    const psr_tone_map *tones = &field->tones;
    const float polarity = psr_pilot_polarity(field->first_polarity + index);
    const int period = PSR_MIN(tones->n_pilots, 8);
    memset(bins, 0, (size_t)tones->n_bins * sizeof *bins);
    for (int p = 0; p < tones->n_pilots; p++)
        bins[tones->pilot_bins[p]] =
            polarity * psr_sign_of(PSR_PILOT_PATTERN[(index + p) % period]);
    psr_columns_fill(field, bins);
}

static void lay_out(const psr_plan *plan, psr_layout *layout)
{
    const int n_columns = psr_txvector_chains(&plan->vector);
    psr_ht_add_mixed_preamble(layout, n_columns);
    psr_ht_add(layout, (psr_field_spec){.guard = PSR_GUARD,
                                        .n_symbols = plan->timing.n_training,
                                        .n_columns = n_columns,
                                        .is_training = true,
                                        .known = known_long_training});
    psr_ht_add(layout, (psr_field_spec){.guard = PSR_GUARD,
                                        .n_symbols = 1,
                                        .n_columns = n_columns,
                                        .first_polarity = 3,
                                        .known = known_data});
    psr_ht_add(layout, (psr_field_spec){.guard = psr_guard_samples(plan->vector.guard),
                                        .n_symbols = plan->timing.data.n_symbols,
                                        .n_columns = n_columns,
                                        .first_polarity = 4,
                                        .known = known_data});
}

/* The rates whose bits do not divide among the symbols or the encoders (clause 21.5). */
static bool is_left_out(psr_width width, int mcs, int n_streams)
{
    if (width == PSR_WIDTH_20)
        return mcs == 9 && n_streams != 3;
    return n_streams == 3 &&
           ((width == PSR_WIDTH_80 && mcs == 6) || (width == PSR_WIDTH_160 && mcs == 9));
}

static psr_status check(const psr_txvector *vector, psr_error *err)
{
    const int n_streams = psr_rate_streams(vector->rate);
    if (is_left_out(vector->width, vector->rate.mcs, n_streams))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "802.11ac has no mcs%d at %d MHz with %d stream%s; use mcs%d",
                        vector->rate.mcs, 20 * psr_width_channels(vector->width), n_streams,
                        n_streams > 1 ? "s" : "", vector->rate.mcs - 1);
    if (vector->stbc && vector->stbc != n_streams)
        return PSR_FAIL(err, PSR_ERR_INPUT, "802.11ac's STBC doubles all %d streams or none",
                        n_streams);
    return PSR_OK;
}

static psr_timing time_header(const psr_txvector *vector)
{
    const int n_training = psr_training_symbols(psr_txvector_chains(vector));
    return (psr_timing){.header_samples = (PSR_SYMBOL_HT_LTF + n_training + 1) * PSR_SYMBOL_SAMPLES,
                        .symbol_samples = PSR_LEGACY_BINS + psr_guard_samples(vector->guard),
                        .n_training = n_training};
}

static psr_timing time_frame(const psr_txvector *vector)
{
    psr_timing timing = time_header(vector);
    timing.data = psr_extent_of(vector);
    return timing;
}

/* Clause 21.3.8.3.3. Bits 2, 23 and 33 are reserved. With the short guard, SIGNAL's length leaves
 * room for one symbol too many in a tenth of all frames, which bit 25 marks. */
static void announce(psr_plan *plan)
{
    const psr_txvector *vector = &plan->vector;
    const bool is_short = vector->guard == PSR_GUARD_SHORT;
    const uint64_t word =
        psr_word_at(0, vector->width) | psr_word_at(2, 1) | psr_word_at(3, vector->stbc > 0) |
        psr_word_at(4, GROUP_FROM_AP) | psr_word_at(10, psr_txvector_chains(vector) - 1) |
        psr_word_at(23, 1) | psr_word_at(24, is_short) |
        psr_word_at(25, is_short && plan->timing.data.n_symbols % 10 == 9) |
        psr_word_at(26, vector->rate.coding) | psr_word_at(27, plan->timing.data.has_extra) |
        psr_word_at(28, vector->rate.mcs) | psr_word_at(33, 1);
    plan->signal = word | psr_word_at(CRC_AT, (int)psr_word_crc(word, CRC_AT));
    plan->announced_bytes = psr_plan_legacy_bytes(plan);
}

psr_parsed psr_vht_parse(uint64_t word, size_t announced_bytes, psr_plan *plan)
{
    if ((unsigned)psr_word_get(word, CRC_AT, 8) != psr_word_crc(word, CRC_AT))
        return PSR_PARSED_NOTHING;
    const int group = psr_word_get(word, 4, 6);
    const bool single = group == GROUP_TO_AP || group == GROUP_FROM_AP;
    const int stbc = psr_word_get(word, 3, 1);
    const int n_chains = psr_word_get(word, 10, 3) + 1;
    const int n_streams = n_chains >> stbc;
    psr_txvector vector = {.rate = {PSR_FORMAT_VHT, psr_word_get(word, 28, 4),
                                    (psr_coding)psr_word_get(word, 26, 1), n_streams - 1},
                           .length_bytes = 1,
                           .guard = psr_guard_if_short(psr_word_get(word, 24, 1)),
                           .width = (psr_width)psr_word_get(word, 0, 2),
                           .aggregate = true,
                           .stbc = (uint8_t)(n_chains - n_streams)};
    plan->foreign = (psr_foreign){.kind = PSR_FOREIGN_VHT,
                                  .width_mhz = 20 * psr_width_channels(vector.width),
                                  .mcs = single ? vector.rate.mcs : -1,
                                  .streams = single ? n_streams : 0,
                                  .ldpc = single && vector.rate.coding == PSR_CODING_LDPC,
                                  .stbc = stbc};
    if (!single || psr_txvector_check(&vector, NULL) != PSR_OK)
        return PSR_PARSED_NAME;
    psr_timing timing = time_header(&vector);
    timing.data.n_symbols =
        (psr_announced_samples(announced_bytes) - timing.header_samples) / timing.symbol_samples -
        (vector.guard == PSR_GUARD_SHORT && psr_word_get(word, 25, 1));
    timing.data.has_extra = vector.rate.coding == PSR_CODING_LDPC && psr_word_get(word, 27, 1);
    if (!psr_extent_fill(&vector, timing.data))
        return PSR_PARSED_NAME;
    psr_plan_start(plan, &vector, &timing);
    plan->signal = word;
    return PSR_PARSED_PLAN;
}

/* VHT-SIG-B without its tail: the length in words of four bytes, and reserved ones
 * (clause 21.3.8.3.6). */
static uint64_t sig_b_word(psr_width width, size_t payload_bytes, int *n_bits)
{
    static const int length_bits[PSR_WIDTH_COUNT] = {17, 19, 21, 21};
    *n_bits = length_bits[width] + (width == PSR_WIDTH_20 ? 3 : 2);
    return (payload_bytes + 3) / 4 |
           ((UINT64_C(1) << *n_bits) - (UINT64_C(1) << length_bits[width]));
}

static unsigned service(psr_width width, size_t payload_bytes)
{
    int n_bits = 0;
    const uint64_t word = sig_b_word(width, payload_bytes, &n_bits);
    return psr_word_crc(word, n_bits) << 8;
}

/* The field is repeated to fill a symbol. At 160 MHz, it is that of 80 MHz twice before it is
 * encoded and dealt out to the two halves. */
static void write_sig_b(const psr_plan *plan, const psr_frame_field *field, psr_cf *bins)
{
    const psr_tone_map *tones = &field->tones;
    const int n_segments = plan->vector.width == PSR_WIDTH_160 ? 2 : 1;
    const int n_carriers = (tones->n_used - tones->n_pilots) / n_segments;
    int n_bits = 0;
    const uint64_t word = sig_b_word(plan->vector.width, plan->users[0].payload_bytes, &n_bits);
    n_bits += PSR_TAIL_BITS;
    uint8_t bits[2 * MOST_SIG_B_BITS] = {0};
    for (int segment = 0; segment < n_segments; segment++)
        for (int at = 0; at + n_bits <= n_carriers / 2; at += n_bits)
            psr_field_put(bits + segment * MOST_SIG_B_BITS + at, word, n_bits);
    uint8_t code[4 * MOST_SIG_B_BITS];
    uint8_t sent[4 * MOST_SIG_B_BITS] = {0};
    psr_convolutional_encode(0, bits, (size_t)(n_segments * n_carriers / 2), code);
    for (int i = 0; i < n_segments * n_carriers; i++)
        sent[i % n_segments * n_carriers + psr_interleave(i / n_segments, n_carriers, 1)] = code[i];
    for (int k = tones->lowest, c = 0; k <= tones->highest; k++) {
        if (tones->use[k] != PSR_TONE_DATA)
            continue;
        for (int column = 0; column < field->n_columns; column++)
            bins[column * tones->n_bins + k] =
                (float)(2 * sent[c] - 1) * psr_training_factor(PSR_MAX_COLUMNS, column, 0);
        c++;
    }
}

static void write_signals(const psr_signals *signals, const psr_plan *plan,
                          const psr_layout *layout, psr_cf *bins)
{
    psr_word_write(signals, plan->signal, PSR_HT_SIGNAL_BITS, 2, layout, PSR_SYMBOL_HT_SIGNAL,
                   bins);
    const psr_frame_field *field = psr_layout_field(layout, layout->first_data - 1);
    if (!plan->was_read)
        write_sig_b(plan, field, bins + field->first_bin);
}

const psr_format psr_format_vht = {
    .name = "vht",
    .rates = rates,
    .n_rates = PSR_COUNT(rates),
    .n_mcs = PSR_COUNT(rates),
    .max_bytes = PSR_MAX_VHT_BYTES,
    .check = check,
    .time = time_frame,
    .lay_out = lay_out,
    .announce = announce,
    .write_signals = write_signals,
    .service = service,
};
