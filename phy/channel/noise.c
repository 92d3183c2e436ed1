#include "phy/channel/noise.h"

#include "phy/dsp/cpu.h"
#include "phy/dsp/fastmath.h"

enum { CHUNK_SAMPLES = 256 };

/* The Box-Muller transform. It has no rejection step, so unlike the ziggurat it vectorises. A
 * 31-bit uniform number reaches 22 times the mean power. */
PSR_VECTORISED static void add_chunk(const uint32_t *restrict words, float amplitude,
                                     float *restrict iq, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        const float uniform = ((float)(int32_t)(words[2 * i] >> 1) + 0.5F) * 0x1p-31F;
        const float radius = amplitude * sqrtf(fabsf(psr_fast_log(uniform)));
        /* Half of the angle, where short series suffice. */
        const float x = (float)(int32_t)words[2 * i + 1] * (0x1p-32F * (float)M_PI);
        const float x2 = x * x;
        const float sine =
            x *
            (1 + x2 * (-1.0F / 6 + x2 * (1.0F / 120 + x2 * (-1.0F / 5040 + x2 * (1.0F / 362880)))));
        const float cosine =
            1 + x2 * (-1.0F / 2 + x2 * (1.0F / 24 + x2 * (-1.0F / 720 + x2 * (1.0F / 40320))));
        iq[2 * i] += radius * (cosine * cosine - sine * sine);
        iq[2 * i + 1] += radius * 2 * sine * cosine;
    }
}

void psr_noise_add(psr_random *random, double power, psr_cf *samples, size_t n_samples)
{
    for (size_t i = 0; i < n_samples; i += CHUNK_SAMPLES) {
        const size_t n = PSR_MIN(n_samples - i, CHUNK_SAMPLES);
        uint32_t words[2 * CHUNK_SAMPLES];
        psr_random_words(random, words, 2 * n);
        add_chunk(words, (float)sqrt(power), (float *)(samples + i), n);
    }
}

void psr_noise_add_planes(psr_random *random, double power, const psr_planes *samples,
                          size_t n_samples)
{
    for (int a = 0; a < samples->n_antennas; a++)
        psr_noise_add(random, power, samples->at[a], n_samples);
}

/* MurmurHash3's finaliser. */
static inline uint32_t mix(uint32_t x)
{
    x = (x ^ x >> 16) * 0x85ebca6bU;
    x = (x ^ x >> 13) * 0xc2b2ae35U;
    return x ^ x >> 16;
}

PSR_VECTORISED static void hash_chunk(uint64_t seed, uint32_t first, uint32_t *restrict words)
{
    for (uint32_t i = 0; i < 2 * CHUNK_SAMPLES; i++)
        words[i] = mix(mix(first + i + (uint32_t)seed) ^ (uint32_t)(seed >> 32));
}

void psr_noise_add_hashed(uint64_t seed, double power, psr_cf *samples, size_t n_samples)
{
    for (size_t i = 0; i < n_samples; i += CHUNK_SAMPLES) {
        uint32_t words[2 * CHUNK_SAMPLES];
        hash_chunk(seed, (uint32_t)(2 * i), words);
        add_chunk(words, (float)sqrt(power), (float *)(samples + i),
                  PSR_MIN(n_samples - i, CHUNK_SAMPLES));
    }
}
