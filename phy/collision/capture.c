/* An ordinary chip that leaves its frame for a later, stronger one. */
#include "phy/collision/strategy.h"
#include "phy/receiver/demodulator.h"

static int64_t resolve(psr_scene *scene, const psr_receiver_options *options, void *state)
{
    (void)state;
    psr_model *locked = scene->frames[0];
    const bool decoded = psr_demodulator_receive(scene, locked);
    const int64_t release = psr_legacy_release(locked);
    const double needed = psr_model_power(locked) * psr_db_to_ratio(options->capture_margin_db);
    psr_preamble later = {.start = locked->origin + PSR_TAPS * scene->pace};
    while (!decoded && psr_search_plain(scene, later.start + scene->pace, release, &later)) {
        psr_model *rival = psr_demodulator_acquire(scene, &later);
        const bool stronger = psr_model_power(rival) >= needed;
        psr_demodulator_withdraw(scene, rival);
        locked->collided |= stronger;
        if (stronger)
            return later.start - PSR_GUARD * scene->pace;
    }
    return release;
}

const psr_strategy psr_capture_strategy = {
    .info = {.name = "capture", .summary = "as legacy, but moves to a later, stronger frame"},
    .resolve = resolve,
};
