#include "phy/dsp/vector.h"

#include <immintrin.h>

#define TARGET PSR_TARGET_AVX512
#define splat _mm512_set1_ps
#define mul_add _mm512_fmadd_ps
#define swap_parts(z) _mm512_permute_ps((z), 0xb1)
#define sum_lanes _mm512_reduce_add_ps

typedef __m512 wide;
enum { WIDTH = 8 };

#include "phy/dsp/vector_wide.h"

const psr_vector_kernels psr_vector_avx512 = {filter, correlate, rotate, energy};
