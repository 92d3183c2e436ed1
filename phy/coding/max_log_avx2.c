/* The low four bits of a place are its lane, and the high two its register. */
#include "phy/coding/max_log_kernel.h"

#include <immintrin.h>
#include <string.h>

#include "base/numeric.h"

#define INLINE PSR_TARGET_AVX2 PSR_INLINE
#define maximum _mm256_max_epi16

enum { LANES = 16, REGISTERS = PSR_STATES / LANES };

INLINE __m256i load(const psr_place_metrics *metrics, size_t r)
{
    return _mm256_load_si256((const __m256i *)metrics->at + r);
}

INLINE void store_all(const __m256i *from, psr_place_metrics *to)
{
#pragma GCC unroll 4
    for (unsigned r = 0; r < REGISTERS; r++)
        _mm256_store_si256((__m256i *)to->at + r, from[r]);
}

INLINE void centre(__m256i *metrics)
{
    const __m256i first = _mm256_broadcastw_epi16(_mm256_castsi256_si128(metrics[0]));
#pragma GCC unroll 4
    for (unsigned r = 0; r < REGISTERS; r++)
        metrics[r] = _mm256_sub_epi16(metrics[r], first);
}

/* The metrics of the places that differ from register r's in that step's bit. */
INLINE __m256i partners(const __m256i *metrics, unsigned r, unsigned step)
{
    const __m128i pairs = _mm_setr_epi8(2, 3, 0, 1, 6, 7, 4, 5, 10, 11, 8, 9, 14, 15, 12, 13);
    switch (step) {
    case 0:
        return _mm256_shuffle_epi8(metrics[r], _mm256_broadcastsi128_si256(pairs));
    case 1:
        return _mm256_shuffle_epi32(metrics[r], 0xb1);
    case 2:
        return _mm256_shuffle_epi32(metrics[r], 0x4e);
    case 3:
        return _mm256_permute2x128_si256(metrics[r], metrics[r], 1);
    default:
        return metrics[r ^ (step - 3)];
    }
}

INLINE void extend(const psr_place_tables *tables, const psr_label_gains *gains, unsigned step,
                   const __m256i *metrics, __m256i *straight, __m256i *crossed)
{
    long long packed;
    memcpy(&packed, gains, sizeof packed);
#pragma GCC unroll 4
    for (unsigned r = 0; r < REGISTERS; r++) {
        const __m256i gain =
            _mm256_shuffle_epi8(_mm256_set1_epi64x(packed), load(&tables->gain_bytes[step], r));
        straight[r] = _mm256_add_epi16(metrics[r], gain);
        crossed[r] = _mm256_sub_epi16(partners(metrics, r, step), gain);
    }
}

PSR_TARGET_AVX2 static void forward(const psr_place_tables *tables, const psr_label_gains *gains,
                                    size_t n_steps, psr_place_metrics *alpha)
{
    __m256i metrics[REGISTERS];
#pragma GCC unroll 4
    for (unsigned r = 0; r < REGISTERS; r++)
        metrics[r] = load(alpha, r);
    for (size_t first = 0; first < n_steps; first += PSR_ROUND_STEPS) {
        centre(metrics);
#pragma GCC unroll 6
        for (unsigned step = 0; step < PSR_ROUND_STEPS; step++) {
            if (first + step >= n_steps)
                return;
            __m256i straight[REGISTERS];
            __m256i crossed[REGISTERS];
            extend(tables, gains + first + step, step, metrics, straight, crossed);
#pragma GCC unroll 4
            for (unsigned r = 0; r < REGISTERS; r++)
                metrics[r] = maximum(straight[r], crossed[r]);
            store_all(metrics, &alpha[first + step + 1]);
        }
    }
}

INLINE uint8_t best_place(const psr_place_metrics *alpha, const __m256i *beta)
{
    __m256i sums[REGISTERS];
#pragma GCC unroll 4
    for (unsigned r = 0; r < REGISTERS; r++)
        sums[r] = _mm256_add_epi16(load(alpha, r), beta[r]);
    const __m256i most = maximum(maximum(sums[0], sums[1]), maximum(sums[2], sums[3]));
    /* This turns the signed order into the reverse of the unsigned one, and back. */
    const __m128i flip = _mm_set1_epi16(INT16_MAX);
    const __m128i half =
        _mm_max_epi16(_mm256_castsi256_si128(most), _mm256_extracti128_si256(most, 1));
    const __m256i best = _mm256_broadcastw_epi16(_mm_minpos_epu16(half ^ flip) ^ flip);
    uint64_t found = 0;
    for (unsigned r = 0; r < REGISTERS; r += 2) {
        const __m256i packed = _mm256_packs_epi16(_mm256_cmpeq_epi16(sums[r], best),
                                                  _mm256_cmpeq_epi16(sums[r + 1], best));
        found |= (uint64_t)(uint32_t)_mm256_movemask_epi8(_mm256_permute4x64_epi64(packed, 0xd8))
                 << r * LANES;
    }
    return (uint8_t)__builtin_ctzll(found);
}

/* Pairs of the best path with a bit 0 and with it 1, from those on which it is as in its lane's
 * label and those on which it is not. */
INLINE __m256i by_bit(__m256i same, __m256i other, __m256i is_set)
{
    const __m256i zero = _mm256_blendv_epi8(same, other, is_set);
    const __m256i one = _mm256_blendv_epi8(other, same, is_set);
    return maximum(_mm256_unpacklo_epi16(zero, one), _mm256_unpackhi_epi16(zero, one));
}

/* The code is linear, so a place's label is that of its lane plus that of its register. */
INLINE void judge(const psr_place_tables *tables, unsigned step, const psr_place_metrics *alpha,
                  const __m256i *straight, const __m256i *crossed, psr_step_verdict *verdict)
{
    const __m256i none = _mm256_set1_epi16(INT16_MIN);
    __m256i paths[PSR_LABELS] = {none, none, none, none};
    unsigned seen = 0;
#pragma GCC unroll 4
    for (unsigned r = 0; r < REGISTERS; r++) {
        const unsigned label = psr_place_label(r * LANES, step);
        const __m256i kept = _mm256_add_epi16(load(alpha, r), straight[r]);
        const __m256i flipped = _mm256_add_epi16(load(alpha, r), crossed[r]);
        paths[label] = seen >> label & 1 ? maximum(paths[label], kept) : kept;
        paths[label ^ 3] = seen >> label & 1 ? maximum(paths[label ^ 3], flipped) : flipped;
        seen |= 1U << label | 1U << (label ^ 3);
    }
    const __m256i a = by_bit(maximum(paths[0], paths[1]), maximum(paths[2], paths[3]),
                             load(&tables->bit_set[step][0], 0));
    const __m256i b = by_bit(maximum(paths[0], paths[2]), maximum(paths[1], paths[3]),
                             load(&tables->bit_set[step][1], 0));
    const __m256i four = maximum(_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
    const __m128i two =
        _mm_max_epi16(_mm256_castsi256_si128(four), _mm256_extracti128_si256(four, 1));
    const long long one = _mm_cvtsi128_si64(_mm_max_epi16(two, _mm_unpackhi_epi64(two, two)));
    memcpy(verdict, &one, sizeof one);
}

INLINE void step_back(const psr_place_tables *tables, const psr_label_gains *gains, unsigned step,
                      const psr_place_metrics *alpha, __m256i *metrics, psr_step_verdict *verdicts)
{
    __m256i straight[REGISTERS];
    __m256i crossed[REGISTERS];
    extend(tables, gains + step, step, metrics, straight, crossed);
#pragma GCC unroll 4
    for (unsigned r = 0; r < REGISTERS; r++)
        metrics[r] = maximum(straight[r], crossed[r]);
    judge(tables, step, alpha + step, straight, crossed, verdicts + step);
}

PSR_TARGET_AVX2 static void backward(const psr_place_tables *tables, const psr_label_gains *gains,
                                     size_t n_steps, const psr_place_metrics *alpha,
                                     psr_place_metrics *beta, psr_step_verdict *verdicts,
                                     uint8_t *places)
{
    __m256i metrics[REGISTERS];
#pragma GCC unroll 4
    for (unsigned r = 0; r < REGISTERS; r++)
        metrics[r] = load(beta, r);
    for (size_t round = (n_steps + PSR_ROUND_STEPS - 1) / PSR_ROUND_STEPS; round-- > 0;) {
        const size_t first = round * PSR_ROUND_STEPS;
        centre(metrics);
        places[round] = best_place(&alpha[PSR_MIN(first + PSR_ROUND_STEPS, n_steps)], metrics);
        /* Each call has a constant step, and so its own shuffles. */
#define STEP_BACK(step)           \
    if (first + (step) < n_steps) \
    step_back(tables, gains + first, step, alpha + first, metrics, verdicts + first)
        STEP_BACK(5);
        STEP_BACK(4);
        STEP_BACK(3);
        STEP_BACK(2);
        STEP_BACK(1);
        STEP_BACK(0);
    }
    store_all(metrics, beta);
}

const psr_max_log_kernels psr_max_log_avx2 = {forward, backward};
