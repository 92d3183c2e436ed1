#include "phy/channel/spatial.h"

#include "base/error.h"

psr_antennas psr_antennas_default(int count)
{
    return (psr_antennas){count, PSR_CORRELATION_OF_MODEL, 0.5};
}

bool psr_antennas_equal(const psr_antennas *a, const psr_antennas *b)
{
    return a->count == b->count && a->correlation == b->correlation &&
           a->spacing_wavelengths == b->spacing_wavelengths;
}

psr_status psr_antennas_check(const psr_antennas *antennas, psr_error *err)
{
    if (antennas->count < 1 || antennas->count > PSR_MAX_ANTENNAS)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a radio has 1 to %d antennas, not %d",
                        PSR_MAX_ANTENNAS, antennas->count);
    if (antennas->correlation != PSR_CORRELATION_OF_MODEL &&
        !(antennas->correlation >= 0 && antennas->correlation <= 1))
        return PSR_FAIL(err, PSR_ERR_INPUT, "a correlation is 0 to 1, not %g",
                        antennas->correlation);
    if (!(antennas->spacing_wavelengths >= 0 &&
          antennas->spacing_wavelengths <= PSR_MAX_SPACING_WAVELENGTHS))
        return PSR_FAIL(err, PSR_ERR_INPUT, "antennas are 0 to %g wavelengths apart, not %g",
                        PSR_MAX_SPACING_WAVELENGTHS, antennas->spacing_wavelengths);
    return PSR_OK;
}

/* exp(j x sin p) is the sum over n of J_n(x) exp(j n p), and the mean of each exp(j n p) has a
 * closed form. J_n(x) dies away once n passes x. */
psr_cd psr_laplacian_correlation(double distance_wavelengths, double mean_rad, double spread_rad)
{
    const double x = 2 * M_PI * distance_wavelengths;
    const double decay = M_SQRT2 / spread_rad;
    const double tail = exp(-decay * M_PI);
    const int n_terms = (int)(x + 6 * cbrt(x)) + 4;
    psr_cd sum = j0(x);
    for (int n = 1; n <= n_terms; n++) {
        const double term = 2 * jn(n, x) * decay * decay / (decay * decay + n * n);
        sum += n % 2 ? psr_complex_double(0, term * sin(n * mean_rad) * (1 + tail) / (1 - tail))
                     : term * cos(n * mean_rad);
    }
    return sum;
}

void psr_colouring_factor(const psr_cd *by_distance, int n_antennas, psr_colouring *out)
{
    /* Keeps the pivots of closely spaced antennas above the error of the series. */
    const double ridge = 1e-6;
    *out = (psr_colouring){.at = {{1}}};
    for (int i = 1; i < n_antennas; i++) {
        for (int j = 0; j <= i; j++) {
            psr_cd rest = i == j ? 1 : (1 - ridge) * by_distance[i - j];
            for (int k = 0; k < j; k++)
                rest -= out->at[i][k] * conj(out->at[j][k]);
            out->at[i][j] = i == j ? sqrt(fmax(creal(rest), ridge)) : rest / creal(out->at[j][j]);
        }
    }
}
