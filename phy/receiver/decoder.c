#include "phy/receiver/decoder.h"

#include <string.h>

#include "phy/coding/crc.h"
#include "phy/wifi/ampdu.h"
#include "phy/wifi/fields.h"

static psr_code_frame code_frame(const psr_model *model)
{
    return (psr_code_frame){model->n_symbols - model->layout.first_data, model->mapping->n_bits,
                            model->vector.length_bytes};
}

/* As the code counts them. */
static psr_symbols data_symbols(const psr_model *model, int first, int last)
{
    return (psr_symbols){first - model->layout.first_data, last - model->layout.first_data};
}

int psr_decoder_reach(const psr_model *model)
{
    const psr_code_frame frame = code_frame(model);
    return model->mapping->codec->reach(&frame);
}

void psr_decoder_decide(psr_scene *scene, psr_model *model, const float *llr)
{
    const psr_code_frame frame = code_frame(model);
    model->mapping->codec->decode(scene->shop->decoders[model->vector.rate.coding], &frame,
                                  (psr_symbols){0, frame.n_symbols}, llr, NULL, model->bits);
}

void psr_decoder_weigh(psr_scene *scene, psr_model *model, const float *llr, psr_symbols decoded,
                       psr_symbols kept, bool continues)
{
    psr_workshop *shop = scene->shop;
    const psr_mapping *mapping = model->mapping;
    const psr_code_frame frame = code_frame(model);
    mapping->codec->decode_soft(shop->decoders[model->vector.rate.coding], &frame,
                                data_symbols(model, decoded.first, decoded.last), llr,
                                continues ? model->bits : NULL, shop->bits, shop->extrinsic);
    for (int s = kept.first; s < kept.last; s++) {
        const int index = s - decoded.first;
        psr_mapping_to_planes(mapping, shop->extrinsic + index * mapping->n_code,
                              psr_model_prior(model, s));
        memcpy(model->bits + (s - model->layout.first_data) * mapping->n_bits,
               shop->bits + index * mapping->n_bits, (size_t)mapping->n_bits);
    }
}

void psr_decoder_soften(psr_model *model, int symbol, const float *belief, float *variance)
{
    static const float unobserved[PSR_MAX_AXES] = {0};
    const psr_mapping *mapping = model->mapping;
    const psr_response *response = psr_model_response(model, symbol);
    const int n_bins = psr_tones_bins(mapping->tones);
    float mean[PSR_MAX_AXES];
    float spread[PSR_MAX_AXES];
    psr_constellation_posterior(&mapping->constellation, unobserved, unobserved, belief,
                                mapping->n_axes, mean, spread);
    psr_mapping_to_bins(mapping, mean, psr_model_mean(model, symbol));
    memset(variance, 0, (size_t)n_bins * sizeof *variance);
    const int shift = mapping->constellation.axes_per_carrier - 1;
    for (int i = 0; i < mapping->n_axes; i++)
        variance[mapping->bin[i >> shift]] += spread[i];
    float total = 0;
    for (int k = 0; k < n_bins; k++)
        total += variance[k] * response->strength[k];
    model->variance[symbol] =
        total / ((float)psr_tones_used(response->tones) * response->power + 1e-30F);
}

void psr_decoder_harden(psr_model *model, int first, int last)
{
    psr_mapping_encode(model->mapping, model->bits, data_symbols(model, first, last),
                       psr_model_mean(model, first));
    for (int s = first; s < last; s++)
        model->variance[s] = 0;
}

bool psr_decoder_verify(psr_model *model)
{
    psr_data_unpack(&model->vector, model->bits, model->psdu);
    model->estimated = true;
    if (model->vector.aggregate) {
        psr_subframe subframes[PSR_MAX_SUBFRAMES];
        psr_ampdu_split(model->psdu, model->vector.length_bytes, subframes, &model->verified);
    } else {
        model->verified = psr_fcs_check(model->psdu, model->vector.length_bytes);
    }
    return model->verified;
}
