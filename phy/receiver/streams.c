#include "phy/receiver/streams.h"

#include <stdalign.h>

enum { BLOCK = PSR_SPECTRUM_BLOCK, PAIRS = PSR_MAX_COLUMNS * (PSR_MAX_COLUMNS + 1) / 2 };

/* A block of carriers, with the gains and the bins scaled so that the noise has power 1. */
typedef struct {
    alignas(64) float gram[2 * BLOCK * PAIRS];
    alignas(64) float matched[2 * BLOCK * PSR_MAX_COLUMNS];
} equations;

PSR_VECTORISED
static void gather(const psr_response *response, int first, int stride,
                   const psr_heard_symbol *heard, equations *out)
{
    const int n = response->shape.n_columns;
    const psr_spectra gram = psr_spectra_over(out->gram, BLOCK);
    const psr_spectra matched = psr_spectra_over(out->matched, BLOCK);
    alignas(64) float memory[2 * BLOCK * (PSR_MAX_COLUMNS + 1)];
    const psr_spectra gains = psr_spectra_over(memory, BLOCK);
    const psr_spectra bins = psr_spectra_from(gains, n);
    float scale[BLOCK];
    for (int k = 0; k < BLOCK; k++)
        scale[k] = 1 / sqrtf(heard->noise[first + k]);
    psr_spectra_clear(gram, psr_pair(n, 0));
    psr_spectra_clear(matched, n);
    for (int a = 0; a < response->shape.n_antennas; a++) {
        psr_spectrum_set(bins, heard->bins[a] + first, 1);
        psr_spectrum_scale(bins, scale);
        for (int i = 0; i < n; i++) {
            const psr_spectra gain = psr_spectra_from(gains, i);
            const psr_cf *values = psr_response_gain(response, i, a) + first * stride;
            psr_cf picked[BLOCK];
            for (int k = 0; k < BLOCK && stride > 1; k++)
                picked[k] = values[k * stride];
            psr_spectrum_set(gain, stride > 1 ? picked : values, 1);
            psr_spectrum_scale(gain, scale);
            psr_spectrum_add_product(psr_spectra_from(matched, i), bins, gain, heard->weight[a]);
            for (int j = 0; j <= i; j++)
                psr_spectrum_add_product(psr_spectra_from(gram, psr_pair(i, j)),
                                         psr_spectra_from(gains, j), gain, heard->weight[a]);
        }
    }
}

/* With A the Gram matrix plus the inverse of the prior variance v, the estimate is A^-1 times the
 * matched values, and its error e is A^-1's diagonal. Without its bias 1 - e / v, it has precision
 * 1 / e - 1 / v. */
PSR_VECTORISED
void psr_streams_observe(const psr_scene *scene, const psr_model *model, int symbol,
                         const psr_heard_symbol *heard)
{
    const psr_frame_field *field = psr_model_field(model, symbol);
    const psr_response *response = psr_model_response(model, symbol);
    const int n = field->n_columns;
    const int n_bins = field->tones.n_bins;
    const bool interfere = psr_streams_interfere(&model->layout, field);
    const float sureness =
        1 / (PSR_MAX(heard->own_share, PSR_LEAST_OWN_SHARE) * field->amplitude * field->amplitude);
    for (int first = 0; first < n_bins; first += BLOCK) {
        equations block;
        const psr_spectra gram = psr_spectra_over(block.gram, BLOCK);
        const psr_spectra matched = psr_spectra_over(block.matched, BLOCK);
        gather(response, first, response->shape.n_bins / n_bins, heard, &block);
        float error[BLOCK];
        for (int c = 0; c < n && interfere; c++)
            for (int k = 0; k < BLOCK; k++)
                psr_spectra_from(gram, psr_pair(c, c)).at[k] += sureness;
        if (interfere) {
            psr_spatial_factor(gram, n, sureness);
            psr_spatial_whiten(gram, n, matched, error);
            psr_spatial_unwhiten(gram, n, matched);
        }
        for (int c = 0; c < n; c++) {
            const int at = psr_layout_first_bin(&model->layout, symbol) + c * n_bins + first;
            float *precision = scene->shop->observation.precision + at;
            const float *strength = psr_spectra_from(gram, psr_pair(c, c)).at;
            alignas(64) float column[2 * BLOCK * PSR_MAX_COLUMNS];
            if (interfere)
                psr_spatial_whiten_unit(gram, n, c, psr_spectra_over(column, BLOCK), error);
            float scale[BLOCK];
            for (int k = 0; k < BLOCK; k++) {
                precision[k] =
                    PSR_MAX(interfere ? 1 / error[k] - sureness : strength[k], 1e-5F * sureness);
                scale[k] = 1 / (precision[k] * (interfere ? error[k] : 1));
            }
            psr_spectrum_scale(psr_spectra_from(matched, c), scale);
            psr_spectrum_get(psr_spectra_from(matched, c), scene->shop->observation.value + at);
        }
    }
}
