#include "sim/fidelity/model/information.h"

#include "phy/coding/constellation.h"
#include "phy/dsp/fastmath.h"

enum { MOST_AXIS_BITS = 5, STEPS = 1 << PSR_CURVE_STEP_BITS };

/* Past this SNR of the nearest neighbours the doubt is below 1e-7, and goes on by its asymptote. */
static const float last_integrated = 16;

static float snr_at(int point)
{
    return ldexpf(1 + (float)(point % STEPS) / STEPS, point / STEPS + PSR_CURVE_LEAST_OCTAVE);
}

/* One axis of Gray-coded levels, `half_gap` deviations of the noise from their boundaries. The sum
 * runs over what is received, and only over its positive half, since the two are alike. */
static void integrate(int axis_bits, float half_gap, float doubt[PSR_CODING_COUNT])
{
    const float step = 0.5F;
    const float reach = 7;
    const int n_levels = 1 << axis_bits;
    const float end = (float)(n_levels - 1) * half_gap + reach;
    float sums[PSR_CODING_COUNT] = {0};
    for (int i = 0; (float)i * step < end; i++) {
        const float received = ((float)i + 0.5F) * step;
        float density[MOST_AXIS_BITS][2] = {{0}};
        for (int level = 0; level < n_levels; level++) {
            const float off = received - (float)(2 * level + 1 - n_levels) * half_gap;
            const float weight = fabsf(off) < 12 ? psr_fast_exp(-0.5F * off * off) : 0;
            for (int bit = 0; bit < axis_bits && weight > 0; bit++)
                density[bit][(level ^ level >> 1) >> bit & 1] += weight;
        }
        for (int bit = 0; bit < axis_bits; bit++) {
            const float more = PSR_MAX(density[bit][0], density[bit][1]);
            const float less = PSR_MIN(density[bit][0], density[bit][1]);
            if (less < 1e-30F)
                continue;
            sums[PSR_CODING_BCC] += 2 * sqrtf(more) * sqrtf(less);
            sums[PSR_CODING_LDPC] +=
                (more * log1pf(less / more) + less * psr_fast_log(1 + more / less)) / PSR_LN2;
        }
    }
    for (int coding = 0; coding < PSR_CODING_COUNT; coding++)
        doubt[coding] =
            sums[coding] * 2 * step / sqrtf(2 * (float)M_PI) / (float)(n_levels * axis_bits);
}

static void work_out(int carrier_bits, psr_doubt_curve curves[PSR_CODING_COUNT])
{
    const psr_constellation shape = psr_constellation_of(carrier_bits);
    float doubt[PSR_CODING_COUNT] = {1, 1};
    float before = 0;
    for (int point = 0; point < PSR_CURVE_POINTS; point++) {
        const float nearest = shape.unit * shape.unit * snr_at(point);
        if (nearest < last_integrated)
            integrate(shape.axis_bits, sqrtf(2 * nearest), doubt);
        for (int coding = 0; coding < PSR_CODING_COUNT; coding++) {
            /* It keeps falling, so that it has an inverse, but stays a normal number. */
            if (nearest >= last_integrated)
                doubt[coding] *= doubt[coding] > 1e-16F ? expf(before - nearest) : 0.7F;
            curves[coding].doubt[point] = doubt[coding];
            curves[coding].ready = true;
        }
        before = nearest;
    }
}

const psr_doubt_curve *psr_information_curve(psr_information *information, int carrier_bits,
                                             psr_coding coding)
{
    psr_doubt_curve *curves = information->curves[psr_modulation_index(carrier_bits)];
    if (!curves->ready)
        work_out(carrier_bits, curves);
    return &curves[coding];
}

PSR_VECTORISED float psr_snr_of_doubt(const psr_doubt_curve *curve, float doubt)
{
    int low = 0;
#pragma omp simd reduction(+ : low)
    for (int point = 1; point < PSR_CURVE_POINTS; point++)
        low += curve->doubt[point] > doubt;
    low = PSR_MIN(low, PSR_CURVE_POINTS - 2);
    const float fall = curve->doubt[low] - curve->doubt[low + 1];
    const float share = fall > 0 ? PSR_CLAMP((curve->doubt[low] - doubt) / fall, 0.0F, 1.0F) : 0;
    const int32_t word = (127 + PSR_CURVE_LEAST_OCTAVE + low / STEPS) << 23;
    float octave;
    memcpy(&octave, &word, sizeof octave);
    return octave * (1 + ((float)(low % STEPS) + share) / STEPS);
}
