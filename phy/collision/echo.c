#include "phy/collision/echo.h"

#include <string.h>

#include "phy/coding/crc.h"

enum { MAC_HEADER_BYTES = 24, RETRY_BIT = 11, SEQUENCE_BIT = 8 * 22, CODE_MEMORY = 6 };

#define CONFIRMED_LLR 12.0F
#define LEAST_DEVIATIONS 7.0F

bool psr_echo_supports(const psr_model *model)
{
    const psr_txvector *vector = &model->vector;
    return psr_model_is_plain(model) && !vector->aggregate &&
           vector->length_bytes >= MAC_HEADER_BYTES + PSR_FCS_BYTES &&
           vector->length_bytes <= PSR_MAX_LEGACY_BYTES;
}

/* The LLRs in front of the FCS. */
static size_t shared_llrs(const psr_txvector *vector)
{
    return 2 * (PSR_SERVICE_BITS + 8 * (vector->length_bytes - PSR_FCS_BYTES));
}

void psr_echo_reset(psr_echo *echo, const psr_txvector *vector)
{
    echo->vector = *vector;
    echo->other = NULL;
    memset(echo->heard, 0, shared_llrs(vector) * sizeof *echo->heard);
}

void psr_echo_confirm(psr_echo *echo, const psr_model *model)
{
    int state = 0;
    for (size_t step = 0; 2 * step < shared_llrs(&echo->vector); step += 8) {
        uint8_t code[16];
        state =
            psr_convolutional_encode(state, (const uint8_t *)model->users->bits.at + step, 8, code);
        for (size_t i = 0; i < sizeof code; i++)
            echo->heard[2 * step + i] = code[i] ? -CONFIRMED_LLR : CONFIRMED_LLR;
    }
}

/* Close to tanh(llr / 2), the mean of a bit's sign. */
static float soft_sign(float llr)
{
    return PSR_CLAMP(llr / 3, -1.0F, 1.0F);
}

PSR_VECTORISED
static float fold_products(const psr_echo *a, const psr_echo *b, float *folded)
{
    const size_t n_llrs = shared_llrs(&a->vector);
    float energy = 0;
    for (size_t at = 0; at < n_llrs; at += PSR_ECHO_PERIOD) {
        const size_t n = PSR_MIN(n_llrs - at, (size_t)PSR_ECHO_PERIOD);
#pragma omp simd reduction(+ : energy)
        for (size_t i = 0; i < n; i++) {
            const float product = soft_sign(a->heard[at + i]) * soft_sign(b->heard[at + i]);
            folded[i] += product;
            energy += product * product;
        }
    }
    return energy;
}

float psr_echo_match(const psr_echo *a, const psr_echo *b, float *sign)
{
    if (!psr_txvector_equal(&a->vector, &b->vector))
        return 0;
    float folded[PSR_ECHO_PERIOD] = {0};
    const float energy = fold_products(a, b, folded);

    /* Every phase of the scrambler, encoded, is a stretch of this; the zeros are for equal seeds.
     */
    uint8_t sequence[3 * PSR_SCRAMBLER_PERIOD] = {0};
    uint8_t code[4 * PSR_ECHO_PERIOD] = {0};
    psr_scramble(1, sequence, sizeof sequence);
    psr_convolutional_encode(0, sequence, sizeof sequence, code);
    float best = 0;
    for (size_t phase = 0; phase <= PSR_SCRAMBLER_PERIOD; phase++) {
        const uint8_t *pattern = code + (phase < PSR_SCRAMBLER_PERIOD ? PSR_ECHO_PERIOD + 2 * phase
                                                                      : 3 * PSR_ECHO_PERIOD);
        float sum = 0;
        for (size_t i = 0; i < PSR_ECHO_PERIOD; i++)
            sum += pattern[i] ? -folded[i] : folded[i];
        for (size_t i = 0; i < PSR_ECHO_PERIOD && sum > best; i++)
            sign[i] = pattern[i] ? -1.0F : 1.0F;
        best = PSR_MAX(best, sum);
    }
    /* Truthful LLRs of one frame give a sum equal to the energy; a shared header gives far less. */
    const float deviations = best / sqrtf(energy + 1);
    return deviations > LEAST_DEVIATIONS && best > 0.5F * energy ? deviations : 0;
}

static bool touches(size_t step, size_t psdu_bit, size_t n_bits)
{
    const size_t first = PSR_SERVICE_BITS + psdu_bit;
    return step >= first && step < first + n_bits + CODE_MEMORY;
}

void psr_echo_recall(const psr_echo *echo, size_t from, size_t n, float *llr)
{
    const size_t n_shared = shared_llrs(&echo->vector);
    for (size_t i = from; i < from + n; i++) {
        const size_t step = i / 2;
        const bool withheld = i >= n_shared || step < CODE_MEMORY || touches(step, RETRY_BIT, 1) ||
                              touches(step, SEQUENCE_BIT, 16);
        llr[i - from] = withheld ? 0 : echo->sign[i % PSR_ECHO_PERIOD] * echo->other->heard[i];
    }
}
