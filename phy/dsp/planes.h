/* Laying out, and interleaving, the samples of several antennas. */
#ifndef PSR_DSP_PLANES_H
#define PSR_DSP_PLANES_H

#include <string.h>

#include "phy/dsp/antennas.h"

/* Planes that begin `stride` samples apart in one block. */
static inline psr_planes psr_planes_over(psr_cf *block, int n_antennas, size_t stride)
{
    psr_planes planes = {.n_antennas = n_antennas};
    for (int a = 0; a < n_antennas; a++)
        planes.at[a] = block + (size_t)a * stride;
    return planes;
}

static inline void psr_planes_clear(const psr_planes *planes, size_t n_samples)
{
    for (int a = 0; a < planes->n_antennas; a++)
        memset(planes->at[a], 0, n_samples * sizeof(psr_cf));
}

/* Writes samples `first` to `first + n - 1`: all antennas' first, then their second. */
static inline void psr_planes_interleave(const psr_planes *planes, size_t first, size_t n,
                                         psr_cf *out)
{
    const size_t stride = (size_t)planes->n_antennas;
    for (size_t a = 0; a < stride; a++)
        for (size_t i = 0; i < n; i++)
            out[i * stride + a] = planes->at[a][first + i];
}

/* Fills the first `n` samples of each plane from such an order. */
static inline void psr_planes_deinterleave(const psr_cf *in, size_t n, const psr_planes *planes)
{
    const size_t stride = (size_t)planes->n_antennas;
    for (size_t a = 0; a < stride; a++)
        for (size_t i = 0; i < n; i++)
            planes->at[a][i] = in[i * stride + a];
}

#endif
