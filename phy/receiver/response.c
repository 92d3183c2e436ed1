#include "phy/receiver/response.h"

#include <stdalign.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "phy/dsp/cpu.h"

typedef struct {
    size_t taps, gains, strengths, spread;
} sizes;

static sizes bytes_of(psr_response_shape shape)
{
    const size_t n_paths = (size_t)shape.n_columns * (size_t)shape.n_antennas;
    const size_t n_grid = (size_t)shape.n_taps / PSR_TAPS * PSR_GRID;
    return (sizes){n_paths * (size_t)shape.n_taps * sizeof(psr_cf),
                   n_paths * (size_t)shape.n_bins * sizeof(psr_cf),
                   (size_t)shape.n_columns * (size_t)shape.n_bins * sizeof(float),
                   (size_t)psr_pair(shape.n_antennas, 0) * n_grid * sizeof(psr_cf)};
}

bool psr_response_reshape(psr_response *response, psr_response_shape shape)
{
    const sizes needed = bytes_of(shape);
    if (!psr_grow(&response->taps, needed.taps) || !psr_grow(&response->gains, needed.gains) ||
        !psr_grow(&response->strengths, needed.strengths) ||
        !psr_grow(&response->spread, needed.spread))
        return false;
    response->shape = shape;
    return true;
}

void psr_response_clear(psr_response *response)
{
    const sizes used = bytes_of(response->shape);
    response->main_tap = response->shape.n_taps / PSR_TAPS * PSR_LEAD_TAPS;
    response->power = response->error = 0;
    response->has_spread = false;
    memset(response->arrived, 0, (size_t)response->shape.n_taps * sizeof(float));
    memset(response->taps.at, 0, used.taps);
    memset(response->gains.at, 0, used.gains);
    memset(response->strengths.at, 0, used.strengths);
}

bool psr_response_copy(psr_response *to, const psr_response *from)
{
    if (!psr_response_reshape(to, from->shape))
        return false;
    const sizes used = bytes_of(from->shape);
    memcpy(to, from, offsetof(psr_response, arrived) + (size_t)from->shape.n_taps * sizeof(float));
    memcpy(to->taps.at, from->taps.at, used.taps);
    memcpy(to->gains.at, from->gains.at, used.gains);
    memcpy(to->strengths.at, from->strengths.at, used.strengths);
    memcpy(to->spread.at, from->spread.at, from->has_spread ? used.spread : 0);
    return true;
}

void psr_response_release(psr_response *response)
{
    free(response->taps.at);
    free(response->gains.at);
    free(response->strengths.at);
    free(response->spread.at);
}

float psr_response_tap_power(const psr_response *response, int tap)
{
    const int n_paths = response->shape.n_columns * response->shape.n_antennas;
    float sum = 0;
    for (int path = 0; path < n_paths; path++)
        sum += psr_norm(psr_response_taps(response, 0, path)[tap]);
    return sum / (float)n_paths;
}

static void find_main_tap(psr_response *response)
{
    const int n_taps = response->shape.n_taps;
    float energy = 0;
    for (int l = 0; l < n_taps; l++)
        response->arrived[l] = energy += psr_response_tap_power(response, l);
    response->main_tap = n_taps / PSR_TAPS * PSR_LEAD_TAPS;
    for (int l = n_taps - 1; l >= 0 && energy > 0; l--) {
        response->arrived[l] /= energy;
        if (response->arrived[l] >= 0.5F)
            response->main_tap = l;
    }
}

PSR_VECTORISED
void psr_response_derive(psr_response *response, const psr_tables *tables,
                         const psr_tone_map *tones)
{
    const psr_response_shape shape = response->shape;
    find_main_tap(response);
    alignas(64) psr_cf centred[PSR_MAX_BINS];
    memset(centred, 0, (size_t)shape.n_points * sizeof *centred);
    memset(response->strengths.at, 0, bytes_of(shape).strengths);
    const float share = 1 / (float)shape.n_antennas;
    const int stride = shape.n_bins / tones->n_bins;
    float total = 0;
    for (int c = 0; c < shape.n_columns; c++) {
        float *strength = psr_response_strength(response, c);
        for (int a = 0; a < shape.n_antennas; a++) {
            const psr_cf *taps = psr_response_taps(response, c, a);
            psr_cf *gain = psr_response_gain(response, c, a);
            for (int l = 0; l < shape.n_taps; l++)
                centred[(l - response->main_tap) & (shape.n_points - 1)] =
                    taps[l] * ((float)shape.n_points * PSR_TONE_SCALE);
            psr_ofdm_analyse(psr_tables_fft(tables, shape.n_points), centred, shape.n_bins, gain);
            for (int k = 0; k < shape.n_bins; k++)
                strength[k] += share * psr_norm(gain[k]);
        }
        for (int k = tones->lowest; k <= tones->highest; k++)
            total += tones->use[k] != PSR_TONE_UNUSED ? strength[k * stride] : 0;
    }
    response->power = total / (float)(tones->n_used * shape.n_columns);
}
