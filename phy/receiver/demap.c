#include "phy/receiver/demap.h"

PSR_VECTORISED
void psr_equalise(const psr_scene *scene, const psr_model *model, int symbol, psr_equalised *out)
{
    const psr_frame_field *field = psr_model_field(model, symbol);
    const psr_observation *seen = &scene->shop->observation;
    const int first = psr_layout_first_bin(&model->layout, symbol);
    const int n_bins = psr_tones_bins(field->tones);
    const float power = field->amplitude * field->amplitude;
    psr_model_turn_back(model, symbol, seen->value + first, out->value);
#pragma omp simd
    for (int k = 0; k < n_bins; k++)
        out->precision[k] = power * seen->precision[first + k];
}

/* It is faster to demap every bin than to gather the data carriers first. */
PSR_VECTORISED
void psr_equalised_demap(const psr_equalised *in, const psr_mapping *mapping, float *code)
{
    const int n_bins = psr_tones_bins(mapping->tones);
    float precision[PSR_MAX_AXES];
    for (int k = 0; k < n_bins; k++)
        precision[2 * k] = precision[2 * k + 1] = in->precision[k];
    float planes[PSR_MAX_CODED_BITS + 1];
    planes[mapping->unsent] = 0;
    psr_constellation_demap(&mapping->constellation, (const float *)in->value, precision, NULL,
                            2 * n_bins, planes);
    const int n_code = mapping->n_code;
#pragma GCC unroll 8
    for (int i = 0; i < n_code; i++)
        code[i] = planes[mapping->place[i]];
}

void psr_equalised_axes(const psr_equalised *in, const psr_mapping *mapping, psr_axes *out)
{
    psr_mapping_to_axes(mapping, in->value, out->value);
    const int per_carrier = mapping->constellation.axes_per_carrier;
    for (int c = 0; c < mapping->n_carriers; c++) {
        const float precision = in->precision[mapping->bin[c]];
        out->precision[c * per_carrier] = precision;
        out->precision[(c + 1) * per_carrier - 1] = precision;
    }
}

void psr_axes_demap(const psr_axes *axes, const psr_mapping *mapping, const float *prior,
                    float *code)
{
    float planes[PSR_MAX_CODED_BITS];
    psr_constellation_demap(&mapping->constellation, axes->value, axes->precision, prior,
                            mapping->n_axes, planes);
    psr_mapping_to_code(mapping, planes, code);
}

void psr_demap(const psr_scene *scene, const psr_model *model, int symbol, const float *prior,
               float *code)
{
    const psr_mapping *mapping = model->mapping;
    psr_equalised carriers;
    psr_equalise(scene, model, symbol, &carriers);
    /* A prior tells a demapper only about the other bits of an axis. */
    if (!prior || mapping->constellation.axis_bits == 1) {
        psr_equalised_demap(&carriers, mapping, code);
        return;
    }
    psr_axes axes;
    psr_equalised_axes(&carriers, mapping, &axes);
    psr_axes_demap(&axes, mapping, prior, code);
}
