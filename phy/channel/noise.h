/* Receiver noise. */
#ifndef PSR_CHANNEL_NOISE_H
#define PSR_CHANNEL_NOISE_H

#include "base/random.h"
#include "phy/dsp/antennas.h"

/* Adds white circular Gaussian noise with E|z|^2 = power. */
void psr_noise_add(psr_random *random, double power, psr_cf *samples, size_t n_samples);

/* The same at each antenna, independently. */
void psr_noise_add_planes(psr_random *random, double power, const psr_planes *samples,
                          size_t n_samples);

/* As psr_noise_add, but several times as fast: the noise is a hash of a derived seed and of each
 * sample's index, which is below 2^31. */
void psr_noise_add_hashed(uint64_t seed, double power, psr_cf *samples, size_t n_samples);

#endif
