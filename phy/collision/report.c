/* Turns a finished model into what the caller sees. */
#include <string.h>

#include "phy/collision/strategy.h"
#include "phy/receiver/demodulator.h"

/* Observes the frame once more, with all else that could be cancelled gone. */
static void add_details(psr_scene *scene, psr_model *model, bool cancels, psr_frame *frame)
{
    const psr_mapping *mapping = model->mapping;
    const int first_data = model->layout.first_data;
    const psr_response *response = psr_model_response(model, first_data);
    /* Decoding skips the refits that it can do without. */
    if (model->verified && model->n_built == model->n_symbols)
        psr_demodulator_refine(scene, model, PSR_NOISE_VARYING);
    if (model->n_built == model->n_symbols) {
        const float left =
            psr_scene_power(scene, model->origin + PSR_PREAMBLE_SAMPLES, psr_model_end(model));
        frame->cancellation_db = psr_ratio_to_db((response->power + 1e-30) / (left + 1e-30));
    }
    psr_observe(scene, model, cancels ? PSR_NOISE_VARYING : PSR_NOISE_STEADY, first_data,
                model->n_symbols);
    double error = 1e-30;
    psr_cf *points = scene->shop->samples.at[0];
    for (int s = first_data; s < model->n_symbols; s++) {
        psr_equalised carriers;
        psr_cf ideal[PSR_MAX_BINS];
        psr_equalise(scene, model, s, &carriers);
        psr_mapping_encode(mapping, model->bits, (psr_symbols){s - first_data, s - first_data + 1},
                           ideal);
        for (int c = 0; c < mapping->n_carriers; c++) {
            const int k = mapping->bin[c];
            points[frame->n_points++] = carriers.value[k];
            error += psr_norm(carriers.value[k] - ideal[k]);
        }
    }
    frame->constellation = points;
    frame->evm_db = psr_ratio_to_db(error / (double)frame->n_points);
}

/* In the order and the scale of the input. A muted antenna has no gain. */
static void add_channels(const psr_scene *scene, const psr_response *response,
                         psr_cf (*gains)[PSR_MAX_BINS], psr_frame *frame)
{
    for (int a = 0; a < scene->n_radios; a++) {
        const float scale = ldexpf(1, -scene->antennas[a].exponent);
        for (int k = 0; k < psr_tones_bins(response->tones); k++)
            gains[a][k] = a < scene->n_antennas ? scale * response->gain[a][k] : 0;
        frame->channel[scene->antennas[a].radio] = gains[a];
    }
}

void psr_report_frame(psr_scene *scene, psr_model *model, bool cancels, bool details,
                      psr_frame_fn *on_frame, void *user)
{
    psr_subframe subframes[PSR_MAX_SUBFRAMES];
    psr_frame frame = {
        .start_sample = psr_model_start(model),
        .vector = model->vector,
        .psdu = model->psdu,
        .fcs_ok = model->verified,
        .collided = model->collided,
        .truncated = psr_model_end(model) > scene->end + PSR_GUARD / 2,
        .snr_db = psr_ratio_to_db((psr_model_power(model) + 1e-30) / scene->noise_power),
        .cfo_hz = model->cfo_rad / (2 * M_PI) * psr_width_hz(model->vector.width),
        .subframes = subframes,
        .n_subframes = 1,
        .passes = model->passes,
        .n_antennas = scene->n_radios,
        .evm_db = NAN,
        .cancellation_db = NAN,
    };
    psr_cf gains[PSR_MAX_ANTENNAS][PSR_MAX_BINS];
    add_channels(scene, psr_model_response(model, model->n_symbols - 1), gains, &frame);
    if (model->foreign.kind && !model->estimated) {
        frame.foreign = model->foreign;
        frame.vector.length_bytes = frame.n_subframes = 0;
        on_frame(&frame, user);
        return;
    }
    subframes[0] = (psr_subframe){0, model->vector.length_bytes, model->verified};
    if (model->vector.aggregate)
        frame.n_subframes =
            psr_ampdu_split(model->psdu, model->vector.length_bytes, subframes, &frame.fcs_ok);
    if (details)
        add_details(scene, model, cancels, &frame);
    on_frame(&frame, user);
}
