#include "phy/collision/partial.h"

#include <stdalign.h>
#include <string.h>

#include "phy/receiver/demap.h"

enum { MAX_BLOCK = PSR_PARTIAL_MAX_BLOCK, MAX_DIMENSIONS = PSR_PARTIAL_MAX_DIMENSIONS };

/* Larger searches decode no more frames. */
#define NODE_BUDGET 100
#define LLR_LIMIT 6.0F

/* The power on the clean samples that is not this symbol's. */
static float clean_noise(psr_scene *scene, const psr_model *model, int symbol, int n_clean)
{
    const int64_t from = model->origin + psr_model_arrival(model, symbol);
    float power[PSR_SYMBOL_SAMPLES] = {0};
    for (int i = 0; i < scene->n_frames; i++)
        if (scene->frames[i] != model)
            psr_model_add_uncancelled(scene->frames[i], from, from + n_clean, power);
    const psr_response *response = psr_model_response(model, symbol);
    const float border = model->variance[symbol] + model->variance[symbol - 1];
    float sum = 0;
    for (int i = 0; i < n_clean; i++) {
        const int tap = PSR_MIN(response->main_tap + i, PSR_TAPS - 1);
        sum += power[i] + border * response->power * (1 - response->arrived[tap]);
    }
    return scene->noise_power + response->error + sum / (float)n_clean;
}

/* Samples are combined before there are carriers, so one set of weights serves them all: the
 * channel's strongest direction, by power iteration. */
static void find_beam(const psr_response *response, psr_cf *beam)
{
    const int n = response->shape.n_antennas;
    for (int a = 0; a < n; a++)
        beam[a] = n > 1 ? psr_response_taps(response, 0, a)[response->main_tap] : 1;
    for (int round = 0; round < 4 && n > 1; round++) {
        psr_cf next[PSR_MAX_ANTENNAS] = {0};
        for (int l = 0; l < PSR_TAPS; l++) {
            psr_cf along = 0;
            for (int a = 0; a < n; a++)
                along += conjf(psr_response_taps(response, 0, a)[l]) * beam[a];
            for (int a = 0; a < n; a++)
                next[a] += psr_response_taps(response, 0, a)[l] * (along / response->power);
        }
        double length = 1e-60;
        for (int a = 0; a < n; a++)
            length += psr_square(next[a]);
        for (int a = 0; a < n; a++)
            beam[a] = (psr_cf)(next[a] / sqrt(length));
    }
}

void psr_partial_observe(psr_scene *scene, const psr_model *model, int symbol, int n_clean,
                         const float *variance, psr_partial *out)
{
    const psr_response *response = psr_model_response(model, symbol);
    const float scale = 1 / sqrtf(response->power);
    const int guard = psr_model_field(model, symbol)->guard;
    const int at = psr_model_arrival(model, symbol);
    const psr_planes *residual = psr_scene_derotate(scene, model, at, at + n_clean);
    psr_cf beam[PSR_MAX_ANTENNAS];
    psr_cf samples[PSR_SYMBOL_SAMPLES] = {0};
    psr_cf gain[PSR_LEGACY_BINS] = {0};
    find_beam(response, beam);
    for (int a = 0; a < scene->n_antennas; a++) {
        for (int i = 0; i < n_clean; i++)
            samples[i] += conjf(beam[a]) * residual->at[a][at + i];
        for (int k = 0; k < PSR_LEGACY_BINS; k++)
            gain[k] += conjf(beam[a]) * psr_response_gain(response, 0, a)[k];
    }

    /* The clean prefix stands in for the end of the body. */
    alignas(64) psr_cf window[PSR_LEGACY_BINS] = {0};
    alignas(64) psr_cf mask[PSR_LEGACY_BINS] = {0};
    for (int i = 0; i < n_clean; i++) {
        const int place = (i + PSR_LEGACY_BINS - guard) % PSR_LEGACY_BINS;
        window[place] = scale * samples[i];
        mask[place] = 1.0F / PSR_LEGACY_BINS;
    }
    psr_ofdm_analyse(psr_scene_legacy_fft(scene), window, PSR_LEGACY_BINS, out->residual);
    psr_fft_forward(psr_scene_legacy_fft(scene), mask, out->leak);
    psr_model_turn(model, symbol, 0, gain, out->gain);
    for (int k = 0; k < PSR_LEGACY_BINS; k++) {
        out->gain[k] *= scale;
        out->mean[k] = psr_model_mean(model, symbol)[k];
        out->doubt[k] = psr_norm(out->gain[k]) * variance[k];
    }
    out->noise =
        crealf(out->leak[0]) * clean_noise(scene, model, symbol, n_clean) / response->power;
}

static psr_cf leak(const psr_partial *partial, int to, int from)
{
    return partial->leak[(to - from + PSR_LEGACY_BINS) % PSR_LEGACY_BINS];
}

/* Noise plus the leakage into each bin from every carrier, its own included. */
PSR_VECTORISED
static void total_disturbance(const psr_partial *partial, float *disturbance)
{
    float kernel[2 * PSR_LEGACY_BINS];
    for (int k = 0; k < PSR_LEGACY_BINS; k++) {
        kernel[k] = kernel[PSR_LEGACY_BINS + k] = psr_norm(partial->leak[k]);
        disturbance[k] = 0;
    }
    for (int from = 0; from < PSR_LEGACY_BINS; from++)
        for (int k = 0; k < PSR_LEGACY_BINS; k++)
            disturbance[k] += kernel[PSR_LEGACY_BINS + k - from] * partial->doubt[from];
}

void psr_partial_demap(const psr_partial *partial, const psr_mapping *mapping, const float *prior,
                       float *code)
{
    float leakage[PSR_LEGACY_BINS];
    total_disturbance(partial, leakage);
    const float kept = crealf(partial->leak[0]);
    psr_equalised carriers;
    for (int k = 0; k < PSR_LEGACY_BINS; k++) {
        const psr_cf gain = kept * partial->gain[k];
        const float strength = psr_norm(gain) + 1e-9F;
        const float others = PSR_MAX(leakage[k] - kept * kept * partial->doubt[k], 0.0F);
        carriers.value[k] = partial->mean[k] + partial->residual[k] * conjf(gain) / strength;
        carriers.precision[k] = strength / (partial->noise + others);
    }
    psr_equalised_demap(&carriers, mapping, prior, code);
}

/* The real normal equations of |y - G H d|^2 within a block, each row over its own noise. */
static void block_equations(const psr_partial *partial, const float *leakage, const int *bin, int n,
                            int axes, float *gram, float *matched)
{
    psr_cf column[MAX_BLOCK][MAX_BLOCK];
    psr_cf y[MAX_BLOCK];
    for (int row = 0; row < n; row++) {
        float outside = leakage[bin[row]];
        for (int c = 0; c < n; c++)
            outside -= psr_norm(leak(partial, bin[row], bin[c])) * partial->doubt[bin[c]];
        const float weight = 1 / sqrtf(partial->noise + PSR_MAX(outside, 0.0F));
        y[row] = weight * partial->residual[bin[row]];
        for (int c = 0; c < n; c++) {
            column[c][row] = weight * leak(partial, bin[row], bin[c]) * partial->gain[bin[c]];
            y[row] += column[c][row] * partial->mean[bin[c]];
        }
    }
    const int size = n * axes;
    for (int a = 0; a < n; a++) {
        psr_cf with_y = 0;
        for (int row = 0; row < n; row++)
            with_y += conjf(column[a][row]) * y[row];
        memcpy(matched + a * axes, &with_y, (size_t)axes * sizeof *matched);
        for (int b = a; b < n; b++) {
            psr_cf product = 0;
            for (int row = 0; row < n; row++)
                product += conjf(column[a][row]) * column[b][row];
            const float part[2][2] = {{crealf(product), -cimagf(product)},
                                      {cimagf(product), crealf(product)}};
            for (int i = 0; i < axes; i++)
                for (int j = 0; j < axes; j++)
                    gram[(a * axes + i) * size + b * axes + j] =
                        gram[(b * axes + j) * size + a * axes + i] = part[i][j];
        }
    }
}

/* The carriers from `first` up to the next pilot. */
static int block_length(const psr_mapping *mapping, int first)
{
    int n = 1;
    while (first + n < mapping->n_carriers &&
           (mapping->bin[first + n] == PSR_LEGACY_BINS / 2 + 1 ||
            mapping->bin[first + n] == mapping->bin[first + n - 1] + 1))
        n++;
    return n;
}

void psr_partial_search(const psr_partial *partial, const psr_mapping *mapping, psr_sphere *sphere,
                        const float *prior, float *code)
{
    const psr_constellation *constellation = &mapping->constellation;
    const int axes = constellation->axes_per_carrier;
    const int n_bits = constellation->axis_bits;
    float leakage[PSR_LEGACY_BINS];
    total_disturbance(partial, leakage);
    float planes[6 * PSR_LEGACY_BINS];
    for (int first = 0, n = 0; first < mapping->n_carriers; first += n) {
        n = block_length(mapping, first);
        float gram[MAX_DIMENSIONS * MAX_DIMENSIONS];
        float matched[MAX_DIMENSIONS];
        block_equations(partial, leakage, mapping->bin + first, n, axes, gram, matched);

        float block_prior[3 * MAX_DIMENSIONS];
        float llr[3 * MAX_DIMENSIONS] = {0};
        const int n_block_bits = n * axes * n_bits;
        for (int i = 0; i < n_block_bits; i++)
            block_prior[i] = prior[i % n_bits * mapping->n_axes + first * axes + i / n_bits];
        if (psr_sphere_factor(sphere, gram, (size_t)n * (size_t)axes, 0.5F * (float)axes, n_bits,
                              constellation->unit))
            psr_sphere_soft(sphere, matched, 1, block_prior, LLR_LIMIT, NODE_BUDGET, llr);
        for (int i = 0; i < n_block_bits; i++)
            planes[i % n_bits * mapping->n_axes + first * axes + i / n_bits] = llr[i];
    }
    psr_mapping_to_code(mapping, planes, code);
}
