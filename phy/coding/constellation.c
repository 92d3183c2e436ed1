#include "phy/coding/constellation.h"

#include <string.h>

#include "base/numeric.h"
#include "phy/dsp/cpu.h"

/* The row functions are inlined once per bit count, so their inner loops unroll completely. */
#define ROW static inline __attribute__((always_inline)) void

psr_constellation psr_constellation_of(int carrier_bits)
{
    if (carrier_bits == 1)
        return (psr_constellation){1, 1, 1.0F};
    const float points = (float)(1 << carrier_bits);
    return (psr_constellation){2, carrier_bits / 2, sqrtf(1.5F / (points - 1))};
}

void psr_constellation_map(const psr_constellation *constellation, const uint8_t *bits, int n_axes,
                           float *amplitude)
{
    const int top = (1 << constellation->axis_bits) - 1;
    for (int i = 0; i < n_axes; i++) {
        int level = 0;
        for (int j = 0; j < constellation->axis_bits; j++)
            level = level << 1 | ((level & 1) ^ bits[j * n_axes + i]);
        amplitude[i] = constellation->unit * (float)(2 * level - top);
    }
}

static inline int bit_of(int level, int j, int n_bits)
{
    return (level ^ (level >> 1)) >> (n_bits - 1 - j) & 1;
}

static inline float amplitude_of(int level, int n_bits, float unit)
{
    return unit * (float)(2 * level + 1 - (1 << n_bits));
}

/* The log posterior of one level, up to a constant. */
static inline __attribute__((always_inline)) float level_metric(int level, int n_bits, float unit,
                                                                float observed, float precision,
                                                                const float *prior, int stride)
{
    const float a = amplitude_of(level, n_bits, unit);
    float metric = precision * a * (2 * observed - a);
#pragma GCC unroll 3
    for (int j = 0; j < n_bits; j++)
        metric -= bit_of(level, j, n_bits) ? prior[j * stride] : 0;
    return metric;
}

/* exp(x) for x <= 0 to one part in 1e4, and never subnormal. */
static inline float exp_negative(float x)
{
    const float y = PSR_MAX(x, -40.0F) * (float)M_LOG2E + 127;
    const int32_t whole = (int32_t)y;
    const float f = y - (float)whole;
    const int32_t exponent = whole << 23;
    float scale = 0;
    memcpy(&scale, &exponent, sizeof scale);
    return scale * (1 + f * (0.69511F + f * (0.22765F + f * 0.07707F)));
}

ROW demap_row(int n_bits, float unit, const float *restrict observed,
              const float *restrict precision, const float *restrict prior, int n,
              float *restrict llr)
{
#pragma GCC unroll 3
    for (int j = 0; j < n_bits; j++) {
        for (int i = 0; i < n; i++) {
            float zero = -1e30F;
            float one = -1e30F;
#pragma GCC unroll 8
            for (int level = 0; level < 1 << n_bits; level++) {
                const float m =
                    level_metric(level, n_bits, unit, observed[i], precision[i], prior + i, n);
                if (bit_of(level, j, n_bits))
                    one = PSR_MAX(one, m);
                else
                    zero = PSR_MAX(zero, m);
            }
            llr[j * n + i] = zero - one - prior[j * n + i];
        }
    }
}

ROW posterior_row(int n_bits, float unit, const float *restrict observed,
                  const float *restrict precision, const float *restrict prior, int n,
                  float *restrict mean, float *restrict variance)
{
    for (int i = 0; i < n; i++) {
        float metric[8];
        float best = -1e30F;
#pragma GCC unroll 8
        for (int level = 0; level < 1 << n_bits; level++) {
            metric[level] =
                level_metric(level, n_bits, unit, observed[i], precision[i], prior + i, n);
            best = PSR_MAX(best, metric[level]);
        }
        float total = 0;
        float first = 0;
        float second = 0;
#pragma GCC unroll 8
        for (int level = 0; level < 1 << n_bits; level++) {
            const float a = amplitude_of(level, n_bits, unit);
            const float p = exp_negative(metric[level] - best);
            total += p;
            first += p * a;
            second += p * a * a;
        }
        mean[i] = first / total;
        variance[i] = PSR_MAX(second / total - mean[i] * mean[i], 0.0F);
    }
}

PSR_VECTORISED
void psr_constellation_demap(const psr_constellation *constellation, const float *observed,
                             const float *precision, const float *prior, int n_axes, float *llr)
{
    const float unit = constellation->unit;
    if (constellation->axis_bits == 1)
        demap_row(1, unit, observed, precision, prior, n_axes, llr);
    else if (constellation->axis_bits == 2)
        demap_row(2, unit, observed, precision, prior, n_axes, llr);
    else
        demap_row(3, unit, observed, precision, prior, n_axes, llr);
}

PSR_VECTORISED
void psr_constellation_posterior(const psr_constellation *constellation, const float *observed,
                                 const float *precision, const float *prior, int n_axes,
                                 float *mean, float *variance)
{
    const float unit = constellation->unit;
    if (constellation->axis_bits == 1)
        posterior_row(1, unit, observed, precision, prior, n_axes, mean, variance);
    else if (constellation->axis_bits == 2)
        posterior_row(2, unit, observed, precision, prior, n_axes, mean, variance);
    else
        posterior_row(3, unit, observed, precision, prior, n_axes, mean, variance);
}
