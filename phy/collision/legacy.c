/* An ordinary chip: locks on the first preamble and takes all else for noise. */
#include "phy/collision/strategy.h"
#include "phy/wifi/demodulator.h"

/* A frame whose two long training symbols follow the last one's end can still be caught. */
enum { CATCHABLE_SAMPLES = 184 };

int64_t psr_legacy_release(const psr_scene *scene, const psr_model *model)
{
    const int64_t after_preamble = model->origin + PSR_PREAMBLE_SAMPLES - CATCHABLE_SAMPLES + 32;
    if (model->header == PSR_HEADER_UNREAD)
        return after_preamble;
    /* The chip gives up when the carrier is lost, so a false length costs no later frame. */
    const float lost = PSR_MIN(0.25F * psr_model_power(model), 8 * scene->noise_power);
    for (int s = model->n_built; s < model->n_symbols && !model->verified; s++)
        if (psr_scene_symbol_power(scene, model, s) < lost)
            return model->origin + model->offset[s];
    return psr_model_end(model) - CATCHABLE_SAMPLES;
}

static int64_t resolve(psr_scene *scene, const psr_receiver_options *options, void *state)
{
    (void)options;
    (void)state;
    psr_demodulator_receive(scene, scene->frames[0]);
    return psr_legacy_release(scene, scene->frames[0]);
}

const psr_strategy psr_legacy_strategy = {
    .info = {.name = "legacy", .summary = "locks on the first preamble; the rest is noise"},
    .max_frames = 1,
    .resolve = resolve,
};
