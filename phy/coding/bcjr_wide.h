/* The recursions of bcjr_kernel.h for any register width. The including file defines the type
 * `wide` of LANES floats, the attribute TARGET, and the primitives used below.
 *
 * Lane i of a register holds butterfly i, i + 8, i + 16 or i + 24. The labels repeat after eight
 * butterflies, and from the sixteenth on their bit A is inverted. */
#include "phy/coding/bcjr_kernel.h"

enum { REGISTERS = PSR_STATES / LANES, HALF = REGISTERS / 2, QUARTER = REGISTERS / 4 };

TARGET static inline void load_weights(const psr_state_weights *from, wide to[REGISTERS])
{
    for (size_t r = 0; r < REGISTERS; r++)
        to[r] = load(from->of + r * LANES);
}

TARGET static inline void store_weights(const wide from[REGISTERS], psr_state_weights *to)
{
    for (size_t r = 0; r < REGISTERS; r++)
        store(to->of + r * LANES, from[r]);
}

TARGET static inline void keep_in_range(wide weights[REGISTERS])
{
    wide largest = weights[0];
    for (int r = 1; r < REGISTERS; r++)
        largest = maximum(largest, weights[r]);
    while (__builtin_expect(!any_above(largest, splat(PSR_BCJR_LOW)), 0)) {
        largest *= PSR_BCJR_BOOST;
        for (int r = 0; r < REGISTERS; r++)
            weights[r] *= PSR_BCJR_BOOST;
    }
}

TARGET static inline wide merge(wide x, wide x_gamma, wide y, wide y_gamma)
{
    return mul_add(x, x_gamma, mul_add(y, y_gamma, splat(PSR_BCJR_FLOOR)));
}

TARGET static void forward(const psr_label_weights *gamma, size_t n_steps, psr_state_weights *alpha)
{
    wide weights[REGISTERS];
    load_weights(alpha, weights);
    for (size_t t = 0; t < n_steps; t++) {
        wide next[REGISTERS];
        for (size_t r = 0; r < HALF; r++) {
            const int invert = r < QUARTER ? 0 : 2;
            const wide straight = by_label(&gamma[t], invert);
            const wide crossed = by_label(&gamma[t], invert ^ 3);
            interleave(merge(weights[r], straight, weights[r + HALF], crossed),
                       merge(weights[r], crossed, weights[r + HALF], straight), &next[2 * r]);
        }
        for (int r = 0; r < REGISTERS; r++)
            weights[r] = next[r];
        keep_in_range(weights);
        store_weights(weights, &alpha[t + 1]);
    }
}

/* sums[x] holds, in each lane, weight for that lane's label XOR x. */
TARGET static inline void record(const wide sums[PSR_LABELS], wide vote, psr_step_evidence *out)
{
    /* Among four lanes, flipping the low bit of the index inverts B, and the high bit both bits. */
    const __m256 total = narrow((sums[0] + shuffle(sums[1], 0xb1)) +
                                (shuffle(sums[2], 0x1b) + shuffle(sums[3], 0x4e)));
    const __m256 ordered = _mm256_permutevar_ps(total, _mm256_setr_epi32(0, 1, 3, 2, 2, 3, 1, 0));
    const __m256 votes = narrow(vote);
    const __m256 folded =
        _mm256_permute2f128_ps(ordered, votes, 0x20) + _mm256_permute2f128_ps(ordered, votes, 0x31);
    _mm_store_ps(out->label, _mm256_castps256_ps128(folded));
    _mm_store_ps(out->vote, _mm256_extractf128_ps(folded, 1));
}

TARGET static void backward(const psr_label_weights *gamma, size_t n_steps,
                            const psr_state_weights *alpha, psr_state_weights *beta,
                            psr_step_evidence *evidence)
{
    wide alternate = splat(1);
    for (int lane = 1; lane < LANES; lane += 2)
        alternate[lane] = -1;
    wide weights[REGISTERS];
    load_weights(beta, weights);
    for (size_t t = n_steps; t-- > 0;) {
        wide posterior = splat(0);
        for (size_t r = 0; r < REGISTERS; r++)
            posterior = mul_add(load(alpha[t + 1].of + r * LANES), weights[r], posterior);
        wide sums[PSR_LABELS] = {0};
        wide next[REGISTERS];
        for (size_t r = 0; r < HALF; r++) {
            const int invert = r < QUARTER ? 0 : 2;
            const wide straight = by_label(&gamma[t], invert);
            const wide crossed = by_label(&gamma[t], invert ^ 3);
            const wide even = even_lanes(weights[2 * r], weights[2 * r + 1]);
            const wide odd = odd_lanes(weights[2 * r], weights[2 * r + 1]);
            const wide lower = load(alpha[t].of + r * LANES);
            const wide upper = load(alpha[t].of + (r + HALF) * LANES);
            sums[invert] = mul_add(lower, even, mul_add(upper, odd, sums[invert]));
            sums[invert ^ 3] = mul_add(lower, odd, mul_add(upper, even, sums[invert ^ 3]));
            next[r] = merge(even, straight, odd, crossed);
            next[r + HALF] = merge(even, crossed, odd, straight);
        }
        record(sums, posterior * alternate, &evidence[t]);
        for (int r = 0; r < REGISTERS; r++)
            weights[r] = next[r];
        keep_in_range(weights);
    }
    store_weights(weights, beta);
}
