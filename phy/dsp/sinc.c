#include "phy/dsp/sinc.h"

#include <math.h>

/* I0 of the square root of `square`, by its power series. */
static double bessel_i0(double square)
{
    double sum = 1;
    double term = 1;
    for (int k = 1; term > 1e-17 * sum; k++) {
        term *= square / (4.0 * k * k);
        sum += term;
    }
    return sum;
}

double psr_windowed_sinc(double x, double half_width, double beta)
{
    if (fabs(x) >= half_width)
        return 0;
    const double position = x / half_width;
    const double window =
        bessel_i0(beta * beta * (1 - position * position)) / bessel_i0(beta * beta);
    return x == 0 ? 1 : window * sin(M_PI * x) / (M_PI * x);
}
