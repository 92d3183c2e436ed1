#include "phy/coding/bcjr.h"

#include <assert.h>
#include <stdlib.h>

#include "base/error.h"
#include "base/numeric.h"
#include "phy/coding/bcjr_kernel.h"
#include "phy/dsp/fastmath.h"

/* Forward weights are kept only at the start of each block and computed again on the way back.
 * One block's then fit the first-level cache, at any frame length. */
enum { BLOCK_STEPS = 96 };

struct psr_bcjr {
    psr_state_weights alpha[BLOCK_STEPS + 1];
    psr_step_evidence evidence[BLOCK_STEPS];
    const psr_bcjr_kernels *kernels;
    size_t max_steps;
    psr_label_weights *gamma;
    psr_state_weights *checkpoints;
};

static void keep_in_range(psr_state_weights *weights)
{
    for (;;) {
        int high_enough = 0;
        for (int state = 0; state < PSR_STATES; state++)
            high_enough |= weights->of[state] > PSR_BCJR_LOW;
        if (high_enough)
            return;
        for (int state = 0; state < PSR_STATES; state++)
            weights->of[state] *= PSR_BCJR_BOOST;
    }
}

static void forward_plain(const psr_label_weights *gamma, size_t n_steps, psr_state_weights *alpha)
{
    for (size_t t = 0; t < n_steps; t++) {
        for (size_t j = 0; j < PSR_BUTTERFLIES; j++) {
            const float straight = gamma[t].of[psr_butterfly_label[j]];
            const float crossed = gamma[t].of[psr_butterfly_label[j] ^ 3];
            const float lower = alpha[t].of[j];
            const float upper = alpha[t].of[j + PSR_BUTTERFLIES];
            alpha[t + 1].of[2 * j] = lower * straight + upper * crossed + PSR_BCJR_FLOOR;
            alpha[t + 1].of[2 * j + 1] = lower * crossed + upper * straight + PSR_BCJR_FLOOR;
        }
        keep_in_range(&alpha[t + 1]);
    }
}

static void backward_plain(const psr_label_weights *gamma, size_t n_steps,
                           const psr_state_weights *alpha, psr_state_weights *beta,
                           psr_step_evidence *evidence)
{
    for (size_t t = n_steps; t-- > 0;) {
        const psr_state_weights later = *beta;
        psr_step_evidence sum = {{0}, {0}};
        for (size_t j = 0; j < PSR_BUTTERFLIES; j++) {
            const int label = psr_butterfly_label[j];
            const float straight = gamma[t].of[label];
            const float crossed = gamma[t].of[label ^ 3];
            const float lower = alpha[t].of[j];
            const float upper = alpha[t].of[j + PSR_BUTTERFLIES];
            const float even = later.of[2 * j];
            const float odd = later.of[2 * j + 1];
            sum.label[label] += lower * even + upper * odd;
            sum.label[label ^ 3] += lower * odd + upper * even;
            sum.vote[j % 4] += alpha[t + 1].of[2 * j] * even - alpha[t + 1].of[2 * j + 1] * odd;
            beta->of[j] = even * straight + odd * crossed + PSR_BCJR_FLOOR;
            beta->of[j + PSR_BUTTERFLIES] = even * crossed + odd * straight + PSR_BCJR_FLOOR;
        }
        evidence[t] = sum;
        keep_in_range(beta);
    }
}

static const psr_bcjr_kernels *kernels_for(psr_cpu_mask cpu)
{
    static const psr_bcjr_kernels plain = {forward_plain, backward_plain};
#ifdef __x86_64__
    if (psr_cpu_available(cpu) & PSR_CPU_AVX512)
        return &psr_bcjr_avx512;
    if (psr_cpu_available(cpu) & PSR_CPU_AVX2)
        return &psr_bcjr_avx2;
#else
    (void)cpu;
#endif
    return &plain;
}

psr_status psr_bcjr_create(size_t max_steps, psr_cpu_mask cpu, psr_bcjr **out, psr_error *err)
{
    *out = NULL;
    if (max_steps > SIZE_MAX / sizeof(psr_state_weights))
        return PSR_FAIL_MEMORY(err);
    psr_bcjr *bcjr = aligned_alloc(_Alignof(psr_bcjr), sizeof *bcjr);
    if (!bcjr)
        return PSR_FAIL_MEMORY(err);
    bcjr->kernels = kernels_for(cpu);
    bcjr->max_steps = max_steps;
    bcjr->gamma = aligned_alloc(_Alignof(psr_label_weights), (max_steps + 1) * sizeof *bcjr->gamma);
    bcjr->checkpoints = aligned_alloc(_Alignof(psr_state_weights),
                                      (max_steps / BLOCK_STEPS + 1) * sizeof *bcjr->checkpoints);
    if (!bcjr->gamma || !bcjr->checkpoints) {
        psr_bcjr_destroy(bcjr);
        return PSR_FAIL_MEMORY(err);
    }
    *out = bcjr;
    return PSR_OK;
}

PSR_VECTORISED static void weigh_labels(const float *restrict llr, size_t n_steps,
                                        psr_label_weights *restrict gamma)
{
    for (size_t t = 0; t < n_steps; t++) {
        const float odds_a = psr_fast_exp(-psr_saturate(llr[2 * t], PSR_BCJR_INPUT_LIMIT));
        const float odds_b = psr_fast_exp(-psr_saturate(llr[2 * t + 1], PSR_BCJR_INPUT_LIMIT));
        const float both_zero = 1.0F / ((1.0F + odds_a) * (1.0F + odds_b));
        gamma[t].of[0] = both_zero;
        gamma[t].of[1] = both_zero * odds_b;
        gamma[t].of[2] = both_zero * odds_a;
        gamma[t].of[3] = both_zero * odds_a * odds_b;
    }
}

static inline float saturated_log_ratio(float zero, float one)
{
    /* Keeps the quotient normal. A product that overflows is simply not the minimum. */
    const float widest = 0x1p80F;
    const float llr = psr_fast_log(PSR_MIN(zero, one * widest) / PSR_MIN(one, zero * widest));
    return PSR_CLAMP(llr, -PSR_BCJR_OUTPUT_LIMIT, PSR_BCJR_OUTPUT_LIMIT);
}

/* A coded bit's extrinsic LLR weighs the labels by the other bit of its step alone. */
PSR_VECTORISED static void conclude(const psr_step_evidence *restrict evidence,
                                    const psr_label_weights *restrict gamma, size_t n_steps,
                                    float *restrict extrinsic, uint8_t *restrict bits)
{
    /* Far below the largest sum, which is 2^-14 or more, yet normal after weighing. */
    const float least = 0x1p-100F;
    float votes[BLOCK_STEPS];
    for (size_t t = 0; t < n_steps; t++) {
        const float *g = gamma[t].of;
        const float a0 = g[0] + g[1];
        const float a1 = g[2] + g[3];
        const float b0 = g[0] + g[2];
        const float b1 = g[1] + g[3];
        const float s00 = evidence[t].label[0] + least;
        const float s01 = evidence[t].label[1] + least;
        const float s10 = evidence[t].label[2] + least;
        const float s11 = evidence[t].label[3] + least;
        extrinsic[2 * t] = saturated_log_ratio(s00 * b0 + s01 * b1, s10 * b0 + s11 * b1);
        extrinsic[2 * t + 1] = saturated_log_ratio(s00 * a0 + s10 * a1, s01 * a0 + s11 * a1);
        const float *vote = evidence[t].vote;
        votes[t] = (vote[0] + vote[1]) + (vote[2] + vote[3]);
    }
    for (size_t t = 0; t < n_steps; t++)
        bits[t] = votes[t] < 0;
}

static void start_from(int state, psr_state_weights *weights)
{
    const float certain = PSR_BCJR_LOW * PSR_BCJR_BOOST;
    for (int s = 0; s < PSR_STATES; s++)
        weights->of[s] = state == PSR_STATE_UNKNOWN ? certain : PSR_BCJR_FLOOR;
    if (state != PSR_STATE_UNKNOWN)
        weights->of[state] = certain;
}

void psr_bcjr_decode(psr_bcjr *bcjr, const float *llr, size_t n_steps, psr_trellis_ends ends,
                     float *extrinsic, uint8_t *bits)
{
    assert(n_steps <= bcjr->max_steps);
    const size_t n_blocks = (n_steps + BLOCK_STEPS - 1) / BLOCK_STEPS;
    weigh_labels(llr, n_steps, bcjr->gamma);

    start_from(ends.first_state, &bcjr->checkpoints[0]);
    for (size_t block = 0; block + 1 < n_blocks; block++) {
        bcjr->alpha[0] = bcjr->checkpoints[block];
        bcjr->kernels->forward(bcjr->gamma + block * BLOCK_STEPS, BLOCK_STEPS, bcjr->alpha);
        bcjr->checkpoints[block + 1] = bcjr->alpha[BLOCK_STEPS];
    }

    psr_state_weights beta;
    start_from(ends.last_state, &beta);
    for (size_t block = n_blocks; block-- > 0;) {
        const size_t first = block * BLOCK_STEPS;
        const size_t n = PSR_MIN(n_steps - first, BLOCK_STEPS);
        const psr_label_weights *gamma = bcjr->gamma + first;
        bcjr->alpha[0] = bcjr->checkpoints[block];
        bcjr->kernels->forward(gamma, n, bcjr->alpha);
        bcjr->kernels->backward(gamma, n, bcjr->alpha, &beta, bcjr->evidence);
        conclude(bcjr->evidence, gamma, n, extrinsic + 2 * first, bits + first);
    }
}

void psr_bcjr_destroy(psr_bcjr *bcjr)
{
    if (!bcjr)
        return;
    free(bcjr->gamma);
    free(bcjr->checkpoints);
    free(bcjr);
}
