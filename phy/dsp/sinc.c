#include "phy/dsp/sinc.h"

#include <math.h>

#include <gsl/gsl_sf_bessel.h>

double psr_windowed_sinc(double x, double half_width, double beta)
{
    if (fabs(x) >= half_width)
        return 0;
    const double position = x / half_width;
    const double window =
        gsl_sf_bessel_I0(beta * sqrt(1 - position * position)) / gsl_sf_bessel_I0(beta);
    return x == 0 ? 1 : window * sin(M_PI * x) / (M_PI * x);
}
