/* The frames of 802.11n, mixed-format and greenfield (clause 19). */
#include <string.h>

#include "base/error.h"
#include "phy/wifi/fields.h"
#include "phy/wifi/format.h"

enum { ONE_STREAM_RATES = 8, CRC_AT = 34, GREENFIELD_SYMBOLS = 5 };

static const psr_rate_info rates[] = {
    {"mcs0", 1, PSR_CODE_1_2, 26, 0xb, -0.2},   {"mcs1", 2, PSR_CODE_1_2, 52, 0xb, 2.8},
    {"mcs2", 2, PSR_CODE_3_4, 78, 0xb, 5.3},    {"mcs3", 4, PSR_CODE_1_2, 104, 0xb, 8.3},
    {"mcs4", 4, PSR_CODE_3_4, 156, 0xb, 11.6},  {"mcs5", 6, PSR_CODE_2_3, 208, 0xb, 15.8},
    {"mcs6", 6, PSR_CODE_3_4, 234, 0xb, 17.1},  {"mcs7", 6, PSR_CODE_5_6, 260, 0xb, 18.6},
    {"mcs8", 1, PSR_CODE_1_2, 52, 0xb, -0.2},   {"mcs9", 2, PSR_CODE_1_2, 104, 0xb, 2.8},
    {"mcs10", 2, PSR_CODE_3_4, 156, 0xb, 5.3},  {"mcs11", 4, PSR_CODE_1_2, 208, 0xb, 8.3},
    {"mcs12", 4, PSR_CODE_3_4, 312, 0xb, 11.6}, {"mcs13", 6, PSR_CODE_2_3, 416, 0xb, 15.8},
    {"mcs14", 6, PSR_CODE_3_4, 468, 0xb, 17.1}, {"mcs15", 6, PSR_CODE_5_6, 520, 0xb, 18.6},
    {"mcs16", 1, PSR_CODE_1_2, 78, 0xb, -0.2},  {"mcs17", 2, PSR_CODE_1_2, 156, 0xb, 2.8},
    {"mcs18", 2, PSR_CODE_3_4, 234, 0xb, 5.3},  {"mcs19", 4, PSR_CODE_1_2, 312, 0xb, 8.3},
    {"mcs20", 4, PSR_CODE_3_4, 468, 0xb, 11.6}, {"mcs21", 6, PSR_CODE_2_3, 624, 0xb, 15.8},
    {"mcs22", 6, PSR_CODE_3_4, 702, 0xb, 17.1}, {"mcs23", 6, PSR_CODE_5_6, 780, 0xb, 18.6},
    {"mcs24", 1, PSR_CODE_1_2, 104, 0xb, -0.2}, {"mcs25", 2, PSR_CODE_1_2, 208, 0xb, 2.8},
    {"mcs26", 2, PSR_CODE_3_4, 312, 0xb, 5.3},  {"mcs27", 4, PSR_CODE_1_2, 416, 0xb, 8.3},
    {"mcs28", 4, PSR_CODE_3_4, 624, 0xb, 11.6}, {"mcs29", 6, PSR_CODE_2_3, 832, 0xb, 15.8},
    {"mcs30", 6, PSR_CODE_3_4, 936, 0xb, 17.1}, {"mcs31", 6, PSR_CODE_5_6, 1040, 0xb, 18.6},
};

#define LTF_HALF PSR_LTF_LEFT "+" PSR_LTF_RIGHT
#define LTF_40 LTF_HALF "---++-+-++-" LTF_HALF
#define LTF_80 LTF_40 "+-+-000+--+" LTF_40

/* The carriers of each width (clauses 19.3.9.4.6, 19.3.11.10 and 21.3.8.3.5). */
static const struct {
    int inner, edge;
    const char *long_training; /* from -edge to edge */
    int n_pilots;
    int pilots[16];
} widths[PSR_WIDTH_COUNT] = {
    {1, 28, "++" PSR_LTF_LEFT "0" PSR_LTF_RIGHT "--", 4, {-21, -7, 7, 21}},
    {2, 58, LTF_HALF "---+000-++-" LTF_HALF, 6, {-53, -25, -11, 11, 25, 53}},
    {2, 122, LTF_80, 8, {-103, -75, -39, -11, 11, 39, 75, 103}},
    {6,
     250,
     LTF_80 "00000000000" LTF_80,
     16,
     {-231, -203, -167, -139, -117, -89, -53, -25, 25, 53, 89, 117, 139, 167, 203, 231}}};

/* By width, space-time streams and stream (Tables 19-19 and 19-20). */
static const char *const pilot_patterns[2][PSR_MAX_STREAMS][PSR_MAX_STREAMS] = {
    {{"+++-"}, {"++--", "+--+"}, {"++--", "+-+-", "-++-"}, {"+++-", "++-+", "+-++", "-+++"}},
    {{"+++--+"},
     {"++----", "+++-++"},
     {"++----", "+++-++", "+-+--+"},
     {"++----", "+++-++", "+-+--+", "-+++-+"}}};

psr_frame_field *psr_ht_add(psr_layout *layout, psr_field_spec spec)
{
    const int inner = widths[layout->width].inner;
    const int edge = widths[layout->width].edge;
    spec.n_points = PSR_LEGACY_BINS;
    spec.is_turned = true;
    psr_frame_field *field = psr_layout_add(layout, spec);
    if (layout->width == PSR_WIDTH_160) { /* each half leaves out its own middle */
        psr_tones_use(&field->tones, -edge, -130);
        psr_tones_use(&field->tones, -126, -inner);
        psr_tones_use(&field->tones, inner, 126);
        psr_tones_use(&field->tones, 130, edge);
    } else {
        psr_tones_use(&field->tones, -edge, -inner);
        psr_tones_use(&field->tones, inner, edge);
    }
    for (int p = 0; p < widths[layout->width].n_pilots; p++)
        psr_tones_mark_pilot(&field->tones, widths[layout->width].pilots[p]);
    psr_field_share_power(field, field->tones.n_used);
    return field;
}

void psr_ht_long_training(psr_width width, psr_cf *bins)
{
    const int n_bins = PSR_LEGACY_BINS * psr_width_channels(width);
    const int edge = widths[width].edge;
    memset(bins, 0, (size_t)n_bins * sizeof *bins);
    for (int k = -edge; k <= edge; k++)
        bins[n_bins / 2 + k] = psr_sign_of(widths[width].long_training[edge + k]);
}

static void known_long_training(const psr_layout *layout, const psr_frame_field *field, int index,
                                psr_cf *bins)
{
    psr_ht_long_training(layout->width, bins);
    if (field->n_columns > 1)
        psr_columns_train(field, index, false, bins);
}

static void known_data(const psr_layout *layout, const psr_frame_field *field, int index,
                       psr_cf *bins)
{
    const psr_tone_map *tones = &field->tones;
    const float polarity = psr_pilot_polarity(field->first_polarity + index);
    memset(bins, 0, (size_t)psr_field_bins(field) * sizeof *bins);
    for (int column = 0; column < field->n_columns; column++, bins += tones->n_bins) {
        const char *pattern = pilot_patterns[layout->width][field->n_columns - 1][column];
        for (int p = 0, at = index % tones->n_pilots; p < tones->n_pilots; p++) {
            bins[tones->pilot_bins[p]] = polarity * psr_sign_of(pattern[at]);
            at = at + 1 < tones->n_pilots ? at + 1 : 0;
        }
    }
}

void psr_ht_add_mixed_preamble(psr_layout *layout, int n_columns)
{
    psr_legacy_add_training(layout);
    psr_legacy_add(layout, (psr_field_spec){.n_symbols = 1, .known = psr_known_legacy_pilots});
    psr_legacy_add(
        layout,
        (psr_field_spec){.n_symbols = 2, .known = psr_known_legacy_pilots, .first_polarity = 1});
    layout->second_part = layout->n_symbols;
    psr_legacy_add(layout, (psr_field_spec){.n_symbols = 1,
                                            .n_columns = n_columns,
                                            .is_training = true,
                                            .known = psr_known_short_training});
    layout->first_training = layout->n_symbols;
}

/* A greenfield frame sends its whole preamble with the signs of the first long training symbol,
 * which is twice as long as the others and comes in front of HT-SIG (clause 19.3.9.5). */
static void known_greenfield(const psr_layout *layout, const psr_frame_field *field, int index,
                             psr_cf *bins)
{
    const int symbol = field->first_symbol + index;
    if (symbol < PSR_SYMBOL_LTF)
        psr_known_short_training(layout, field, index, bins);
    else if (field->is_training)
        psr_ht_long_training(layout->width, bins);
    else
        psr_known_legacy_pilots(layout, field, index, bins);
    if (symbol == PSR_SYMBOL_LTF)
        psr_legacy_delay(bins, field->tones.n_bins);
    psr_columns_train(field, PSR_MAX(symbol - GREENFIELD_SYMBOLS, 0), false, bins);
}

static void add_greenfield_preamble(psr_layout *layout, int n_columns, int n_training)
{
    psr_field_spec spec = {.guard = PSR_GUARD,
                           .n_symbols = 2,
                           .n_columns = n_columns,
                           .is_training = true,
                           .known = known_greenfield};
    layout->second_part = 0;
    psr_legacy_add(layout, spec);
    psr_ht_add(layout, spec);
    spec.is_training = false;
    psr_legacy_add(layout, spec);
    spec.is_training = true;
    spec.n_symbols = n_training - 1;
    if (n_training > 1)
        psr_ht_add(layout, spec);
}

static void lay_out(const psr_plan *plan, psr_layout *layout)
{
    const int n_columns = psr_txvector_chains(&plan->vector);
    if (plan->vector.greenfield) {
        add_greenfield_preamble(layout, n_columns, plan->timing.n_training);
    } else {
        psr_ht_add_mixed_preamble(layout, n_columns);
        psr_ht_add(layout, (psr_field_spec){.guard = PSR_GUARD,
                                            .n_symbols = plan->timing.n_training,
                                            .n_columns = n_columns,
                                            .is_training = true,
                                            .known = known_long_training});
    }
    psr_ht_add(layout, (psr_field_spec){.guard = psr_guard_samples(plan->vector.guard),
                                        .n_symbols = plan->timing.data.n_symbols,
                                        .n_columns = n_columns,
                                        .first_polarity = plan->vector.greenfield ? 2 : 3,
                                        .known = known_data});
}

static psr_status check(const psr_txvector *vector, psr_error *err)
{
    if (vector->width > PSR_WIDTH_40)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "802.11n is 20 or 40 MHz wide; use 802.11ac or ax for %d MHz",
                        20 * psr_width_channels(vector->width));
    if (vector->rate.extra_streams)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "an 802.11n MCS implies its streams; add 8 to it for each further one");
    return PSR_OK;
}

static psr_timing time_frame(const psr_txvector *vector)
{
    const int n_training = psr_training_symbols(psr_txvector_chains(vector));
    const int n_others = vector->greenfield ? GREENFIELD_SYMBOLS : PSR_SYMBOL_HT_LTF;
    return (psr_timing){.header_samples = (n_others + n_training) * PSR_SYMBOL_SAMPLES,
                        .symbol_samples = PSR_LEGACY_BINS + psr_guard_samples(vector->guard),
                        .n_training = n_training,
                        .data = psr_extent_of(vector)};
}

/* Clause 19.3.9.4.3. */
static void announce(psr_plan *plan)
{
    const psr_txvector *vector = &plan->vector;
    const uint64_t word = psr_word_at(0, vector->rate.mcs) | psr_word_at(7, vector->width) |
                          psr_word_at(8, (int)vector->length_bytes) |
                          psr_word_at(24, 7) /* smoothing, not sounding, reserved */ |
                          psr_word_at(27, vector->aggregate) | psr_word_at(28, vector->stbc) |
                          psr_word_at(30, vector->rate.coding) |
                          psr_word_at(31, vector->guard == PSR_GUARD_SHORT);
    plan->signal = word | psr_word_at(CRC_AT, (int)psr_word_crc(word, CRC_AT));
    plan->announced_bytes = psr_plan_legacy_bytes(plan);
}

/* Only a greenfield frame has no SIGNAL to give its length, which is estimated here. */
static psr_foreign name_frame(const psr_txvector *vector)
{
    const bool is_listed = (size_t)vector->rate.mcs < PSR_COUNT(rates);
    psr_txvector alike = *vector;
    alike.rate = PSR_HT_RATE(is_listed ? vector->rate.mcs : 31);
    const psr_timing timing = time_frame(&alike);
    return (psr_foreign){.kind = vector->greenfield ? PSR_FOREIGN_GREENFIELD : PSR_FOREIGN_HT,
                         .width_mhz = 20 * psr_width_channels(vector->width),
                         .mcs = vector->rate.mcs,
                         .streams = is_listed ? psr_rate_streams(vector->rate) : 0,
                         .ldpc = vector->rate.coding == PSR_CODING_LDPC,
                         .stbc = vector->stbc > 0,
                         .n_samples = (int64_t)psr_timing_samples(&timing)};
}

psr_parsed psr_ht_parse(uint64_t word, bool greenfield, psr_plan *plan)
{
    if ((unsigned)psr_word_get(word, CRC_AT, 8) != psr_word_crc(word, CRC_AT) ||
        !psr_word_get(word, 26, 1))
        return PSR_PARSED_NOTHING;
    const psr_txvector vector = {.rate = {.format = PSR_FORMAT_HT,
                                          .mcs = psr_word_get(word, 0, 7),
                                          .coding = (psr_coding)psr_word_get(word, 30, 1)},
                                 .length_bytes = (size_t)psr_word_get(word, 8, 16),
                                 .guard = psr_guard_if_short(psr_word_get(word, 31, 1)),
                                 .width = (psr_width)psr_word_get(word, 7, 1),
                                 .aggregate = psr_word_get(word, 27, 1),
                                 .greenfield = greenfield,
                                 .stbc = (uint8_t)psr_word_get(word, 28, 2)};
    const int extension_streams = psr_word_get(word, 32, 2);
    if (extension_streams || psr_txvector_check(&vector, NULL) != PSR_OK) {
        /* With none of these, it is the length that is wrong, which says that the bits are. */
        if (!greenfield && vector.rate.mcs < ONE_STREAM_RATES && !vector.width && !vector.stbc &&
            !vector.rate.coding && !extension_streams)
            return PSR_PARSED_NOTHING;
        plan->foreign = name_frame(&vector);
        return PSR_PARSED_NAME;
    }
    psr_plan_init(plan, &vector);
    plan->signal = word;
    return PSR_PARSED_PLAN;
}

/* HT-SIG lies on the quadrature axis. */
static void write_signals(const psr_signals *signals, const psr_plan *plan,
                          const psr_layout *layout, psr_cf *bins)
{
    const int first = plan->vector.greenfield ? PSR_SYMBOL_SIGNAL : PSR_SYMBOL_HT_SIGNAL;
    psr_word_write(signals, plan->signal, PSR_HT_SIGNAL_BITS, 3, layout, first, bins);
    for (int s = first; s < first + 2 && plan->vector.greenfield; s++)
        psr_columns_train(psr_layout_field(layout, s), 0, false,
                          bins + psr_layout_first_bin(layout, s));
}

const psr_format psr_format_ht = {
    .name = "ht",
    .rates = rates,
    .n_rates = ONE_STREAM_RATES,
    .n_mcs = PSR_COUNT(rates),
    .max_bytes = PSR_MAX_HT_BYTES,
    .check = check,
    .time = time_frame,
    .lay_out = lay_out,
    .announce = announce,
    .write_signals = write_signals,
};
