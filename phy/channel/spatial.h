/* How alike the signals are at the antennas of one radio, which stand evenly in a row. */
#ifndef PSR_CHANNEL_SPATIAL_H
#define PSR_CHANNEL_SPATIAL_H

#include <stdbool.h>

#include "phy/dsp/antennas.h"
#include "psr/error.h"

#define PSR_MAX_SPACING_WAVELENGTHS 10.0

/* Leaves the correlation to the fading model: that of its angles if it has any, or else none. */
#define PSR_CORRELATION_OF_MODEL (-1.0)

typedef struct {
    int count;
    double correlation; /* of neighbours' complex gains, in magnitude; to the n-th power n apart */
    double spacing_wavelengths;
} psr_antennas;

/* Half a wavelength apart, with the model's correlation. */
psr_antennas psr_antennas_default(int count);

bool psr_antennas_equal(const psr_antennas *a, const psr_antennas *b);

psr_status psr_antennas_check(const psr_antennas *antennas, psr_error *err);

/* E[h(x + distance) conj h(x)] for waves whose power has a Laplacian spread over the whole circle.
 * Angles count from broadside, and `spread_rad` is the deviation before the tails are cut. */
psr_cd psr_laplacian_correlation(double distance_wavelengths, double mean_rad, double spread_rad);

/* The lower triangle L with L L^H = R, which turns independent gains into correlated ones. */
typedef struct {
    psr_cd at[PSR_MAX_ANTENNAS][PSR_MAX_ANTENNAS];
} psr_colouring;

/* R[i][j] is by_distance[i - j] for i >= j. It may be singular. */
void psr_colouring_factor(const psr_cd *by_distance, int n_antennas, psr_colouring *out);

#endif
