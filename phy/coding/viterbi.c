#include "phy/coding/viterbi.h"

#include <assert.h>
#include <stdlib.h>

#include "base/error.h"
#include "base/numeric.h"
#include "phy/coding/viterbi_kernel.h"
#include "phy/dsp/fastmath.h"

enum { CHUNK_STEPS = 512, LEVELS_PER_LLR = 8 };

struct psr_viterbi {
    psr_viterbi_kernel *advance;
    size_t max_steps;
    uint64_t *decisions;
};

static void advance_plain(const int16_t *soft, size_t n_steps, int16_t metrics[PSR_STATES],
                          uint64_t *decisions)
{
    for (size_t t = 0; t < n_steps; t++) {
        const int a = soft[2 * t];
        const int b = soft[2 * t + 1];
        const int gain[PSR_LABELS] = {a + b, a - b, b - a, -a - b};
        const int centre = metrics[0];
        int16_t next[PSR_STATES];
        uint64_t decision = 0;
        for (size_t j = 0; j < PSR_BUTTERFLIES; j++) {
            const int straight = gain[psr_butterfly_label[j]];
            const int lower = metrics[j] - centre;
            const int upper = metrics[j + PSR_BUTTERFLIES] - centre;
            next[2 * j] = (int16_t)PSR_MAX(lower + straight, upper - straight);
            next[2 * j + 1] = (int16_t)PSR_MAX(lower - straight, upper + straight);
            decision |= (uint64_t)(upper - straight > lower + straight) << (2 * j);
            decision |= (uint64_t)(upper + straight > lower - straight) << (2 * j + 1);
        }
        memcpy(metrics, next, sizeof next);
        decisions[t] = decision;
    }
}

psr_status psr_viterbi_create(size_t max_steps, psr_cpu_mask cpu, psr_viterbi **out, psr_error *err)
{
    *out = NULL;
    psr_viterbi *viterbi = calloc(1, sizeof *viterbi);
    if (viterbi)
        viterbi->decisions = calloc(PSR_MAX(max_steps, 1), sizeof *viterbi->decisions);
    if (!viterbi || !viterbi->decisions) {
        psr_viterbi_destroy(viterbi);
        return PSR_FAIL_MEMORY(err);
    }
    viterbi->max_steps = max_steps;
    viterbi->advance = advance_plain;
#ifdef __x86_64__
    if (psr_cpu_available(cpu) & PSR_CPU_AVX512)
        viterbi->advance = psr_viterbi_advance_avx512;
    else if (psr_cpu_available(cpu) & PSR_CPU_AVX2)
        viterbi->advance = psr_viterbi_advance_avx2;
#else
    (void)cpu;
#endif
    *out = viterbi;
    return PSR_OK;
}

PSR_VECTORISED static void quantise(const float *llr, size_t n, int16_t *soft)
{
    for (size_t i = 0; i < n; i++) {
        const float level = psr_saturate(llr[i] * LEVELS_PER_LLR, PSR_VITERBI_SOFT_LIMIT);
        soft[i] = (int16_t)(level + copysignf(0.5F, level));
    }
}

static unsigned best_state(const int16_t metrics[PSR_STATES])
{
    unsigned best = 0;
    for (unsigned state = 1; state < PSR_STATES; state++)
        if (metrics[state] > metrics[best])
            best = state;
    return best;
}

PSR_INLINE unsigned step_back(const uint64_t *decisions, size_t t, unsigned state, uint8_t *bits)
{
    bits[t] = state & 1;
    return state >> 1 | (unsigned)(decisions[t] >> state & 1) << 5;
}

/* Each step waits for the one after it, so a long path is traced in parts side by side. The earlier
 * parts start from a guess, and are traced again from the true state until they join it. */
PSR_VECTORISED static void trace_back(const uint64_t *decisions, size_t n_steps, unsigned state,
                                      uint8_t *restrict bits)
{
    enum { PARTS = 4, SHORTEST_PART = 128 };
    const size_t part = n_steps < PARTS * SHORTEST_PART ? 0 : n_steps / PARTS;
    for (size_t t = n_steps; t-- > PARTS * part;)
        state = step_back(decisions, t, state, bits);
    unsigned states[PARTS] = {[PARTS - 1] = state};
    for (size_t t = part; t-- > 0;)
        for (size_t p = 0; p < PARTS; p++)
            states[p] = step_back(decisions, p * part + t, states[p], bits);
    for (size_t p = PARTS - 1; p-- > 0;) {
        unsigned guessed = 0;
        state = states[p + 1];
        size_t t = part;
        for (; t > 0 && state != guessed; t--) {
            guessed = step_back(decisions, p * part + t - 1, guessed, bits);
            state = step_back(decisions, p * part + t - 1, state, bits);
        }
        states[p] = t > 0 ? states[p] : state;
    }
}

void psr_viterbi_decode(psr_viterbi *viterbi, const float *llr, size_t n_steps,
                        psr_trellis_ends ends, uint8_t *bits)
{
    assert(n_steps <= viterbi->max_steps);
    uint64_t *decisions = viterbi->decisions;
    int16_t metrics[PSR_STATES];
    for (int state = 0; state < PSR_STATES; state++) {
        const int possible = ends.first_state == PSR_STATE_UNKNOWN || state == ends.first_state;
        metrics[state] = possible ? 0 : -PSR_VITERBI_SPREAD - 1;
    }
    for (size_t t = 0; t < n_steps; t += CHUNK_STEPS) {
        const size_t n = PSR_MIN(n_steps - t, CHUNK_STEPS);
        int16_t soft[2 * CHUNK_STEPS];
        quantise(llr + 2 * t, 2 * n, soft);
        viterbi->advance(soft, n, metrics, decisions + t);
    }
    unsigned state =
        ends.last_state == PSR_STATE_UNKNOWN ? best_state(metrics) : (unsigned)ends.last_state;
    trace_back(decisions, n_steps, state, bits);
}

void psr_viterbi_destroy(psr_viterbi *viterbi)
{
    if (!viterbi)
        return;
    free(viterbi->decisions);
    free(viterbi);
}
