#include "phy/receiver/header.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

#include "phy/dsp/fastmath.h"
#include "phy/receiver/demap.h"
#include "phy/receiver/taps.h"
#include "phy/wifi/fields.h"

enum { CODED = 2 * PSR_SIGNAL_BITS, LENGTHS = 4096, LEGACY_RATES = PSR_LEGACY_RATES };

/* No single bit is believed more than this, for the noise estimate may be wrong. */
#define LLR_LIMIT 8.0F
/* A real field at 0 dB gives evidence of 8 on average, and random bits rarely more than 0. A
 * receiver that weighs the noise sample by sample will read again later, so it can ask for more. */
#define LEAST_EVIDENCE (-3.0F)
#define LEAST_EVIDENCE_VARYING 0.0F
#define LEAST_PROBABILITY 0.5F
/* For the fields of frames that are only named; see decode_field. */
#define LEAST_AGREEMENT 0.93F
/* By which one axis of a symbol outweighs the other. */
#define CLEARLY 1.25F

/* Fields are scored a page of lengths at a time, which stays in the cache. */
enum { PAGE = 128, PAGE_FIELDS = PAGE * LEGACY_RATES };

/* The code, parity included, is linear in the twelve length bits: coded bit i of a field is that of
 * length 0, flipped by the length bits in mask[i]. */
typedef struct {
    unsigned mask[CODED];
    float gain[CODED][LEGACY_RATES]; /* each bit's log-likelihood at length 0 */
} field_code;

static void describe_code(const float *llr, field_code *out)
{
    uint8_t base[CODED];
    uint8_t code[CODED];
    memset(out->mask, 0, sizeof out->mask);
    psr_signal_encode(&(psr_txvector){.rate = PSR_RATE_6}, base);
    for (unsigned bit = 0; bit < 12; bit++) {
        psr_signal_encode(&(psr_txvector){.rate = PSR_RATE_6, .length_bytes = 1U << bit}, code);
        for (int i = 0; i < CODED; i++)
            out->mask[i] |= (unsigned)(code[i] ^ base[i]) << bit;
    }
    for (int rate = 0; rate < LEGACY_RATES; rate++) {
        psr_signal_encode(&(psr_txvector){.rate = PSR_LEGACY_RATE(rate)}, code);
        for (int i = 0; i < CODED; i++)
            out->gain[i][rate] = code[i] ? -0.5F * llr[i] : 0.5F * llr[i];
    }
}

/* A Walsh transform gives the log-likelihoods of a page, by length and then rate. */
PSR_INLINE void score_page(const field_code *code, unsigned first_length, float *score)
{
    memset(score, 0, PAGE_FIELDS * sizeof *score);
    for (int i = 0; i < CODED; i++) {
        const float sign = (float)(1 - 2 * __builtin_parity(code->mask[i] & first_length));
        float *row = score + code->mask[i] % PAGE * LEGACY_RATES;
#pragma omp simd
        for (int rate = 0; rate < LEGACY_RATES; rate++)
            row[rate] += sign * code->gain[i][rate];
    }
#pragma GCC unroll 8
    for (int half = LEGACY_RATES; half < PAGE_FIELDS; half *= 2) {
        for (float *block = score; block < score + PAGE_FIELDS; block += 2 * half) {
#pragma omp simd
            for (int i = 0; i < half; i++) {
                const float other = block[i + half];
                block[i + half] = block[i] - other;
                block[i] += other;
            }
        }
    }
    for (int rate = 0; rate < LEGACY_RATES && first_length == 0; rate++)
        score[rate] = -1e30F;
}

/* Finds the most probable valid field and its log-likelihood. Returns the likelihood of them all
 * over that one's. */
PSR_VECTORISED
static float score_all(const field_code *code, psr_txvector *field, float *best)
{
    float total = 0;
    float leading = -1e30F;
    for (unsigned first = 0; first < LENGTHS; first += PAGE) {
        alignas(64) float score[PAGE_FIELDS];
        score_page(code, first, score);
        float top = -1e30F;
#pragma omp simd reduction(max : top)
        for (int i = 0; i < PAGE_FIELDS; i++)
            top = PSR_MAX(top, score[i]);
        if (top > leading) {
            unsigned at = 0;
            while (score[at] != top)
                at++;
            *field = (psr_txvector){.rate = PSR_LEGACY_RATE(at % LEGACY_RATES),
                                    .length_bytes = first + at / LEGACY_RATES};
            total *= expf(leading - top);
            leading = top;
        }
        if (top > leading - 12) {
#pragma omp simd reduction(+ : total)
            for (int i = 0; i < PAGE_FIELDS; i++)
                total += psr_fast_exp(PSR_MAX(score[i] - leading, -40.0F));
        }
    }
    *best = leading;
    return total;
}

/* Whether the hard decisions are a valid field already, and all of them firm. */
static bool read_clean(const psr_scene *scene, const float *llr, psr_txvector *announced)
{
    uint8_t bits[PSR_SIGNAL_BITS];
    uint8_t code[CODED];
    psr_viterbi_decode(scene->shop->signal_decoder, llr, PSR_SIGNAL_BITS, (psr_trellis_ends){0, 0},
                       bits);
    if (!psr_signal_parse(bits, announced))
        return false;
    psr_signal_encode(announced, code);
    /* A rival differs in at least ten bits; this leaves it at least 16 behind. */
    float shortfall = 0;
    for (int i = 0; i < CODED; i++)
        shortfall += PSR_MAX(4 - (code[i] ? -llr[i] : llr[i]), 0.0F);
    return shortfall < 24;
}

psr_signal_reading psr_signal_read(const psr_scene *scene, const float *llr)
{
    float limited[CODED];
    for (int i = 0; i < CODED; i++)
        limited[i] = PSR_CLAMP(llr[i], -LLR_LIMIT, LLR_LIMIT);
    psr_signal_reading reading = {.probability = 1, .evidence = 20};
    if (read_clean(scene, limited, &reading.announced))
        return reading;

    field_code code;
    describe_code(limited, &code);
    float best = 0;
    const float total = score_all(&code, &reading.announced, &best);
    reading.probability = 1 / total;
    reading.evidence = best + logf(total / (LENGTHS * LEGACY_RATES));
    for (int i = 0; i < CODED; i++)
        reading.evidence -= logf(coshf(0.5F * limited[i]));
    return reading;
}

/* Demaps a BPSK symbol that is turned by `turn`, and returns the LLRs' energy. */
static float demap_bpsk(const psr_scene *scene, const psr_model *model, int symbol, psr_cf turn,
                        float *llr)
{
    const psr_mapping *bpsk = psr_scene_bpsk(scene);
    psr_equalised carriers;
    psr_axes axes;
    psr_equalise(scene, model, symbol, &carriers);
    for (int k = 0; k < PSR_LEGACY_BINS; k++)
        carriers.value[k] *= conjf(turn);
    psr_equalised_axes(&carriers, bpsk, &axes);
    psr_axes_demap(&axes, bpsk, NULL, llr);
    float fit = 0;
    for (int i = 0; i < CODED; i++)
        fit += fabsf(llr[i]);
    return fit;
}

/* Decodes a field, and returns how well its code word agrees with the LLRs: 1 at best, and about
 * 0.8 for random bits. */
static float decode_field(const psr_scene *scene, const float *llr, size_t n_bits, uint8_t *bits)
{
    uint8_t code[2 * PSR_HE_SIGNAL_BITS];
    psr_viterbi_decode(scene->shop->signal_decoder, llr, n_bits, (psr_trellis_ends){0, 0}, bits);
    psr_convolutional_encode(0, bits, n_bits, code);
    float agreed = 0;
    float total = 1e-30F;
    for (size_t i = 0; i < 2 * n_bits; i++) {
        const float limited = PSR_CLAMP(llr[i], -LLR_LIMIT, LLR_LIMIT);
        agreed += code[i] ? -limited : limited;
        total += fabsf(limited);
    }
    return agreed / total;
}

/* Looks at symbols that the model need not have yet. */
static void observe_ahead(psr_scene *scene, psr_model *model, psr_noise_model noise, int first,
                          int last)
{
    const int n_symbols = model->n_symbols;
    if (n_symbols < last)
        psr_model_extend(model, n_symbols, last);
    psr_observe(scene, model, noise, first, last);
    model->n_symbols = n_symbols;
}

/* Two symbols in a row, read on both axes. */
typedef struct {
    float in_phase[2 * CODED], quadrature[2 * CODED];
    float on_i[2], on_q[2];
} symbol_pair;

static void read_pair(psr_scene *scene, psr_model *model, psr_noise_model noise, int first,
                      symbol_pair *out)
{
    observe_ahead(scene, model, noise, first, first + 2);
    for (int half = 0; half < 2; half++) {
        out->on_i[half] = demap_bpsk(scene, model, first + half, 1, out->in_phase + half * CODED);
        out->on_q[half] = demap_bpsk(scene, model, first + half, psr_complex(0, 1),
                                     out->quadrature + half * CODED);
    }
}

/* 802.11ac turns only the second symbol. */
static psr_foreign read_vht_signal(const psr_scene *scene, symbol_pair *pair)
{
    uint8_t bits[PSR_HT_SIGNAL_BITS];
    if (pair->on_i[0] < CLEARLY * pair->on_q[0] || pair->on_q[1] < CLEARLY * pair->on_i[1])
        return (psr_foreign){0};
    float llr[2 * CODED];
    memcpy(llr, pair->in_phase, CODED * sizeof *llr);
    memcpy(llr + CODED, pair->quadrature + CODED, CODED * sizeof *llr);
    return decode_field(scene, llr, PSR_HT_SIGNAL_BITS, bits) > LEAST_AGREEMENT
               ? psr_foreign_vht(bits)
               : (psr_foreign){0};
}

/* 802.11ax repeats SIGNAL, as the data of an ordinary frame can by chance, and then sends its own
 * field on 52 carriers. The outer four have had no training, and are left out. */
static psr_foreign read_he_signal(psr_scene *scene, psr_model *model, psr_noise_model noise,
                                  const symbol_pair *pair, const psr_txvector *announced)
{
    enum { FIRST = PSR_SYMBOL_HT_SIGNAL + 1, TRAINED = 26 };
    uint8_t bits[PSR_HE_SIGNAL_BITS];
    psr_txvector repeated;
    if (announced->length_bytes % 3 == 0 ||
        decode_field(scene, pair->in_phase, PSR_SIGNAL_BITS, bits) < LEAST_AGREEMENT ||
        !psr_signal_parse(bits, &repeated) || !psr_txvector_equal(&repeated, announced))
        return (psr_foreign){0};
    float llr[2 * PSR_HE_SIGNAL_BITS];
    observe_ahead(scene, model, noise, FIRST, FIRST + 3);
    const bool extended_range = demap_bpsk(scene, model, FIRST + 1, psr_complex(0, 1), llr) >
                                demap_bpsk(scene, model, FIRST + 1, 1, llr);
    for (int half = 0; half < 2; half++) {
        psr_equalised carriers;
        psr_equalise(scene, model, FIRST + half * (extended_range ? 2 : 1), &carriers);
        for (int k = 0; k < PSR_LEGACY_BINS; k++)
            if (abs(k - PSR_LEGACY_BINS / 2) > TRAINED)
                carriers.value[k] = carriers.precision[k] = 0;
        psr_equalised_demap(&carriers, psr_tables_mapping(&scene->shop->tables, PSR_HT_RATE(0)),
                            llr + half * PSR_HE_SIGNAL_BITS);
    }
    return decode_field(scene, llr, PSR_HE_SIGNAL_BITS, bits) > LEAST_AGREEMENT
               ? psr_foreign_he(bits, announced->length_bytes, extended_range)
               : (psr_foreign){0};
}

/* A greenfield frame has HT-SIG in place of SIGNAL. */
static psr_foreign read_greenfield(psr_scene *scene, psr_model *model, psr_noise_model noise)
{
    symbol_pair pair;
    uint8_t bits[PSR_HT_SIGNAL_BITS];
    read_pair(scene, model, noise, PSR_SYMBOL_SIGNAL, &pair);
    return decode_field(scene, pair.quadrature, PSR_HT_SIGNAL_BITS, bits) > LEAST_AGREEMENT
               ? psr_foreign_ht(bits, true)
               : (psr_foreign){0};
}

/* Every later format announces 6 Mb/s. It is an HT frame if its next two symbols lie on the other
 * axis. */
static psr_header_state read_later_signal(psr_scene *scene, psr_model *model, psr_noise_model noise,
                                          psr_txvector *vector, psr_foreign *foreign)
{
    symbol_pair pair;
    read_pair(scene, model, noise, PSR_SYMBOL_HT_SIGNAL, &pair);
    *foreign = read_vht_signal(scene, &pair);
    if (!foreign->kind)
        *foreign = read_he_signal(scene, model, noise, &pair, vector);
    if (foreign->kind)
        return PSR_HEADER_UNSUPPORTED;
    const float in_phase = pair.on_i[0] + pair.on_i[1];
    const float quadrature = pair.on_q[0] + pair.on_q[1];
    if (quadrature < 0.9F * in_phase)
        return PSR_HEADER_READ;

    uint8_t bits[PSR_HT_SIGNAL_BITS];
    (void)decode_field(scene, pair.quadrature, PSR_HT_SIGNAL_BITS, bits);
    psr_txvector ht;
    const psr_ht_signal_result result = psr_ht_signal_parse(bits, &ht);
    /* SIGNAL may announce longer than the frame, to protect a whole exchange. */
    if (result == PSR_HT_SIGNAL_OK &&
        psr_txvector_airtime_ns(&ht) <= psr_txvector_airtime_ns(vector)) {
        *vector = ht;
        return PSR_HEADER_READ;
    }
    if (quadrature < CLEARLY * in_phase)
        return PSR_HEADER_READ;
    if (result != PSR_HT_SIGNAL_UNSUPPORTED)
        return PSR_HEADER_UNREAD;
    *foreign = psr_foreign_ht(bits, false);
    return PSR_HEADER_UNSUPPORTED;
}

static void build_header(psr_scene *scene, psr_model *model, const psr_txvector *announced)
{
    psr_signals_write(psr_scene_bpsk(scene), announced, &model->vector, model->mean);
    const int first_data = model->layout.first_data;
    for (int s = PSR_SYMBOL_SIGNAL; s < first_data; s++)
        model->variance[s] = 0;
    psr_scene_rebuild(scene, model, first_data);
    if (model->layout.second_part < first_data && !model->taps_given)
        psr_taps_split_if_needed(scene, model);
}

/* Ends the model where the carrier is lost, so that a false length costs no later frame. */
static void check_length(const psr_scene *scene, psr_model *model)
{
    enum { QUIET_SYMBOLS = 3 };
    const float power = psr_model_response(model, model->n_built)->power;
    if (power < 2 * scene->noise_power)
        return;
    const float lost = PSR_MIN(scene->noise_power + 0.1F * power, 0.5F * power);
    int n_quiet = 0;
    for (int s = model->n_built; s < model->n_symbols; s++) {
        if (model->origin + psr_model_arrival(model, s + 1) > scene->end)
            return;
        n_quiet = psr_scene_symbol_power(scene, model, s) < lost ? n_quiet + 1 : 0;
        if (n_quiet == QUIET_SYMBOLS) {
            model->header = PSR_HEADER_FALSE;
            model->n_symbols = PSR_MAX(s + 1 - QUIET_SYMBOLS, PSR_HEADER_SYMBOLS);
            return;
        }
    }
}

bool psr_header_impose(psr_scene *scene, psr_model *model, const psr_txvector *announced,
                       const psr_txvector *vector, const psr_layout *layout,
                       const psr_mapping *mapping)
{
    psr_header_retract(scene, model);
    if (!psr_model_reserve(model, layout, mapping, vector->length_bytes, scene->n_antennas)) {
        scene->out_of_memory = true;
        return false;
    }
    model->header = PSR_HEADER_READ;
    model->vector = *vector;
    model->layout = *layout;
    model->mapping = mapping;
    psr_model_extend(model, PSR_SYMBOL_HT_SIGNAL, layout->n_symbols);
    build_header(scene, model, announced);
    check_length(scene, model);
    psr_model_clear_priors(model, layout->first_data, layout->n_symbols);
    psr_scene_disturb(scene, model);
    return true;
}

static bool adopt(psr_scene *scene, psr_model *model, const psr_txvector *announced,
                  const psr_txvector *vector, psr_header_state state)
{
    psr_layout layout;
    psr_layout_init(&layout, vector);
    const bool adopted = psr_header_impose(scene, model, announced, vector, &layout,
                                           psr_tables_mapping(&scene->shop->tables, vector->rate));
    if (model->header == PSR_HEADER_READ)
        model->header = state;
    return adopted;
}

bool psr_header_adopt(psr_scene *scene, psr_model *model, const psr_txvector *vector)
{
    const psr_txvector announced = psr_signal_vector(vector);
    return adopt(scene, model, &announced, vector, PSR_HEADER_READ);
}

void psr_header_retract(psr_scene *scene, psr_model *model)
{
    if (model->n_built > PSR_SYMBOL_SIGNAL)
        psr_scene_rebuild(scene, model, PSR_SYMBOL_SIGNAL);
    model->header = PSR_HEADER_UNREAD;
    model->foreign = (psr_foreign){0};
    model->estimated = false;
    model->stale = true;
    model->split = false;
    model->n_decided = 0;
    model->serial++;
    psr_model_blank_header(model, &scene->shop->tables);
    model->n_symbols = PSR_HEADER_SYMBOLS;
    psr_model_forget(model, PSR_SYMBOL_SIGNAL, PSR_HEADER_SYMBOLS);
}

/* Its model is that of an ordinary frame of the same length. */
static bool adopt_greenfield(psr_scene *scene, psr_model *model, psr_foreign foreign)
{
    if (model->foreign.kind == PSR_FOREIGN_GREENFIELD)
        return false;
    const int64_t n_data = foreign.n_samples / PSR_SYMBOL_SAMPLES - PSR_SYMBOL_HT_SIGNAL;
    const psr_txvector alike = {.rate = PSR_RATE_6,
                                .length_bytes =
                                    (size_t)PSR_CLAMP(3 * n_data - 3, 1, PSR_MAX_LEGACY_BYTES)};
    if (!adopt(scene, model, &alike, &alike, PSR_HEADER_UNSUPPORTED))
        return false;
    model->foreign = foreign;
    return true;
}

bool psr_header_read(psr_scene *scene, psr_model *model, psr_noise_model noise)
{
    float llr[CODED];
    psr_foreign foreign = {0};
    psr_observe(scene, model, noise, PSR_SYMBOL_SIGNAL, PSR_SYMBOL_SIGNAL + 1);
    const float quadrature = demap_bpsk(scene, model, PSR_SYMBOL_SIGNAL, psr_complex(0, 1), llr);
    if (quadrature > CLEARLY * demap_bpsk(scene, model, PSR_SYMBOL_SIGNAL, 1, llr))
        foreign = read_greenfield(scene, model, noise);
    if (foreign.kind)
        return adopt_greenfield(scene, model, foreign);
    const psr_signal_reading reading = psr_signal_read(scene, llr);
    const float least_evidence =
        noise == PSR_NOISE_STEADY ? LEAST_EVIDENCE : LEAST_EVIDENCE_VARYING;
    /* What was left of a foreign field by fitting it as an ordinary one is no news. */
    if (reading.probability < LEAST_PROBABILITY || reading.evidence < least_evidence ||
        model->foreign.kind == PSR_FOREIGN_GREENFIELD)
        return false;
    psr_txvector vector = reading.announced;
    psr_header_state state = PSR_HEADER_READ;
    if (psr_rate_equal(vector.rate, PSR_RATE_6))
        state = read_later_signal(scene, model, noise, &vector, &foreign);
    if (state == PSR_HEADER_UNREAD ||
        (model->header != PSR_HEADER_UNREAD && psr_txvector_equal(&vector, &model->vector) &&
         (model->foreign.kind || !foreign.kind)))
        return false;
    if (!adopt(scene, model, &reading.announced, &vector, state))
        return false;
    model->foreign = foreign;
    model->foreign.n_samples = (int64_t)psr_txvector_samples(&vector);
    return true;
}
