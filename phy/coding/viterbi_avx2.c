#include "phy/coding/viterbi_kernel.h"

#include <immintrin.h>

#include "phy/dsp/cpu.h"

/* Sixteen butterflies. Writes their 32 new metrics in state order and returns their decisions. */
PSR_TARGET_AVX2 static inline uint32_t butterflies(__m256i lower, __m256i upper, __m256i straight,
                                                   __m256i next[2])
{
    const __m256i even_lower = _mm256_add_epi16(lower, straight);
    const __m256i even_upper = _mm256_sub_epi16(upper, straight);
    const __m256i odd_lower = _mm256_sub_epi16(lower, straight);
    const __m256i odd_upper = _mm256_add_epi16(upper, straight);
    const __m256i even = _mm256_max_epi16(even_lower, even_upper);
    const __m256i odd = _mm256_max_epi16(odd_lower, odd_upper);
    const __m256i front = _mm256_unpacklo_epi16(even, odd);
    const __m256i back = _mm256_unpackhi_epi16(even, odd);
    next[0] = _mm256_permute2x128_si256(front, back, 0x20);
    next[1] = _mm256_permute2x128_si256(front, back, 0x31);
    return (uint32_t)_mm256_movemask_epi8(
        _mm256_blendv_epi8(_mm256_cmpgt_epi16(odd_upper, odd_lower),
                           _mm256_cmpgt_epi16(even_upper, even_lower), _mm256_set1_epi16(0xff)));
}

PSR_TARGET_AVX2 void psr_viterbi_advance_avx2(const int16_t *soft, size_t n_steps,
                                              int16_t metrics[PSR_STATES], uint64_t *decisions)
{
    /* The signs of A and B in butterflies 0 to 15. In the others A's is reversed. */
    const __m256i sign_a =
        _mm256_setr_epi16(1, 1, -1, -1, -1, -1, 1, 1, 1, 1, -1, -1, -1, -1, 1, 1);
    const __m256i sign_b =
        _mm256_setr_epi16(1, -1, -1, 1, -1, 1, 1, -1, 1, -1, -1, 1, -1, 1, 1, -1);
    __m256i m[4];
    for (int r = 0; r < 4; r++)
        m[r] = _mm256_loadu_si256((const __m256i *)metrics + r);
    for (size_t t = 0; t < n_steps; t++) {
        const __m256i a = _mm256_sign_epi16(_mm256_set1_epi16(soft[2 * t]), sign_a);
        const __m256i b = _mm256_sign_epi16(_mm256_set1_epi16(soft[2 * t + 1]), sign_b);
        __m256i next[4];
        const uint64_t low = butterflies(m[0], m[2], _mm256_add_epi16(b, a), next);
        const uint64_t high = butterflies(m[1], m[3], _mm256_sub_epi16(b, a), next + 2);
        decisions[t] = high << 32 | low;
        for (int r = 0; r < 4; r++)
            m[r] = next[r];
        if ((t + 1) % PSR_VITERBI_RECENTRE_STEPS == 0) {
            const __m256i centre = _mm256_broadcastw_epi16(_mm256_castsi256_si128(m[0]));
            for (int r = 0; r < 4; r++)
                m[r] = _mm256_sub_epi16(m[r], centre);
        }
    }
    for (int r = 0; r < 4; r++)
        _mm256_storeu_si256((__m256i *)metrics + r, m[r]);
}
