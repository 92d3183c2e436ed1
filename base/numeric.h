/* The sample type and small arithmetic shared by all layers. */
#ifndef PSR_BASE_NUMERIC_H
#define PSR_BASE_NUMERIC_H

#include <complex.h>
#include <math.h>

/* One baseband sample: I, then Q. */
typedef float complex psr_cf;

/* The same where matrices are too ill conditioned for floats. */
typedef double complex psr_cd;

#define PSR_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define PSR_MIN(a, b) ((a) < (b) ? (a) : (b))
#define PSR_MAX(a, b) ((a) > (b) ? (a) : (b))
#define PSR_CLAMP(x, low, high) PSR_MIN(PSR_MAX(x, low), high)

static inline psr_cf psr_complex(float re, float im)
{
    return __builtin_complex(re, im);
}

/* Squared magnitude. */
static inline float psr_norm(psr_cf z)
{
    return crealf(z) * crealf(z) + cimagf(z) * cimagf(z);
}

static inline psr_cf psr_phasor(double angle_rad)
{
    return psr_complex((float)cos(angle_rad), (float)sin(angle_rad));
}

static inline psr_cd psr_complex_double(double re, double im)
{
    return __builtin_complex(re, im);
}

static inline double psr_square(psr_cd z)
{
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

/* exp(j 2 pi turns) */
static inline psr_cd psr_turn(double turns)
{
    const double angle_rad = 2 * M_PI * (turns - round(turns));
    return psr_complex_double(cos(angle_rad), sin(angle_rad));
}

/* Where the parabola through three equally spaced values peaks, in steps from the middle one. */
static inline double psr_peak_offset(double before, double peak, double after)
{
    const double curvature = 2 * peak - before - after;
    return curvature > 0 ? PSR_CLAMP(0.5 * (after - before) / curvature, -1.0, 1.0) : 0;
}

static inline double psr_db_to_ratio(double db)
{
    return pow(10.0, db / 10.0);
}

static inline double psr_ratio_to_db(double ratio)
{
    return 10.0 * log10(ratio);
}

#endif
