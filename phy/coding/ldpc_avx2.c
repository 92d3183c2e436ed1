#include <immintrin.h>

#include "phy/coding/ldpc_kernel.h"

enum { WIDTH = 16, MOST_VECTORS = PSR_LDPC_LANES / WIDTH };

PSR_TARGET_AVX2 PSR_INLINE __m256i load(const int16_t *from)
{
    return _mm256_loadu_si256((const __m256i *)from);
}

PSR_TARGET_AVX2 PSR_INLINE void store(int16_t *to, __m256i value)
{
    _mm256_storeu_si256((__m256i *)to, value);
}

/* With the lesser a and the gap g, the correction is the least of 2a and what g lacks of the knee.
 */
PSR_TARGET_AVX2 PSR_INLINE __m256i box_plus(__m256i a, __m256i b)
{
    const __m256i lesser = _mm256_min_epi16(a, b);
    const __m256i lack = _mm256_subs_epu16(_mm256_set1_epi16(PSR_LDPC_KNEE),
                                           _mm256_abs_epi16(_mm256_sub_epi16(a, b)));
    const __m256i correction = _mm256_min_epi16(lack, _mm256_add_epi16(lesser, lesser));
    return _mm256_subs_epu16(lesser, _mm256_mulhrs_epi16(correction, _mm256_set1_epi16(1 << 13)));
}

/* Two vectors go side by side, for each box-plus waits for the one before it. */
PSR_TARGET_AVX2 void psr_ldpc_sweep_avx2(psr_ldpc_graph *graph)
{
    const int block = graph->block;
    const int n_vectors = (block + WIDTH - 1) / WIDTH;
    for (int row = 0, first = 0; row < graph->n_rows; first = graph->row_ends[row++]) {
        const int degree = graph->row_ends[row] - first;
        const psr_ldpc_edge *edges = graph->edges + first;
        __m256i inputs[PSR_LDPC_MAX_DEGREE][MOST_VECTORS];
        __m256i least[MOST_VECTORS];
        __m256i others[MOST_VECTORS];
        __m256i signs[MOST_VECTORS];
        for (int v = 0; v < n_vectors; v += 2) {
            __m256i low[2] = {_mm256_set1_epi16(PSR_LDPC_KNOWN_LEVEL),
                              _mm256_set1_epi16(PSR_LDPC_KNOWN_LEVEL)};
            __m256i rest[2] = {_mm256_set1_epi16(PSR_LDPC_MESSAGE_LIMIT),
                               _mm256_set1_epi16(PSR_LDPC_MESSAGE_LIMIT)};
            __m256i odd[2] = {_mm256_setzero_si256(), _mm256_setzero_si256()};
            for (int e = 0; e < degree; e++) {
                const int16_t *beliefs = graph->beliefs[edges[e].column] + edges[e].turn;
#pragma GCC unroll 2
                for (int i = 0; i < 2; i++) {
                    const int at = (v + i) * WIDTH;
                    const __m256i input =
                        _mm256_sub_epi16(load(beliefs + at), load(graph->messages[first + e] + at));
                    const __m256i size = _mm256_abs_epi16(input);
                    inputs[e][v + i] = input;
                    rest[i] = box_plus(rest[i], _mm256_max_epi16(size, low[i]));
                    low[i] = _mm256_min_epi16(size, low[i]);
                    odd[i] = _mm256_xor_si256(odd[i], input);
                }
            }
            for (int i = 0; i < 2; i++) {
                least[v + i] = low[i];
                others[v + i] = rest[i];
                signs[v + i] = odd[i];
            }
        }
        for (int v = 0; v < n_vectors; v++) {
            const __m256i all = box_plus(others[v], least[v]);
            for (int e = 0; e < degree; e++) {
                const __m256i input = inputs[e][v];
                const __m256i is_least = _mm256_cmpeq_epi16(_mm256_abs_epi16(input), least[v]);
                const __m256i size = _mm256_max_epi16(all, _mm256_and_si256(is_least, others[v]));
                const __m256i sign =
                    _mm256_or_si256(_mm256_xor_si256(signs[v], input), _mm256_set1_epi16(1));
                const __m256i message = _mm256_sign_epi16(size, sign);
                int16_t *beliefs = graph->beliefs[edges[e].column] + v * WIDTH;
                store(graph->messages[first + e] + v * WIDTH, message);
                store(beliefs, _mm256_add_epi16(input, message));
                store(beliefs + block, _mm256_add_epi16(input, message));
            }
        }
    }
}

PSR_TARGET_AVX2 int psr_ldpc_count_avx2(const psr_ldpc_graph *graph)
{
    int n_failed = 0;
    for (int row = 0, first = 0; row < graph->n_rows; first = graph->row_ends[row++]) {
        for (int at = 0; at < graph->block; at += WIDTH) {
            __m256i odd = _mm256_setzero_si256();
            __m256i blank = _mm256_setzero_si256();
            for (int e = first; e < graph->row_ends[row]; e++) {
                const __m256i belief =
                    load(graph->beliefs[graph->edges[e].column] + graph->edges[e].final_turn + at);
                odd = _mm256_xor_si256(odd, belief);
                blank = _mm256_or_si256(blank, _mm256_cmpeq_epi16(belief, _mm256_setzero_si256()));
            }
            const int n_past = at + WIDTH > graph->block ? at + WIDTH - graph->block : 0;
            const unsigned high_bytes = 0xaaaaaaaaU >> 2 * n_past;
            n_failed += __builtin_popcount(
                (unsigned)_mm256_movemask_epi8(_mm256_or_si256(odd, blank)) & high_bytes);
        }
    }
    return n_failed;
}
