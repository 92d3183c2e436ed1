/* An ordinary chip: locks on the first preamble and takes all else for noise. */
#include "phy/collision/strategy.h"
#include "phy/receiver/demodulator.h"

/* A frame whose two long training symbols follow the last one's end can still be caught. */
enum { CATCHABLE_SAMPLES = 184 };

int64_t psr_legacy_release(const psr_model *model)
{
    if (model->header == PSR_HEADER_UNREAD)
        return model->origin + PSR_PREAMBLE_SAMPLES / 2 * model->pace;
    return psr_model_end(model) - CATCHABLE_SAMPLES * model->pace;
}

static int64_t resolve(psr_scene *scene, const psr_receiver_options *options, void *state)
{
    (void)options;
    (void)state;
    psr_demodulator_receive(scene, scene->frames[0]);
    return psr_legacy_release(scene->frames[0]);
}

const psr_strategy psr_legacy_strategy = {
    .info = {.name = "legacy", .summary = "locks on the first preamble; the rest is noise"},
    .resolve = resolve,
};
