#include "phy/coding/max_log.h"

#include <assert.h>
#include <stdlib.h>

#include "base/error.h"
#include "phy/coding/max_log_kernel.h"
#include "phy/dsp/fastmath.h"

/* Forward metrics are kept only at the start of each block and computed again on the way back, so
 * that one block's fit the first-level cache. */
enum { BLOCK_ROUNDS = 32, BLOCK_STEPS = BLOCK_ROUNDS * PSR_ROUND_STEPS, LEVELS_PER_LLR = 16 };

struct psr_max_log {
    psr_place_metrics alpha[BLOCK_STEPS + 1];
    psr_place_tables tables;
    const psr_max_log_kernels *kernels;
    size_t max_steps;
    psr_label_gains *gains;
    psr_place_metrics *checkpoints;
};

static psr_place_metrics centred(const psr_place_metrics *metrics)
{
    psr_place_metrics out;
    for (int place = 0; place < PSR_STATES; place++)
        out.at[place] = (int16_t)(metrics->at[place] - metrics->at[0]);
    return out;
}

/* The metrics at each place, along the two branches of step t. */
static void extend(const psr_place_tables *tables, const psr_label_gains *gains, size_t t,
                   const psr_place_metrics *from, psr_place_metrics *restrict straight,
                   psr_place_metrics *restrict crossed)
{
    const size_t step = t % PSR_ROUND_STEPS;
    const int16_t *gain_of = gains[t].of;
    for (int place = 0; place < PSR_STATES; place++)
        crossed->at[place] = from->at[place ^ 1 << step];
    for (int place = 0; place < PSR_STATES; place++) {
        const int a = tables->bit_set[step][0].at[place];
        const int b = tables->bit_set[step][1].at[place];
        const int gain =
            gain_of[0] + (a & (gain_of[2] - gain_of[0])) + (b & (gain_of[1] - gain_of[0]));
        straight->at[place] = (int16_t)(from->at[place] + gain);
        crossed->at[place] = (int16_t)(crossed->at[place] - gain);
    }
}

static void forward_plain(const psr_place_tables *tables, const psr_label_gains *gains,
                          size_t n_steps, psr_place_metrics *alpha)
{
    for (size_t t = 0; t < n_steps; t++) {
        const psr_place_metrics from = t % PSR_ROUND_STEPS ? alpha[t] : centred(&alpha[t]);
        psr_place_metrics straight;
        psr_place_metrics crossed;
        extend(tables, gains, t, &from, &straight, &crossed);
        for (int place = 0; place < PSR_STATES; place++)
            alpha[t + 1].at[place] = (int16_t)PSR_MAX(straight.at[place], crossed.at[place]);
    }
}

static uint8_t best_place(const psr_place_metrics *alpha, const psr_place_metrics *beta)
{
    int best = 0;
    for (int place = 1; place < PSR_STATES; place++)
        if (alpha->at[place] + beta->at[place] > alpha->at[best] + beta->at[best])
            best = place;
    return (uint8_t)best;
}

/* Sets the best path on which a bit is 0, and that on which it is 1. */
static void judge_bit(const psr_place_metrics *is_set, const psr_place_metrics *straight,
                      const psr_place_metrics *crossed, int16_t *best)
{
    int16_t with_zero = INT16_MIN;
    int16_t with_one = INT16_MIN;
    for (int place = 0; place < PSR_STATES; place++) {
        const int swap = (straight->at[place] ^ crossed->at[place]) & is_set->at[place];
        const int16_t zero = (int16_t)(straight->at[place] ^ swap);
        const int16_t one = (int16_t)(crossed->at[place] ^ swap);
        with_zero = (int16_t)PSR_MAX(with_zero, zero);
        with_one = (int16_t)PSR_MAX(with_one, one);
    }
    best[0] = with_zero;
    best[1] = with_one;
}

static void backward_plain(const psr_place_tables *tables, const psr_label_gains *gains,
                           size_t n_steps, const psr_place_metrics *alpha, psr_place_metrics *beta,
                           psr_step_verdict *verdicts, uint8_t *places)
{
    for (size_t t = n_steps; t-- > 0;) {
        if (t + 1 == n_steps || (t + 1) % PSR_ROUND_STEPS == 0) {
            *beta = centred(beta);
            places[t / PSR_ROUND_STEPS] = best_place(&alpha[t + 1], beta);
        }
        psr_place_metrics straight;
        psr_place_metrics crossed;
        extend(tables, gains, t, beta, &straight, &crossed);
        for (int place = 0; place < PSR_STATES; place++) {
            beta->at[place] = (int16_t)PSR_MAX(straight.at[place], crossed.at[place]);
            straight.at[place] = (int16_t)(straight.at[place] + alpha[t].at[place]);
            crossed.at[place] = (int16_t)(crossed.at[place] + alpha[t].at[place]);
        }
        for (int bit = 0; bit < 2; bit++)
            judge_bit(&tables->bit_set[t % PSR_ROUND_STEPS][bit], &straight, &crossed,
                      verdicts[t].best + 2 * bit);
    }
}

static void fill_tables(psr_place_tables *tables)
{
    for (unsigned step = 0; step < PSR_ROUND_STEPS; step++) {
        for (unsigned place = 0; place < PSR_STATES; place++) {
            const int label = (int)psr_place_label(place, step);
            tables->gain_bytes[step].at[place] = (int16_t)(2 * label | (2 * label + 1) << 8);
            tables->bit_set[step][0].at[place] = (int16_t)(label & 2 ? -1 : 0);
            tables->bit_set[step][1].at[place] = (int16_t)(label & 1 ? -1 : 0);
        }
    }
}

psr_status psr_max_log_create(size_t max_steps, psr_cpu_mask cpu, psr_max_log **out, psr_error *err)
{
    static const psr_max_log_kernels plain = {forward_plain, backward_plain};
    *out = NULL;
    if (max_steps > SIZE_MAX / sizeof(psr_place_metrics))
        return PSR_FAIL_MEMORY(err);
    psr_max_log *self = aligned_alloc(_Alignof(psr_max_log), sizeof *self);
    if (!self)
        return PSR_FAIL_MEMORY(err);
    self->kernels = &plain;
#ifdef __x86_64__
    if (psr_cpu_available(cpu) & PSR_CPU_AVX2)
        self->kernels = &psr_max_log_avx2;
#else
    (void)cpu;
#endif
    fill_tables(&self->tables);
    self->max_steps = max_steps;
    self->gains = malloc((max_steps + 1) * sizeof *self->gains);
    self->checkpoints = aligned_alloc(_Alignof(psr_place_metrics),
                                      (max_steps / BLOCK_STEPS + 1) * sizeof *self->checkpoints);
    if (!self->gains || !self->checkpoints) {
        psr_max_log_destroy(self);
        return PSR_FAIL_MEMORY(err);
    }
    *out = self;
    return PSR_OK;
}

PSR_VECTORISED static void weigh_labels(const float *restrict llr, size_t n_steps,
                                        psr_label_gains *restrict gains)
{
    int16_t levels[2 * BLOCK_STEPS] = {0};
    for (size_t i = 0; i < 2 * n_steps; i++) {
        const float level =
            psr_saturate(LEVELS_PER_LLR * llr[i], LEVELS_PER_LLR * PSR_MAX_LOG_INPUT_LIMIT);
        levels[i] = (int16_t)(level + copysignf(0.5F, level));
    }
    for (size_t t = 0; t < n_steps; t++) {
        const int a = levels[2 * t];
        const int b = levels[2 * t + 1];
        gains[t].of[0] = (int16_t)(a + b);
        gains[t].of[1] = (int16_t)(a - b);
        gains[t].of[2] = (int16_t)(b - a);
        gains[t].of[3] = (int16_t)(-a - b);
    }
}

PSR_VECTORISED static void conclude(const psr_step_verdict *restrict verdicts,
                                    const psr_label_gains *restrict gains, size_t n_steps,
                                    float trust, float *restrict extrinsic)
{
    const float scale = trust / (2 * LEVELS_PER_LLR);
    for (size_t t = 0; t < n_steps; t++) {
        const int16_t *best = verdicts[t].best;
        const int16_t *gain = gains[t].of;
        const float a = scale * (float)(int16_t)(best[0] - best[1] - gain[1] + gain[3]);
        const float b = scale * (float)(int16_t)(best[2] - best[3] - gain[0] + gain[1]);
        extrinsic[2 * t] = PSR_CLAMP(a, -PSR_MAX_LOG_OUTPUT_LIMIT, PSR_MAX_LOG_OUTPUT_LIMIT);
        extrinsic[2 * t + 1] = PSR_CLAMP(b, -PSR_MAX_LOG_OUTPUT_LIMIT, PSR_MAX_LOG_OUTPUT_LIMIT);
    }
}

/* For the state in front of that step. */
static void start_from(int state, size_t step, psr_place_metrics *metrics)
{
    for (int place = 0; place < PSR_STATES; place++)
        metrics->at[place] = state == PSR_STATE_UNKNOWN ? 0 : PSR_IMPOSSIBLE_METRIC;
    if (state == PSR_STATE_UNKNOWN)
        return;
    int place = 0;
    for (size_t age = 0; age < PSR_ROUND_STEPS; age++)
        place |= (state >> age & 1) << (step + PSR_ROUND_STEPS - 1 - age) % PSR_ROUND_STEPS;
    metrics->at[place] = 0;
}

static void spell_out(const uint8_t *places, size_t n_steps, uint8_t *restrict bits)
{
    size_t t = 0;
    for (; t + PSR_ROUND_STEPS <= n_steps; t += PSR_ROUND_STEPS, places++)
        for (size_t step = 0; step < PSR_ROUND_STEPS; step++)
            bits[t + step] = *places >> step & 1;
    for (size_t step = 0; t + step < n_steps; step++)
        bits[t + step] = *places >> step & 1;
}

void psr_max_log_decode(psr_max_log *decoder, const float *llr, size_t n_steps,
                        psr_trellis_ends ends, float trust, float *extrinsic, uint8_t *bits)
{
    psr_max_log *self = decoder;
    assert(n_steps <= self->max_steps);
    const size_t n_blocks = (n_steps + BLOCK_STEPS - 1) / BLOCK_STEPS;
    start_from(ends.first_state, 0, &self->alpha[0]);
    for (size_t block = 0; block < n_blocks; block++) {
        const size_t first = block * BLOCK_STEPS;
        const size_t n = PSR_MIN(n_steps - first, BLOCK_STEPS);
        weigh_labels(llr + 2 * first, n, self->gains + first);
        self->alpha[0] = self->checkpoints[block] = self->alpha[block > 0 ? BLOCK_STEPS : 0];
        self->kernels->forward(&self->tables, self->gains + first, n, self->alpha);
    }

    psr_place_metrics beta;
    start_from(ends.last_state, n_steps, &beta);
    for (size_t block = n_blocks; block-- > 0;) {
        const size_t first = block * BLOCK_STEPS;
        const size_t n = PSR_MIN(n_steps - first, BLOCK_STEPS);
        const psr_label_gains *gains = self->gains + first;
        if (block + 1 < n_blocks) {
            self->alpha[0] = self->checkpoints[block];
            self->kernels->forward(&self->tables, gains, n, self->alpha);
        }
        psr_step_verdict verdicts[BLOCK_STEPS];
        uint8_t places[BLOCK_ROUNDS];
        self->kernels->backward(&self->tables, gains, n, self->alpha, &beta, verdicts, places);
        conclude(verdicts, gains, n, trust, extrinsic + 2 * first);
        spell_out(places, n, bits + first);
    }
}

void psr_max_log_destroy(psr_max_log *decoder)
{
    if (!decoder)
        return;
    free(decoder->gains);
    free(decoder->checkpoints);
    free(decoder);
}
