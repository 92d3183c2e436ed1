#include "phy/dsp/vector.h"

#include <immintrin.h>

#define TARGET PSR_TARGET_AVX2
#define splat _mm256_set1_ps
#define mul_add _mm256_fmadd_ps
#define swap_parts(z) _mm256_permute_ps((z), 0xb1)

typedef __m256 wide;
enum { WIDTH = 4 };

TARGET static inline float sum_lanes(wide x)
{
    const __m128 half = _mm256_castps256_ps128(x) + _mm256_extractf128_ps(x, 1);
    return (half[0] + half[2]) + (half[1] + half[3]);
}

#include "phy/dsp/vector_wide.h"

const psr_vector_kernels psr_vector_avx2 = {filter, correlate, rotate, energy};
