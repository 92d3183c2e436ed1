#include "base/random.h"

#include <stdlib.h>

#include <gsl/gsl_randist.h>
#include <gsl/gsl_rng.h>

#include "base/error.h"

/* The generator's state is allocated here because gsl_rng_alloc aborts when memory runs out. */
struct psr_random {
    gsl_rng generator;
    uint64_t state[];
};

/* SplitMix64's output function. */
static uint64_t mix(uint64_t x)
{
    x += 0x9e3779b97f4a7c15U;
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31);
}

uint64_t psr_seed_derive(uint64_t seed, uint64_t label)
{
    return mix(mix(seed) ^ label);
}

psr_status psr_random_create(uint64_t seed, psr_random **out, psr_error *err)
{
    psr_random *random = calloc(1, sizeof *random + gsl_rng_taus113->size);
    *out = random;
    if (!random)
        return PSR_FAIL_MEMORY(err);
    random->generator = (gsl_rng){.type = gsl_rng_taus113, .state = random->state};
    psr_random_seed(random, seed);
    return PSR_OK;
}

void psr_random_seed(psr_random *random, uint64_t seed)
{
    /* GSL keeps 32 bits of a seed, so all 64 are mixed into those. */
    gsl_rng_set(&random->generator, (unsigned long)(mix(seed) >> 32));
}

double psr_random_uniform(psr_random *random, double low, double high)
{
    return gsl_ran_flat(&random->generator, low, high);
}

uint32_t psr_random_below(psr_random *random, uint32_t count)
{
    return (uint32_t)gsl_rng_uniform_int(&random->generator, count);
}

double psr_random_normal(psr_random *random)
{
    return gsl_ran_gaussian_ziggurat(&random->generator, 1.0);
}

psr_cf psr_random_complex_normal(psr_random *random)
{
    const double re = gsl_ran_gaussian_ziggurat(&random->generator, M_SQRT1_2);
    const double im = gsl_ran_gaussian_ziggurat(&random->generator, M_SQRT1_2);
    return psr_complex((float)re, (float)im);
}

double psr_random_exponential(psr_random *random, double mean)
{
    return gsl_ran_exponential(&random->generator, mean);
}

void psr_random_bytes(psr_random *random, uint8_t *out, size_t n_bytes)
{
    unsigned long word = 0;
    for (size_t i = 0; i < n_bytes; i++) {
        word = i % 4 == 0 ? gsl_rng_get(&random->generator) : word >> 8;
        out[i] = (uint8_t)word;
    }
}

void psr_random_words(psr_random *random, uint32_t *out, size_t n_words)
{
    unsigned long (*const next)(void *) = random->generator.type->get;
    for (size_t i = 0; i < n_words; i++)
        out[i] = (uint32_t)next(random->state);
}

void psr_random_destroy(psr_random *random)
{
    free(random);
}
