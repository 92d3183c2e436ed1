/* HE-SIG-A, written and read (clause 27.3.11.7). Its second symbol starts at bit 26. */
#include "phy/wifi/fields.h"
#include "phy/wifi/he.h"

enum { TXOP_AT = 26, NO_TXOP = 127, CRC_AT = 42, MOST_SIG_B_COUNT = 16 };

/* See psr_word_decode. */
#define LEAST_AGREEMENT 0.93F

static int training_code(const psr_txvector *vector)
{
    if (vector->guard != PSR_GUARD_LONG)
        return vector->guard == PSR_GUARD_1600 ? 2 : 3;
    if (psr_txvector_ltf(vector) == PSR_LTF_2X)
        return 1;
    return psr_txvector_ltf(vector) == PSR_LTF_4X && vector->kind == PSR_HE_SINGLE_USER ? 3 : 0;
}

static void take_training_code(psr_txvector *vector, int code)
{
    static const psr_guard_interval guards[] = {PSR_GUARD_LONG, PSR_GUARD_LONG, PSR_GUARD_1600,
                                                PSR_GUARD_3200};
    vector->guard = guards[code];
    if (code == 0)
        vector->ltf = vector->kind == PSR_HE_SINGLE_USER ? PSR_LTF_1X : PSR_LTF_4X;
}

/* Bit 1 says that the channel may change after this field, and 14 and 40 are reserved. DCM and STBC
 * together mean neither, but 4x training with a guard of 0.8 us. */
static uint64_t single_user_word(const psr_plan *plan)
{
    const psr_txvector *vector = &plan->vector;
    const psr_extent *data = &plan->timing.data;
    const bool escapes = training_code(vector) == 3 && vector->guard == PSR_GUARD_LONG;
    return psr_word_at(0, 3) | psr_word_at(3, vector->rate.mcs) | psr_word_at(7, escapes) |
           psr_word_at(14, 1) | psr_word_at(19, vector->width) |
           psr_word_at(21, training_code(vector)) |
           psr_word_at(23, psr_txvector_chains(vector) - 1) | psr_word_at(33, vector->rate.coding) |
           psr_word_at(34, data->has_extra || vector->rate.coding == PSR_CODING_BCC) |
           psr_word_at(35, vector->stbc || escapes) |
           psr_word_at(37, psr_he_padding_code(data->n_spare)) |
           psr_word_at(39, psr_he_is_ambiguous(&plan->timing)) | psr_word_at(40, 1);
}

static uint64_t multi_user_word(const psr_plan *plan)
{
    const psr_txvector *vector = &plan->vector;
    const psr_timing *timing = &plan->timing;
    const bool is_compressed = psr_sig_b_is_compressed(plan->users, vector->width);
    return psr_word_at(1, plan->sig_b.mcs) | psr_word_at(15, vector->width) |
           psr_word_at(18, is_compressed ? 0 : PSR_MIN(timing->n_sig_b, MOST_SIG_B_COUNT) - 1) |
           psr_word_at(22, is_compressed) | psr_word_at(23, training_code(vector)) |
           psr_word_at(33, 1) | psr_word_at(34, timing->n_training / 2) |
           psr_word_at(37, timing->data.has_extra) | psr_word_at(38, vector->stbc) |
           psr_word_at(39, psr_he_padding_code(timing->data.n_spare)) |
           psr_word_at(41, psr_he_is_ambiguous(timing));
}

/* The field keeps half of the CRC. What SIGNAL's length leaves over from 3 tells the kinds of frame
 * apart. */
void psr_he_announce(psr_plan *plan)
{
    const psr_he_kind kind = (psr_he_kind)plan->vector.kind;
    static const int color_at[] = {
        [PSR_HE_SINGLE_USER] = 8, [PSR_HE_MULTI_USER] = 5, [PSR_HE_TRIGGERED] = 1};
    uint64_t word =
        psr_word_at(TXOP_AT, NO_TXOP) | psr_word_at(color_at[kind], plan->vector.color & 63);
    if (kind == PSR_HE_TRIGGERED)
        word |= psr_word_at(23, 1) | psr_word_at(24, plan->vector.width) | psr_word_at(33, 0x1ff);
    else
        word |= kind == PSR_HE_MULTI_USER ? multi_user_word(plan) : single_user_word(plan);
    plan->signal = word | psr_word_at(CRC_AT, (int)psr_word_crc(word, CRC_AT) & 15);
    plan->announced_bytes = psr_plan_legacy_bytes(plan) - (kind == PSR_HE_MULTI_USER ? 1 : 2);
}

static psr_parsed parse_single_user(uint64_t word, size_t announced_bytes, bool extended_range,
                                    psr_plan *plan)
{
    const bool escapes = psr_word_get(word, 7, 1) && psr_word_get(word, 35, 1);
    const bool dcm = psr_word_get(word, 7, 1) && !escapes;
    const bool stbc = psr_word_get(word, 35, 1) && !escapes;
    const bool doppler = psr_word_get(word, 41, 1);
    const int n_chains = psr_word_get(word, 23, doppler ? 2 : 3) + 1;
    psr_txvector vector = {.rate = {PSR_FORMAT_HE, psr_word_get(word, 3, 4),
                                    (psr_coding)psr_word_get(word, 33, 1), (n_chains >> stbc) - 1},
                           .length_bytes = 1,
                           .width =
                               extended_range ? PSR_WIDTH_20 : (psr_width)psr_word_get(word, 19, 2),
                           .aggregate = true,
                           .stbc = (uint8_t)(n_chains - (n_chains >> stbc))};
    take_training_code(&vector, psr_word_get(word, 21, 2));
    if (escapes && vector.guard == PSR_GUARD_3200) {
        vector.guard = PSR_GUARD_LONG;
        vector.ltf = PSR_LTF_4X;
    }
    plan->foreign = (psr_foreign){.kind = PSR_FOREIGN_HE,
                                  .width_mhz = 20 * psr_width_channels(vector.width),
                                  .mcs = vector.rate.mcs,
                                  .streams = n_chains >> stbc,
                                  .ldpc = vector.rate.coding == PSR_CODING_LDPC,
                                  .stbc = stbc};
    if (extended_range || dcm || doppler || psr_txvector_check(&vector, NULL) != PSR_OK)
        return PSR_PARSED_NAME;
    psr_timing timing = psr_he_time_header(&vector, psr_training_symbols(n_chains), 0);
    timing.data.n_spare = psr_he_padding_code(psr_word_get(word, 37, 2));
    timing.data.has_extra = vector.rate.coding == PSR_CODING_LDPC && psr_word_get(word, 34, 1);
    if (!psr_he_fit_length(&vector, &timing, announced_bytes, psr_word_get(word, 39, 1)) ||
        !psr_extent_fill(&vector, timing.data))
        return PSR_PARSED_NAME;
    psr_plan_start(plan, &vector, &timing);
    plan->signal = word;
    return PSR_PARSED_PLAN;
}

/* Gives the users that HE-SIG-B listed their lengths, and starts the plan with the first. */
static bool fill_users(psr_txvector vector, const psr_timing *timing, psr_plan *plan)
{
    const int n_users = plan->n_users;
    for (int i = n_users - 1; i >= 0; i--) {
        psr_user *user = &plan->users[i];
        vector.rate = user->rate;
        vector.ru = user->ru;
        vector.station = user->station;
        vector.length_bytes = 1;
        if (psr_txvector_check(&vector, NULL) != PSR_OK ||
            psr_txvector_chains(&vector) > timing->n_training ||
            !psr_extent_fill(&vector, timing->data))
            return false;
        user->psdu_bytes = user->payload_bytes = (uint32_t)vector.length_bytes;
    }
    psr_plan_start(plan, &vector, timing);
    plan->n_users = n_users;
    return true;
}

static psr_parsed read_multi_user(const psr_signals *signals, const psr_he_view *view,
                                  uint64_t word, size_t announced_bytes, psr_plan *plan)
{
    const int width = psr_word_get(word, 15, 3); /* from 4 on, with channels left out */
    const int training = psr_word_get(word, 34, 3);
    const psr_sig_b_shape shape = {psr_word_get(word, 1, 3), psr_word_get(word, 18, 4) + 1,
                                   psr_word_get(word, 22, 1)};
    psr_txvector vector = {.rate.format = PSR_FORMAT_HE,
                           .width = (psr_width)(width < PSR_WIDTH_COUNT ? width : width / 2),
                           .aggregate = true,
                           .stbc = (uint8_t)psr_word_get(word, 38, 1),
                           .kind = PSR_HE_MULTI_USER};
    take_training_code(&vector, psr_word_get(word, 23, 2));
    plan->foreign = (psr_foreign){.kind = PSR_FOREIGN_HE,
                                  .width_mhz = 20 * psr_width_channels(vector.width),
                                  .mcs = -1,
                                  .stbc = vector.stbc};
    const bool dcm_or_doppler = psr_word_get(word, 4, 1) || psr_word_get(word, 25, 1);
    /* A compressed field counts its users in place of its symbols. */
    if (width >= PSR_WIDTH_COUNT || dcm_or_doppler || training > 4 ||
        shape.mcs >= PSR_SIG_B_RATES || (shape.is_compressed && shape.n_symbols > 1))
        return PSR_PARSED_NAME;
    if (view->view->width != vector.width) {
        plan->vector.width = vector.width;
        return PSR_PARSED_WIDTH;
    }
    const int n_sig_b = psr_sig_b_read(signals, view, shape, vector.stbc, plan);
    psr_timing timing = psr_he_time_header(&vector, psr_he_training_of_code(training), n_sig_b);
    timing.data.n_spare = psr_he_padding_code(psr_word_get(word, 39, 2));
    timing.data.has_extra = psr_word_get(word, 37, 1);
    if (n_sig_b == 0 ||
        !psr_he_fit_length(&vector, &timing, announced_bytes, psr_word_get(word, 41, 1)) ||
        !fill_users(vector, &timing, plan))
        return PSR_PARSED_NAME;
    plan->signal = word;
    return PSR_PARSED_PLAN;
}

static bool train_outer(psr_he_view *view)
{
    for (int symbol = PSR_SYMBOL_SIGNAL; symbol < PSR_SYMBOL_HE_SIG_A; symbol++) {
        psr_seen_symbol seen;
        if (!psr_symbol_see(view->view, symbol, &seen))
            return false;
        for (int c = 0; c < seen.n_channels; c++)
            for (int i = 0; i < PSR_OUTER_CARRIERS; i++)
                view->gains[c][i] += 0.5F * psr_outer_training(i) *
                                     seen.value[c * PSR_LEGACY_BINS + psr_outer_bin(i)];
    }
    return true;
}

/* A gain that is measured on two symbols adds half as much noise again. */
bool psr_he_see(const psr_he_view *view, int symbol, psr_seen_symbol *seen)
{
    if (!psr_symbol_see(view->view, symbol, seen))
        return false;
    for (int c = 0; c < seen->n_channels; c++) {
        for (int i = 0; i < PSR_OUTER_CARRIERS; i++) {
            const int bin = c * PSR_LEGACY_BINS + psr_outer_bin(i);
            const float power = psr_norm(view->gains[c][i]);
            seen->value[bin] *= conjf(view->gains[c][i]) / PSR_MAX(power, 1e-6F);
            seen->precision[bin] *= power / 1.5F;
        }
    }
    return true;
}

static bool read_axes(const psr_signals *signals, const psr_he_view *view, int symbol,
                      psr_both_axes *out)
{
    psr_seen_symbol seen;
    if (!psr_he_see(view, symbol, &seen))
        return false;
    psr_symbol_demap(signals, &seen, PSR_BROAD_CARRIERS, out);
    return true;
}

/* An extended-range frame sends each of the two symbols twice, and turns the first repetition. */
psr_parsed psr_he_read(const psr_signals *signals, const psr_header_view *view,
                       size_t announced_bytes, psr_plan *plan)
{
    psr_he_view trained = {.view = view};
    psr_both_axes halves[2];
    if (!train_outer(&trained) || !read_axes(signals, &trained, PSR_SYMBOL_HE_SIG_A, &halves[0]) ||
        !read_axes(signals, &trained, PSR_SYMBOL_HE_SIG_A + 1, &halves[1]))
        return PSR_PARSED_NOTHING;
    const bool extended_range = announced_bytes % 3 == 2 && halves[1].on_q > halves[1].on_i;
    if (extended_range && !read_axes(signals, &trained, PSR_SYMBOL_HE_SIG_A + 2, &halves[1]))
        return PSR_PARSED_NOTHING;
    float llr[2 * PSR_BROAD_CARRIERS];
    for (int i = 0; i < 2 * PSR_BROAD_CARRIERS; i++)
        llr[i] = halves[i / PSR_BROAD_CARRIERS].in_phase[i % PSR_BROAD_CARRIERS];
    uint64_t word = 0;
    if (psr_word_decode(signals, llr, PSR_HE_SIGNAL_BITS, &word) <= LEAST_AGREEMENT ||
        (unsigned)psr_word_get(word, CRC_AT, 4) != (psr_word_crc(word, CRC_AT) & 15))
        return PSR_PARSED_NOTHING;
    if (announced_bytes % 3 == 2 && !extended_range)
        return read_multi_user(signals, &trained, word, announced_bytes, plan);
    if (psr_word_get(word, 0, 1) || extended_range)
        return parse_single_user(word, announced_bytes, extended_range, plan);
    plan->foreign = (psr_foreign){
        .kind = PSR_FOREIGN_TRIGGERED, .width_mhz = 20 << psr_word_get(word, 24, 2), .mcs = -1};
    plan->signal = word;
    return PSR_PARSED_NAME;
}
