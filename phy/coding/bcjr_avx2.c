#include "phy/coding/bcjr_kernel.h"

#include <immintrin.h>

#include "phy/dsp/cpu.h"

#define TARGET PSR_TARGET_AVX2
#define load _mm256_load_ps
#define store _mm256_store_ps
#define splat _mm256_set1_ps
#define maximum _mm256_max_ps
#define mul_add _mm256_fmadd_ps
#define shuffle _mm256_permute_ps
#define narrow(x) (x)

typedef __m256 wide;
enum { LANES = 8 };

TARGET static inline int any_above(wide x, wide limit)
{
    return _mm256_movemask_ps(_mm256_cmp_ps(x, limit, _CMP_GT_OQ));
}

TARGET static inline wide by_label(const psr_label_weights *gamma, int invert)
{
    const __m256i labels = _mm256_loadu_si256((const __m256i *)psr_butterfly_label);
    return _mm256_permutevar_ps(_mm256_broadcast_ps((const __m128 *)gamma->of),
                                _mm256_xor_si256(labels, _mm256_set1_epi32(invert)));
}

TARGET static inline void interleave(wide even, wide odd, wide out[2])
{
    const wide front = _mm256_unpacklo_ps(even, odd);
    const wide back = _mm256_unpackhi_ps(even, odd);
    out[0] = _mm256_permute2f128_ps(front, back, 0x20);
    out[1] = _mm256_permute2f128_ps(front, back, 0x31);
}

TARGET static inline wide even_lanes(wide a, wide b)
{
    return _mm256_shuffle_ps(_mm256_permute2f128_ps(a, b, 0x20), _mm256_permute2f128_ps(a, b, 0x31),
                             0x88);
}

TARGET static inline wide odd_lanes(wide a, wide b)
{
    return _mm256_shuffle_ps(_mm256_permute2f128_ps(a, b, 0x20), _mm256_permute2f128_ps(a, b, 0x31),
                             0xdd);
}

#include "phy/coding/bcjr_wide.h"

const psr_bcjr_kernels psr_bcjr_avx2 = {forward, backward};
