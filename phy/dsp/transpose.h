/* Turns rows into columns, which compilers do badly by themselves. */
#ifndef PSR_DSP_TRANSPOSE_H
#define PSR_DSP_TRANSPOSE_H

#include <stddef.h>

#include "phy/dsp/cpu.h"

enum { PSR_TILE = 8 };

/* Of one square tile, whose rows lie a stride apart. */
PSR_INLINE void psr_transpose_plain(const float *from, size_t from_stride, float *to,
                                    size_t to_stride)
{
    for (size_t i = 0; i < PSR_TILE; i++)
        for (size_t j = 0; j < PSR_TILE; j++)
            to[j * to_stride + i] = from[i * from_stride + j];
}

#if defined(__clang__) || __GNUC__ >= 12
PSR_INLINE void psr_transpose(const float *from, size_t from_stride, float *to, size_t to_stride)
{
    typedef float row __attribute__((vector_size(PSR_TILE * sizeof(float)), aligned(4), may_alias));
    row a[PSR_TILE];
    row b[PSR_TILE];
    for (size_t i = 0; i < PSR_TILE; i++)
        a[i] = *(const row *)(from + i * from_stride);
    for (size_t i = 0; i < PSR_TILE; i += 2) {
        b[i] = __builtin_shufflevector(a[i], a[i + 1], 0, 8, 1, 9, 4, 12, 5, 13);
        b[i + 1] = __builtin_shufflevector(a[i], a[i + 1], 2, 10, 3, 11, 6, 14, 7, 15);
    }
    for (size_t i = 0; i < PSR_TILE; i += 2) {
        const size_t first = i / 4 * 4 + i / 2 % 2;
        a[i] = __builtin_shufflevector(b[first], b[first + 2], 0, 1, 8, 9, 4, 5, 12, 13);
        a[i + 1] = __builtin_shufflevector(b[first], b[first + 2], 2, 3, 10, 11, 6, 7, 14, 15);
    }
    for (size_t i = 0; i < PSR_TILE / 2; i++) {
        *(row *)(to + i * to_stride) =
            __builtin_shufflevector(a[i], a[i + 4], 0, 1, 2, 3, 8, 9, 10, 11);
        *(row *)(to + (i + 4) * to_stride) =
            __builtin_shufflevector(a[i], a[i + 4], 4, 5, 6, 7, 12, 13, 14, 15);
    }
}
#else
#define psr_transpose psr_transpose_plain
#endif

#endif
