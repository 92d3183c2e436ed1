#include "phy/coding/bcjr_kernel.h"

#include <immintrin.h>

#include "phy/dsp/cpu.h"

#define TARGET PSR_TARGET_AVX512
#define load _mm512_load_ps
#define store _mm512_store_ps
#define splat _mm512_set1_ps
#define maximum _mm512_max_ps
#define mul_add _mm512_fmadd_ps
#define shuffle _mm512_permute_ps

typedef __m512 wide;
enum { LANES = 16 };

TARGET static inline __m256 narrow(wide x)
{
    return _mm512_castps512_ps256(x) + _mm512_extractf32x8_ps(x, 1);
}

TARGET static inline int any_above(wide x, wide limit)
{
    return _mm512_cmp_ps_mask(x, limit, _CMP_GT_OQ);
}

TARGET static inline wide by_label(const psr_label_weights *gamma, int invert)
{
    const __m512i labels = _mm512_loadu_si512(psr_butterfly_label);
    return _mm512_permutevar_ps(_mm512_broadcast_f32x4(_mm_load_ps(gamma->of)),
                                _mm512_xor_si512(labels, _mm512_set1_epi32(invert)));
}

/* Lanes `offset + index` of the concatenation of a and b. */
TARGET static inline wide pick(wide a, wide b, __m512i index, int offset)
{
    return _mm512_permutex2var_ps(a, _mm512_add_epi32(index, _mm512_set1_epi32(offset)), b);
}

TARGET static inline void interleave(wide even, wide odd, wide out[2])
{
    const __m512i index = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    out[0] = pick(even, odd, index, 0);
    out[1] = pick(even, odd, index, LANES / 2);
}

#define EVERY_OTHER _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30)
#define even_lanes(a, b) pick((a), (b), EVERY_OTHER, 0)
#define odd_lanes(a, b) pick((a), (b), EVERY_OTHER, 1)

#include "phy/coding/bcjr_wide.h"

const psr_bcjr_kernels psr_bcjr_avx512 = {forward, backward};
