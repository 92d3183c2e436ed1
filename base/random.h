/* Seeded random streams. */
#ifndef PSR_BASE_RANDOM_H
#define PSR_BASE_RANDOM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/numeric.h"
#include "psr/error.h"

typedef struct psr_random psr_random;

/* The seed of an independent sub-stream. Naming streams by what they serve (a node, a trial),
 * not by creation order, keeps results the same at any thread count. */
uint64_t psr_seed_derive(uint64_t seed, uint64_t label);

/* One uniform number in [0, 1) that belongs to a derived seed, where a stream would be too much. */
static inline double psr_seed_fraction(uint64_t seed)
{
    return (double)(seed >> 11) * 0x1p-53;
}

psr_status psr_random_create(uint64_t seed, psr_random **out, psr_error *err);

/* Restarts the stream; cheap enough to do per frame. */
void psr_random_seed(psr_random *random, uint64_t seed);

/* In [low, high). */
double psr_random_uniform(psr_random *random, double low, double high);

static inline bool psr_random_chance(psr_random *random, double probability)
{
    return psr_random_uniform(random, 0, 1) < probability;
}

/* In 0 .. count - 1; count is at least 1. */
uint32_t psr_random_below(psr_random *random, uint32_t count);

/* Zero mean, unit variance. */
double psr_random_normal(psr_random *random);

/* Circular, with E|z|^2 = 1. */
psr_cf psr_random_complex_normal(psr_random *random);

double psr_random_exponential(psr_random *random, double mean);

void psr_random_bytes(psr_random *random, uint8_t *out, size_t n_bytes);

void psr_random_words(psr_random *random, uint32_t *out, size_t n_words);

/* Accepts NULL. */
void psr_random_destroy(psr_random *random);

#endif
