#include "phy/receiver/decoder.h"

#include <string.h>

#include "phy/coding/crc.h"
#include "phy/wifi/ampdu.h"
#include "phy/wifi/fields.h"

#define CERTAIN_LLR 20.0F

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

/* Pins the symbols whose code depends only on PSDU bytes from .. to. */
static int pin_bytes(psr_scene *scene, psr_model *model, size_t from, size_t to)
{
    const int n_bits = model->mapping->n_bits;
    const int reach = psr_decoder_reach(model);
    const int first = model->layout.first_data +
                      (from == 0 ? 0 : (PSR_SERVICE_BITS + 8 * (int)from) / n_bits + 1 + reach);
    const int last = model->layout.first_data + (PSR_SERVICE_BITS + 8 * (int)to) / n_bits;
    int n_new = 0;
    for (int s = first; s < last; s++) {
        const int start = s;
        for (; s < last && !model->pinned[s]; s++)
            model->pinned[s] = true;
        if (s > start) {
            psr_decoder_harden(model, start, s);
            psr_scene_rebuild_symbols(scene, model, start, s);
            n_new += s - start;
        }
    }
    return n_new;
}

int psr_decoder_pin(psr_scene *scene, psr_model *model)
{
    if (!model->vector.aggregate)
        return 0;
    psr_subframe subframes[PSR_MAX_SUBFRAMES];
    bool intact = false;
    const size_t n = psr_ampdu_split(model->psdu, model->vector.length_bytes, subframes, &intact);
    int n_new = 0;
    for (size_t i = 0; i < n; i++) {
        if (!subframes[i].fcs_ok)
            continue;
        const size_t from = subframes[i].offset_bytes - PSR_DELIMITER_BYTES;
        size_t to = subframes[i].offset_bytes + subframes[i].length_bytes;
        for (; i + 1 < n && subframes[i + 1].fcs_ok &&
               subframes[i + 1].offset_bytes == psr_ampdu_grown(to, 0);
             i++)
            to = subframes[i + 1].offset_bytes + subframes[i + 1].length_bytes;
        n_new += pin_bytes(scene, model, from, to);
    }
    return n_new;
}

void psr_decoder_recall(const psr_model *model, int symbol, float *code)
{
    const psr_mapping *mapping = model->mapping;
    uint8_t bits[PSR_MAX_SYMBOL_CODE];
    mapping->codec->encode(model->bits, mapping->n_bits, data_symbols(model, symbol, symbol + 1),
                           bits);
    for (int i = 0; i < mapping->n_code; i++)
        code[i] = bits[i] ? -CERTAIN_LLR : CERTAIN_LLR;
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
