#include "phy/wifi/signal_search.h"

#include <stdalign.h>
#include <string.h>

#include "phy/dsp/fastmath.h"
#include "phy/wifi/fields.h"

enum { CODED = 2 * PSR_SIGNAL_BITS, LENGTHS = 4096, LEGACY_RATES = PSR_LEGACY_RATES };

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
static bool read_clean(psr_viterbi *viterbi, const float *llr, psr_txvector *announced)
{
    uint8_t bits[PSR_SIGNAL_BITS];
    uint8_t code[CODED];
    psr_viterbi_decode(viterbi, llr, PSR_SIGNAL_BITS, (psr_trellis_ends){0, 0}, bits);
    if (!psr_signal_parse(bits, announced))
        return false;
    psr_signal_encode(announced, code);
    /* A rival differs in at least ten bits; this leaves it at least 16 behind. */
    float shortfall = 0;
    for (int i = 0; i < CODED; i++)
        shortfall += PSR_MAX(4 - (code[i] ? -llr[i] : llr[i]), 0.0F);
    return shortfall < 24;
}

psr_signal_guess psr_signal_search(psr_viterbi *viterbi, const float *llr)
{
    float limited[CODED];
    for (int i = 0; i < CODED; i++)
        limited[i] = PSR_CLAMP(llr[i], -PSR_SIGNAL_LLR_LIMIT, PSR_SIGNAL_LLR_LIMIT);
    psr_signal_guess reading = {.probability = 1, .evidence = 20};
    if (read_clean(viterbi, limited, &reading.announced))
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
