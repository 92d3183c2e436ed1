#include "base/normal.h"

#include <math.h>

/* Starts from Abramowitz and Stegun's 26.2.22, which is within 3e-3, and takes Halley's steps. */
double psr_normal_quantile(double share)
{
    const double tail = fmin(share, 1 - share);
    const double t = sqrt(-2 * log(tail));
    double x = t - (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t));
    for (int step = 0; step < 2; step++) {
        const double excess = (erfc(x * M_SQRT1_2) / 2 - tail) * sqrt(2 * M_PI) * exp(x * x / 2);
        x += excess / (1 - x * excess / 2);
    }
    return share < 0.5 ? -x : x;
}
