#include "phy/receiver/chains.h"

#include "phy/dsp/fastmath.h"
#include "phy/wifi/shifts.h"

void psr_chain_shift(const psr_model *model, const psr_frame_field *field, int chain, psr_cf *bins)
{
    const int n_chains = model->response[1].shape.n_columns;
    const int n_bins = field->tones.n_bins;
    const float turns =
        (float)psr_legacy_advance_ns(n_chains, chain) / (PSR_SAMPLE_NS * PSR_LEGACY_BINS);
    const float share = 1 / sqrtf((float)n_chains);
    for (int k = 0; k < n_bins; k++)
        bins[k] *= share * psr_fast_turn(turns * ((float)k - 0.5F * (float)n_bins));
}

bool psr_chains_explain(const psr_model *model)
{
    const psr_response *legacy = &model->response[0];
    const psr_response *columns = &model->response[1];
    if (columns->shape.n_columns == 1 || model->layout.second_part == 0 || model->team)
        return false;
    const psr_frame_field *field = psr_model_field(model, PSR_SYMBOL_LTF);
    const int n_bins = field->tones.n_bins;
    const int stride = columns->shape.n_bins / n_bins;
    const float turns = (float)(legacy->main_tap - columns->main_tap) / (float)field->n_points;
    double misfit = 0;
    for (int a = 0; a < columns->shape.n_antennas; a++) {
        psr_cf sum[PSR_MAX_CHANNELS * PSR_LEGACY_BINS] = {0};
        for (int c = 0; c < columns->shape.n_columns; c++) {
            psr_cf gain[PSR_MAX_CHANNELS * PSR_LEGACY_BINS];
            for (int k = 0; k < n_bins; k++)
                gain[k] = psr_response_gain(columns, c, a)[k * stride];
            psr_chain_shift(model, field, c, gain);
            for (int k = 0; k < n_bins; k++)
                sum[k] += gain[k];
        }
        for (int k = 0; k < n_bins; k++)
            if (field->tones.use[k] != PSR_TONE_UNUSED)
                misfit +=
                    psr_norm(sum[k] * psr_fast_turn(turns * ((float)k - 0.5F * (float)n_bins)) -
                             psr_response_gain(legacy, 0, a)[k * stride]);
    }
    misfit /= field->tones.n_used * columns->shape.n_antennas;
    return misfit < PSR_MIN(3 * (legacy->error + columns->error) + 0.01 * legacy->power,
                            0.5 * legacy->power);
}
