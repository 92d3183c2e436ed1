#include "traces/clip.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "phy/channel/path.h"
#include "phy/dsp/vector.h"

/* One OFDM symbol, over which a frame's power is nearly constant. */
enum { BLOCK_SAMPLES = 80 };

static psr_status append(psr_clip *clip, size_t *capacity, const psr_cf *samples, size_t n,
                         psr_error *err)
{
    const size_t needed = clip->n_samples + n;
    if (needed > PSR_MAX_CLIP_SAMPLES)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "more than %d samples cannot be mixed; choose a part with --range",
                        PSR_MAX_CLIP_SAMPLES);
    if (!clip->samples || needed > *capacity) {
        *capacity = PSR_MIN(2 * needed, PSR_MAX_CLIP_SAMPLES);
        psr_cf *grown = realloc(clip->samples, *capacity * sizeof *grown);
        if (!grown)
            return PSR_FAIL_MEMORY(err);
        clip->samples = grown;
    }
    memcpy(clip->samples + clip->n_samples, samples, n * sizeof *samples);
    clip->n_samples = needed;
    return PSR_OK;
}

psr_status psr_clip_load(psr_trace *trace, psr_clip *out, psr_error *err)
{
    *out = (psr_clip){.n_antennas = 1};
    size_t capacity = 0;
    const psr_cf *samples;
    size_t n;
    psr_status status = PSR_OK;
    while (status == PSR_OK && (status = psr_trace_next(trace, &samples, &n, err)) == PSR_OK &&
           n > 0)
        status = append(out, &capacity, samples, n, err);
    if (status != PSR_OK)
        psr_clip_free(out);
    return status;
}

/* Without the mean, which is the radio's DC offset: 802.11 sends nothing there. */
static double block_power(const psr_clip *clip, size_t block)
{
    const psr_cf *samples = clip->samples + block * BLOCK_SAMPLES;
    double complex sum = 0;
    for (size_t i = 0; i < BLOCK_SAMPLES; i++)
        sum += samples[i];
    const double energy = psr_vector_kernels_for(PSR_CPU_ANY)->energy(samples, BLOCK_SAMPLES);
    return (energy - creal(sum * conj(sum)) / BLOCK_SAMPLES) / BLOCK_SAMPLES;
}

/* The power that lasts through three blocks around `block`, which a click or an edge does not. */
static double sustained_power(const psr_clip *clip, size_t block)
{
    return fmin(block_power(clip, block),
                fmin(block_power(clip, block - 1), block_power(clip, block + 1)));
}

psr_burst_level psr_clip_measure(const psr_clip *clip)
{
    const size_t n_blocks = clip->n_samples / BLOCK_SAMPLES;
    double peak = 0;
    for (size_t block = 1; block + 1 < n_blocks; block++)
        peak = fmax(peak, sustained_power(clip, block));
    psr_burst_level level = {0};
    size_t n_active = 0;
    for (size_t block = 1; peak > 0 && block + 1 < n_blocks; block++) {
        if (sustained_power(clip, block) < peak / 3)
            continue;
        if (n_active++ == 0)
            level.first_sample = block > 2 ? (block - 2) * BLOCK_SAMPLES : 0;
        level.power += (block_power(clip, block) - level.power) / (double)n_active;
    }
    while (n_active > 0 && psr_norm(clip->samples[level.first_sample]) < peak / 3)
        level.first_sample++;
    return level;
}

psr_status psr_clip_mix(const psr_mix_part *parts, size_t n_parts, psr_clip *out, psr_error *err)
{
    *out = (psr_clip){0};
    size_t n_samples = 1;
    for (size_t i = 0; i < n_parts; i++) {
        const double end = ceil(parts[i].delay_samples) + (double)parts[i].clip.n_samples;
        if (!(parts[i].delay_samples >= 0 && end <= PSR_MAX_CLIP_SAMPLES))
            return PSR_FAIL(err, PSR_ERR_INPUT,
                            "a delay of %g samples puts input %zu outside the %d samples of a mix",
                            parts[i].delay_samples, i + 1, PSR_MAX_CLIP_SAMPLES);
        n_samples = PSR_MAX(n_samples, (size_t)end);
    }
    psr_cf *sum = calloc(n_samples, sizeof *sum);
    if (!sum)
        return PSR_FAIL_MEMORY(err);
    for (size_t i = 0; i < n_parts; i++) {
        const double power = psr_clip_measure(&parts[i].clip).power;
        if (!(power > 0)) {
            free(sum);
            return PSR_FAIL(
                err, PSR_ERR_INPUT,
                "input %zu is silent or shorter than a frame, so its power cannot be set", i + 1);
        }
        psr_path path = psr_path_ideal();
        path.gain_db = parts[i].power_db - psr_ratio_to_db(power);
        path.delay_samples = parts[i].delay_samples;
        path.cfo_hz = parts[i].cfo_hz;
        psr_path_add(&path, parts[i].clip.samples, parts[i].clip.n_samples, sum, n_samples);
    }
    *out = (psr_clip){sum, n_samples, 1};
    return PSR_OK;
}

void psr_clip_free(psr_clip *clip)
{
    free(clip->samples);
    *clip = (psr_clip){0};
}
