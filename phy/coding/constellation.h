/* The Gray constellations of 802.11, as rows of independent real axes (clause 17.3.5.8).
 *
 * Bits and LLRs are stored in planes: bit j of axis i is at j * n_axes + i, so that loops over the
 * axes vectorise. An observation r of amplitude a has likelihood exp(-precision (r - a)^2), which
 * makes `precision` the inverse of the complex noise variance. */
#ifndef PSR_CODING_CONSTELLATION_H
#define PSR_CODING_CONSTELLATION_H

#include <stdint.h>

typedef struct {
    int axes_per_carrier; /* 1 for BPSK, else 2 */
    int axis_bits;
    float unit; /* the smallest amplitude; carriers have unit mean energy */
} psr_constellation;

/* For 1, 2, 4, 6, 8 or 10 bits a carrier. */
psr_constellation psr_constellation_of(int carrier_bits);

void psr_constellation_map(const psr_constellation *constellation, const uint8_t *bits, int n_axes,
                           float *amplitude);

/* Max-log extrinsic LLRs. `prior` may be NULL. */
void psr_constellation_demap(const psr_constellation *constellation, const float *observed,
                             const float *precision, const float *prior, int n_axes, float *llr);

/* The mean and variance of each amplitude, given the observation and the prior. */
void psr_constellation_posterior(const psr_constellation *constellation, const float *observed,
                                 const float *precision, const float *prior, int n_axes,
                                 float *mean, float *variance);

#endif
