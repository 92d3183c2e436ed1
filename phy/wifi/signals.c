#include "phy/wifi/signals.h"

#include <string.h>

#include "phy/wifi/fields.h"
#include "phy/wifi/format.h"
#include "phy/wifi/he.h"
#include "phy/wifi/signal_search.h"

enum { CODED = PSR_NARROW_CARRIERS };

/* A real field at 0 dB gives evidence of 8 on average, and random bits rarely more than 0. A
 * receiver that will read again later can ask for more. */
#define LEAST_EVIDENCE (-3.0F)
#define LEAST_EVIDENCE_PATIENT 0.0F
#define LEAST_PROBABILITY 0.5F
/* For the fields whose checks are too weak alone; see psr_word_decode. */
#define LEAST_AGREEMENT 0.93F
/* By which one axis of a symbol outweighs the other. */
#define CLEARLY 1.25F

static uint64_t signal_word(const psr_plan *plan)
{
    const psr_txvector announced = {
        .rate = psr_rate_is_legacy(plan->vector.rate) ? plan->vector.rate : PSR_RATE_6,
        .length_bytes = plan->announced_bytes};
    uint8_t bits[PSR_SIGNAL_BITS];
    psr_signal_pack(&announced, bits);
    return psr_field_number(bits, PSR_SIGNAL_BITS);
}

void psr_signals_write(psr_signals *signals, const psr_plan *plan, const psr_layout *layout,
                       psr_cf *bins)
{
    const psr_format *format = psr_format_of(plan->vector.rate.format);
    const int n_copies = plan->vector.rate.format == PSR_FORMAT_HE ? 2 : !plan->vector.greenfield;
    for (int copy = 0; copy < n_copies; copy++)
        psr_word_write(signals, signal_word(plan), PSR_SIGNAL_BITS, 0, layout,
                       PSR_SYMBOL_SIGNAL + copy, bins);
    if (format->write_signals)
        format->write_signals(signals, plan, layout, bins);
}

bool psr_signals_knows(const psr_plan *plan, const psr_layout *layout, int symbol)
{
    if (plan->foreign.kind == PSR_FOREIGN_GREENFIELD)
        return symbol < PSR_SYMBOL_SIGNAL;
    if (!plan->was_read)
        return true;
    /* VHT-SIG-B gives the length in front of the padding, which no earlier field does. */
    if (plan->vector.rate.format == PSR_FORMAT_VHT)
        return symbol != layout->first_data - 1;
    const int index = symbol - PSR_SYMBOL_HE_SIG_B;
    return index < 0 || index >= plan->timing.n_sig_b || !psr_sig_b_has_padding(plan, index);
}

psr_txvector psr_signals_guess(psr_signals *signals, const float *llr)
{
    return psr_signal_search(signals->viterbi, llr).announced;
}

static bool read_axes(const psr_signals *signals, const psr_header_view *view, int symbol,
                      psr_both_axes *out)
{
    psr_seen_symbol seen;
    if (!psr_symbol_see(view, symbol, &seen))
        return false;
    psr_symbol_demap(signals, &seen, CODED, out);
    return true;
}

static float decode_pair(const psr_signals *signals, const float *first, const float *second,
                         uint64_t *word)
{
    float llr[2 * CODED];
    memcpy(llr, first, CODED * sizeof *llr);
    memcpy(llr + CODED, second, CODED * sizeof *llr);
    return psr_word_decode(signals, llr, PSR_HT_SIGNAL_BITS, word);
}

/* A frame that is only named stands as the legacy one that SIGNAL announces. */
static psr_reading conclude(psr_parsed parsed, const psr_txvector *announced, psr_plan *plan)
{
    if (parsed != PSR_PARSED_PLAN) {
        psr_foreign foreign = parsed == PSR_PARSED_NAME ? plan->foreign : (psr_foreign){0};
        const uint64_t signal = foreign.kind == PSR_FOREIGN_TRIGGERED ? plan->signal : 0;
        psr_plan_init(plan, announced);
        plan->signal = signal;
        if (foreign.kind && foreign.kind != PSR_FOREIGN_GREENFIELD)
            foreign.n_samples = (int64_t)psr_plan_samples(plan);
        plan->foreign = foreign;
    }
    plan->announced_bytes = announced->length_bytes;
    plan->was_read = true;
    return PSR_READ_PLAN;
}

/* A greenfield frame has HT-SIG in place of SIGNAL. */
static bool read_greenfield(const psr_signals *signals, const psr_header_view *view,
                            const psr_both_axes *first, psr_plan *plan)
{
    psr_both_axes second;
    uint64_t word = 0;
    if (first->on_q <= CLEARLY * first->on_i ||
        !read_axes(signals, view, PSR_SYMBOL_SIGNAL + 1, &second) ||
        decode_pair(signals, first->quadrature, second.quadrature, &word) <= LEAST_AGREEMENT)
        return false;
    const psr_parsed parsed = psr_ht_parse(word, true, plan);
    if (parsed == PSR_PARSED_NOTHING)
        return false;
    const int64_t n_samples =
        parsed == PSR_PARSED_NAME ? plan->foreign.n_samples : (int64_t)psr_plan_samples(plan);
    const int64_t n_data = n_samples / PSR_SYMBOL_SAMPLES - PSR_SYMBOL_HT_SIGNAL;
    const psr_txvector alike = {.rate = PSR_RATE_6,
                                .width = view->width,
                                .length_bytes =
                                    (size_t)PSR_CLAMP(3 * n_data - 3, 1, PSR_MAX_LEGACY_BYTES)};
    (void)conclude(parsed, &alike, plan);
    return true;
}

/* 802.11ac turns only the second symbol. */
static psr_parsed read_vht(const psr_signals *signals, const psr_both_axes pair[2],
                           size_t announced_bytes, psr_plan *plan)
{
    uint64_t word = 0;
    if (pair[0].on_i < CLEARLY * pair[0].on_q || pair[1].on_q < CLEARLY * pair[1].on_i ||
        decode_pair(signals, pair[0].in_phase, pair[1].quadrature, &word) <= LEAST_AGREEMENT)
        return PSR_PARSED_NOTHING;
    return psr_vht_parse(word, announced_bytes, plan);
}

/* 802.11ax repeats SIGNAL, as the data of an ordinary frame can by chance. */
static bool repeats_signal(const psr_signals *signals, const psr_both_axes *next,
                           const psr_txvector *announced)
{
    uint8_t bits[PSR_SIGNAL_BITS];
    uint64_t word = 0;
    psr_signal_pack(announced, bits);
    return announced->length_bytes % 3 != 0 &&
           psr_word_decode(signals, next->in_phase, PSR_SIGNAL_BITS, &word) >= LEAST_AGREEMENT &&
           word == psr_field_number(bits, PSR_SIGNAL_BITS);
}

/* Random bits that pass the CRC seldom also give the commonest kind of frame. */
static bool is_plain(const psr_txvector *vector)
{
    return psr_txvector_chains(vector) == 1 && vector->width == PSR_WIDTH_20 &&
           vector->rate.coding == PSR_CODING_BCC;
}

/* It is an HT frame if the two symbols after SIGNAL lie on the other axis. */
static psr_reading read_ht(const psr_signals *signals, const psr_both_axes pair[2],
                           const psr_txvector *announced, psr_plan *plan)
{
    const float in_phase = pair[0].on_i + pair[1].on_i;
    const float quadrature = pair[0].on_q + pair[1].on_q;
    if (quadrature < 0.9F * in_phase)
        return conclude(PSR_PARSED_NOTHING, announced, plan);
    uint64_t word = 0;
    (void)decode_pair(signals, pair[0].quadrature, pair[1].quadrature, &word);
    psr_parsed parsed = psr_ht_parse(word, false, plan);
    /* SIGNAL may announce longer than the frame, to protect a whole exchange. */
    if (parsed == PSR_PARSED_PLAN && psr_plan_samples(plan) > psr_txvector_samples(announced)) {
        parsed = is_plain(&plan->vector) ? PSR_PARSED_NOTHING : PSR_PARSED_NAME;
        plan->foreign = psr_plan_name(plan);
    }
    if (quadrature < CLEARLY * in_phase)
        return conclude(parsed == PSR_PARSED_PLAN && is_plain(&plan->vector) ? parsed
                                                                             : PSR_PARSED_NOTHING,
                        announced, plan);
    return parsed == PSR_PARSED_NOTHING ? PSR_READ_NOTHING : conclude(parsed, announced, plan);
}

psr_reading psr_signals_read(psr_signals *signals, const psr_header_view *view, psr_plan *plan)
{
    psr_both_axes pair[2];
    if (!read_axes(signals, view, PSR_SYMBOL_SIGNAL, &pair[0]))
        return PSR_READ_NOTHING;
    if (read_greenfield(signals, view, &pair[0], plan))
        return PSR_READ_PLAN;
    const psr_signal_guess guess = psr_signal_search(signals->viterbi, pair[0].in_phase);
    if (!(guess.probability >= LEAST_PROBABILITY &&
          guess.evidence >= (view->is_patient ? LEAST_EVIDENCE_PATIENT : LEAST_EVIDENCE)))
        return PSR_READ_NOTHING;
    psr_txvector announced = guess.announced;
    announced.width = view->width;
    /* Every later format announces 6 Mb/s. */
    if (!psr_rate_equal(announced.rate, PSR_RATE_6) ||
        !read_axes(signals, view, PSR_SYMBOL_HT_SIGNAL, &pair[0]) ||
        !read_axes(signals, view, PSR_SYMBOL_HT_SIGNAL + 1, &pair[1]))
        return conclude(PSR_PARSED_NOTHING, &announced, plan);
    psr_parsed parsed = read_vht(signals, pair, announced.length_bytes, plan);
    if (parsed == PSR_PARSED_NOTHING && repeats_signal(signals, &pair[0], &announced))
        parsed = psr_he_read(signals, view, announced.length_bytes, plan);
    if (parsed == PSR_PARSED_WIDTH)
        return PSR_READ_NEEDS_WIDTH;
    return parsed == PSR_PARSED_NOTHING ? read_ht(signals, pair, &announced, plan)
                                        : conclude(parsed, &announced, plan);
}
