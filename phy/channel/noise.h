/* Receiver noise. */
#ifndef PSR_CHANNEL_NOISE_H
#define PSR_CHANNEL_NOISE_H

#include "base/random.h"

/* Adds white circular Gaussian noise with E|z|^2 = power. */
void psr_noise_add(psr_random *random, double power, psr_cf *samples, size_t n_samples);

#endif
