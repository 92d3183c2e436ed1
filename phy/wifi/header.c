#include "phy/wifi/header.h"

#include <stdalign.h>
#include <string.h>

#include "phy/dsp/fastmath.h"
#include "phy/wifi/fields.h"
#include "phy/wifi/taps.h"

enum { CODED = 2 * PSR_SIGNAL_BITS, LENGTHS = 4096, LEGACY_RATES = PSR_RATE_54 + 1 };

/* No single bit is believed more than this, for the noise estimate may be wrong. */
#define LLR_LIMIT 8.0F
/* A real field at 0 dB gives evidence of 8 on average, and random bits rarely more than 0. A
 * receiver that weighs the noise sample by sample will read again later, so it can ask for more. */
#define LEAST_EVIDENCE (-3.0F)
#define LEAST_EVIDENCE_VARYING 0.0F
#define LEAST_PROBABILITY 0.5F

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
        psr_signal_encode(&(psr_txvector){.rate = (psr_rate)rate}, code);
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
            *field = (psr_txvector){.rate = (psr_rate)(at % LEGACY_RATES),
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
    psr_viterbi_decode(scene->viterbi, llr, PSR_SIGNAL_BITS, (psr_trellis_ends){0, 0}, bits);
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
    const psr_mapping *bpsk = &scene->mappings[PSR_RATE_6];
    psr_equalised carriers;
    psr_axes axes;
    psr_equalise(scene, model, symbol, &carriers);
    for (int k = 0; k < PSR_BINS; k++)
        carriers.value[k] *= conjf(turn);
    psr_equalised_axes(&carriers, bpsk, &axes);
    psr_axes_demap(&axes, bpsk, NULL, llr);
    float fit = 0;
    for (int i = 0; i < CODED; i++)
        fit += fabsf(llr[i]);
    return fit;
}

/* A frame that announces 6 Mb/s is an HT frame if its next two symbols lie on the other axis. */
static psr_header_state read_ht_signal(psr_scene *scene, psr_model *model, psr_noise_model noise,
                                       psr_txvector *vector)
{
    const int n_symbols = model->n_symbols;
    if (n_symbols < PSR_SYMBOL_HT_STF)
        psr_model_extend(model, n_symbols, PSR_SYMBOL_HT_STF);
    psr_observe(scene, model, noise, PSR_SYMBOL_HT_SIGNAL, PSR_SYMBOL_HT_STF);
    float llr[2 * CODED];
    float in_phase = 0;
    float quadrature = 0;
    for (int half = 0; half < 2; half++) {
        const int symbol = PSR_SYMBOL_HT_SIGNAL + half;
        in_phase += demap_bpsk(scene, model, symbol, 1, llr + half * CODED);
        quadrature += demap_bpsk(scene, model, symbol, psr_complex(0, 1), llr + half * CODED);
    }
    model->n_symbols = n_symbols;
    if (quadrature < 0.9F * in_phase)
        return PSR_HEADER_READ;

    uint8_t bits[PSR_HT_SIGNAL_BITS];
    psr_viterbi_decode(scene->viterbi, llr, PSR_HT_SIGNAL_BITS, (psr_trellis_ends){0, 0}, bits);
    psr_txvector ht;
    const psr_ht_signal_result result = psr_ht_signal_parse(bits, &ht);
    /* SIGNAL may announce longer than the frame, to protect a whole exchange. */
    if (result == PSR_HT_SIGNAL_OK &&
        psr_txvector_airtime_ns(&ht) <= psr_txvector_airtime_ns(vector)) {
        *vector = ht;
        return PSR_HEADER_READ;
    }
    if (quadrature < 1.25F * in_phase)
        return PSR_HEADER_READ;
    return result == PSR_HT_SIGNAL_UNSUPPORTED ? PSR_HEADER_UNSUPPORTED : PSR_HEADER_UNREAD;
}

static void build_header(psr_scene *scene, psr_model *model, const psr_txvector *announced)
{
    const psr_mapping *bpsk = &scene->mappings[PSR_RATE_6];
    uint8_t bits[PSR_HT_SIGNAL_BITS];
    psr_signal_pack(announced, bits);
    psr_mapping_encode(bpsk, 0, bits, model->mean[PSR_SYMBOL_SIGNAL]);
    const bool ht = psr_rate_describe(model->vector.rate)->ht;
    if (ht) {
        psr_ht_signal_pack(&model->vector, bits);
        psr_ht_signal_encode(bpsk, bits, model->mean[PSR_SYMBOL_HT_SIGNAL]);
    }
    const int first_data = psr_ofdm_first_data(&model->vector);
    for (int s = PSR_SYMBOL_SIGNAL; s < first_data; s++)
        model->variance[s] = 0;
    psr_scene_rebuild(scene, model, first_data);
    if (ht && !model->taps_given)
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

static void adopt(psr_scene *scene, psr_model *model, const psr_txvector *announced,
                  const psr_txvector *vector, psr_header_state state)
{
    psr_header_retract(scene, model);
    model->header = state;
    model->vector = *vector;
    psr_model_extend(model, PSR_SYMBOL_HT_SIGNAL, psr_ofdm_symbols(vector));
    build_header(scene, model, announced);
    check_length(scene, model);
    const size_t n_coded = (size_t)scene->mappings[vector->rate].n_coded;
    memset(model->prior, 0, psr_txvector_data_symbols(vector) * n_coded * sizeof *model->prior);
    psr_scene_disturb(scene, model);
}

void psr_header_adopt(psr_scene *scene, psr_model *model, const psr_txvector *vector)
{
    const psr_txvector announced = psr_signal_vector(vector);
    adopt(scene, model, &announced, vector, PSR_HEADER_READ);
}

void psr_header_retract(psr_scene *scene, psr_model *model)
{
    if (model->n_built > PSR_SYMBOL_SIGNAL)
        psr_scene_rebuild(scene, model, PSR_SYMBOL_SIGNAL);
    model->header = PSR_HEADER_UNREAD;
    model->estimated = false;
    model->stale = true;
    model->split = false;
    model->n_decided = 0;
    model->serial++;
    model->vector = (psr_txvector){.rate = PSR_RATE_6, .length_bytes = 1};
    model->n_symbols = PSR_HEADER_SYMBOLS;
    psr_model_forget(model, PSR_SYMBOL_SIGNAL, PSR_HEADER_SYMBOLS);
}

bool psr_header_read(psr_scene *scene, psr_model *model, psr_noise_model noise)
{
    float llr[CODED];
    psr_observe(scene, model, noise, PSR_SYMBOL_SIGNAL, PSR_SYMBOL_SIGNAL + 1);
    demap_bpsk(scene, model, PSR_SYMBOL_SIGNAL, 1, llr);
    const psr_signal_reading reading = psr_signal_read(scene, llr);
    const float least_evidence =
        noise == PSR_NOISE_STEADY ? LEAST_EVIDENCE : LEAST_EVIDENCE_VARYING;
    if (reading.probability < LEAST_PROBABILITY || reading.evidence < least_evidence)
        return false;
    psr_txvector vector = reading.announced;
    psr_header_state state = PSR_HEADER_READ;
    if (vector.rate == PSR_RATE_6)
        state = read_ht_signal(scene, model, noise, &vector);
    if (state == PSR_HEADER_UNREAD ||
        (model->header != PSR_HEADER_UNREAD && psr_txvector_equal(&vector, &model->vector)))
        return false;
    adopt(scene, model, &reading.announced, &vector, state);
    return true;
}
