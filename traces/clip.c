#include "traces/clip.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "phy/channel/path.h"
#include "phy/dsp/vector.h"

/* One OFDM symbol, over which a frame's power is nearly constant. */
enum { BLOCK_SAMPLES = 80 };

/* Until the clip is whole, its samples are interleaved. */
static psr_status append(psr_clip *clip, size_t *capacity, const psr_cf *samples, size_t n,
                         psr_error *err)
{
    const size_t width = (size_t)clip->n_antennas;
    const size_t most = PSR_MAX_CLIP_SAMPLES / width;
    const size_t needed = clip->n_samples + n;
    if (needed > most)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "more than %zu samples cannot be mixed; choose a part with --range", most);
    if (!clip->samples || needed > *capacity) {
        *capacity = PSR_MIN(2 * needed, most);
        psr_cf *grown = realloc(clip->samples, *capacity * width * sizeof *grown);
        if (!grown)
            return PSR_FAIL_MEMORY(err);
        clip->samples = grown;
    }
    memcpy(clip->samples + clip->n_samples * width, samples, n * width * sizeof *samples);
    clip->n_samples = needed;
    return PSR_OK;
}

static psr_status separate_antennas(psr_clip *clip, psr_error *err)
{
    if (clip->n_antennas == 1 || clip->n_samples == 0)
        return PSR_OK;
    psr_cf *block = malloc(psr_clip_bytes(clip));
    if (!block)
        return PSR_FAIL_MEMORY(err);
    const psr_planes planes = psr_planes_over(block, clip->n_antennas, clip->n_samples);
    psr_planes_deinterleave(clip->samples, clip->n_samples, &planes);
    free(clip->samples);
    clip->samples = block;
    return PSR_OK;
}

psr_status psr_clip_load(psr_trace *trace, psr_clip *out, psr_error *err)
{
    *out = (psr_clip){.n_antennas = psr_trace_describe(trace)->n_antennas};
    size_t capacity = 0;
    const psr_cf *samples;
    size_t n;
    psr_status status = PSR_OK;
    while (status == PSR_OK && (status = psr_trace_next(trace, &samples, &n, err)) == PSR_OK &&
           n > 0)
        status = append(out, &capacity, samples, n, err);
    if (status == PSR_OK)
        status = separate_antennas(out, err);
    if (status != PSR_OK)
        psr_clip_free(out);
    return status;
}

/* Without the mean, which is the radio's DC offset: 802.11 sends nothing there. */
static double block_power(const psr_clip *clip, size_t block)
{
    double power = 0;
    for (int a = 0; a < clip->n_antennas; a++) {
        const psr_cf *samples = clip->samples + (size_t)a * clip->n_samples + block * BLOCK_SAMPLES;
        double complex sum = 0;
        for (size_t i = 0; i < BLOCK_SAMPLES; i++)
            sum += samples[i];
        const double energy = psr_vector_kernels_for(PSR_CPU_ANY)->energy(samples, BLOCK_SAMPLES);
        power += (energy - creal(sum * conj(sum)) / BLOCK_SAMPLES) / BLOCK_SAMPLES;
    }
    return power / clip->n_antennas;
}

static double sample_power(const psr_clip *clip, size_t sample)
{
    double power = 0;
    for (int a = 0; a < clip->n_antennas; a++)
        power += psr_norm(clip->samples[(size_t)a * clip->n_samples + sample]);
    return power / clip->n_antennas;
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
    while (n_active > 0 && sample_power(clip, level.first_sample) < peak / 3)
        level.first_sample++;
    return level;
}

psr_status psr_clip_mix(const psr_mix_part *parts, size_t n_parts, psr_clip *out, psr_error *err)
{
    *out = (psr_clip){0};
    const int n_antennas = parts[0].clip.n_antennas;
    const int most = PSR_MAX_CLIP_SAMPLES / n_antennas;
    size_t n_samples = 1;
    for (size_t i = 0; i < n_parts; i++) {
        if (parts[i].clip.n_antennas != n_antennas)
            return PSR_FAIL(
                err, PSR_ERR_INPUT,
                "inputs 1 and %zu have %d and %d antennas; mix recordings of one radio, or "
                "choose an antenna with --channel",
                i + 1, n_antennas, parts[i].clip.n_antennas);
        const double end = ceil(parts[i].delay_samples) + (double)parts[i].clip.n_samples;
        if (!(parts[i].delay_samples >= 0 && end <= most))
            return PSR_FAIL(err, PSR_ERR_INPUT,
                            "a delay of %g samples puts input %zu outside the %d samples of a mix",
                            parts[i].delay_samples, i + 1, most);
        n_samples = PSR_MAX(n_samples, (size_t)end);
    }
    psr_cf *sum = calloc((size_t)n_antennas * n_samples, sizeof *sum);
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
        const psr_planes part = psr_clip_planes(&parts[i].clip, n_antennas);
        for (int a = 0; a < n_antennas; a++)
            psr_path_add(&path, part.at[a], parts[i].clip.n_samples, sum + (size_t)a * n_samples,
                         n_samples);
    }
    *out = (psr_clip){sum, n_samples, n_antennas};
    return PSR_OK;
}

void psr_clip_free(psr_clip *clip)
{
    free(clip->samples);
    *clip = (psr_clip){0};
}
