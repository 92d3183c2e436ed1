#include "base/random.h"

#include <stdlib.h>

#include "base/error.h"
#include "base/ziggurat.h"

/* L'Ecuyer's LFSR113: "Tables of maximally equidistributed combined LFSR generators", 1999. */
struct psr_random {
    uint32_t registers[4];
};

/* One register of `n_bits`, whose trinomial has the middle power `tap`, moves on by `step`. */
static inline uint32_t shift(uint32_t bits, int n_bits, int tap, int step)
{
    return (bits & UINT32_MAX << (32 - n_bits)) << step ^ (bits << tap ^ bits) >> (n_bits - step);
}

static inline uint32_t next_word(psr_random *random)
{
    uint32_t *z = random->registers;
    z[0] = shift(z[0], 31, 6, 18);
    z[1] = shift(z[1], 29, 2, 2);
    z[2] = shift(z[2], 28, 13, 7);
    z[3] = shift(z[3], 25, 3, 13);
    return z[0] ^ z[1] ^ z[2] ^ z[3];
}

static inline double next_fraction(psr_random *random)
{
    return next_word(random) * 0x1p-32;
}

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
    psr_random *random = calloc(1, sizeof *random);
    *out = random;
    if (!random)
        return PSR_FAIL_MEMORY(err);
    psr_random_seed(random, seed);
    return PSR_OK;
}

void psr_random_seed(psr_random *random, uint64_t seed)
{
    /* A register's unused low bits must not be its only ones. */
    static const uint32_t least[] = {2, 8, 16, 128};
    enum { MULTIPLIER = 69069, WARM_UP_WORDS = 10 };
    uint32_t word = (uint32_t)(mix(seed) >> 32);
    word += word == 0;
    for (size_t i = 0; i < PSR_COUNT(least); i++) {
        word *= MULTIPLIER;
        word += word < least[i] ? least[i] : 0;
        random->registers[i] = word;
    }
    for (int i = 0; i < WARM_UP_WORDS; i++)
        (void)next_word(random);
}

double psr_random_uniform(psr_random *random, double low, double high)
{
    const double share = next_fraction(random);
    return low * (1 - share) + high * share;
}

uint32_t psr_random_below(psr_random *random, uint32_t count)
{
    const uint32_t words_each = UINT32_MAX / count;
    for (;;) {
        const uint32_t drawn = next_word(random) / words_each;
        if (drawn < count)
            return drawn;
    }
}

static double bell(double x)
{
    return exp(-0.5 * x * x);
}

/* For a point that lies beyond the layer above. In the last layer, *x is drawn anew in the tail. */
static bool lies_under_bell(psr_random *random, size_t layer, double *x)
{
    const double inner = psr_ziggurat_edges[layer];
    if (layer + 1 < PSR_ZIGGURAT_LAYERS) {
        const double bottom = bell(psr_ziggurat_edges[layer + 1]);
        return bottom + (bell(inner) - bottom) * next_fraction(random) < bell(*x);
    }
    *x = inner - log(1 - next_fraction(random)) / inner;
    return exp(-inner * (*x - inner / 2)) * next_fraction(random) < bell(*x);
}

/* A word gives 7 bits for the layer, one for the sign, and 24 for the place. */
double psr_random_normal(psr_random *random)
{
    for (;;) {
        const uint32_t word = next_word(random);
        const size_t layer = word % PSR_ZIGGURAT_LAYERS;
        const double step = psr_ziggurat_edges[layer + 1] * 0x1p-24;
        double x = (word >> 8) * step;
        if (x + step <= psr_ziggurat_edges[layer] || lies_under_bell(random, layer, &x))
            return x * ((int)(word >> 6 & 2) - 1);
    }
}

psr_cf psr_random_complex_normal(psr_random *random)
{
    const double re = M_SQRT1_2 * psr_random_normal(random);
    const double im = M_SQRT1_2 * psr_random_normal(random);
    return psr_complex((float)re, (float)im);
}

double psr_random_exponential(psr_random *random, double mean)
{
    return -mean * log1p(-next_fraction(random));
}

void psr_random_bytes(psr_random *random, uint8_t *out, size_t n_bytes)
{
    uint32_t word = 0;
    for (size_t i = 0; i < n_bytes; i++) {
        word = i % 4 == 0 ? next_word(random) : word >> 8;
        out[i] = (uint8_t)word;
    }
}

void psr_random_words(psr_random *random, uint32_t *out, size_t n_words)
{
    psr_random own = *random;
    for (size_t i = 0; i < n_words; i++)
        out[i] = next_word(&own);
    *random = own;
}

void psr_random_destroy(psr_random *random)
{
    free(random);
}
