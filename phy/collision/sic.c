/* Successive interference cancellation: decode the stronger frame, subtract it, decode the other.
 * Unless `sic_blind` is set, the decoder is told which samples are hit, and frames that fail are
 * decoded once more with the other's estimate subtracted. */
#include "phy/collision/overlap.h"
#include "phy/collision/strategy.h"
#include "phy/receiver/demodulator.h"

enum { MAX_ROUNDS = 4 * PSR_SCENE_MAX_FRAMES, UNVERIFIED_ROUNDS = 2 };

/* Cancels the strongest frame whose FCS passes, if there is one. */
static bool cancel_verified(psr_scene *scene, psr_noise_model noise)
{
    psr_model *pending[PSR_SCENE_MAX_FRAMES];
    const int n_pending = psr_overlap_pending(scene, pending);
    for (int i = 0; i < n_pending; i++) {
        if (!pending[i]->stale)
            continue;
        if (psr_demodulator_decode(scene, pending[i], noise)) {
            psr_overlap_cancel(scene, pending[i], noise);
            return true;
        }
    }
    return false;
}

/* Cancels every frame as best decoded. Most of a frame with a few errors still goes away, and some
 * recordings were sent with a bad FCS. Returns whether an FCS passed. */
static bool cancel_unverified(psr_scene *scene, psr_noise_model noise)
{
    psr_model *pending[PSR_SCENE_MAX_FRAMES];
    const int n_pending = psr_overlap_pending(scene, pending);
    bool passed = false;
    for (int i = 0; i < n_pending; i++) {
        if (pending[i]->stale || pending[i]->n_built == pending[i]->n_symbols) {
            psr_demodulator_refine(scene, pending[i], noise);
            passed |= psr_demodulator_decode(scene, pending[i], noise);
        }
        psr_overlap_cancel(scene, pending[i], noise);
    }
    return passed;
}

static int64_t resolve(psr_scene *scene, const psr_receiver_options *options, void *state)
{
    (void)state;
    const psr_noise_model noise = options->sic_blind ? PSR_NOISE_STEADY : PSR_NOISE_VARYING;
    psr_overlap_try_lone(scene);
    int fruitless = 0;
    for (int round = 0; round < MAX_ROUNDS; round++) {
        psr_model *pending[PSR_SCENE_MAX_FRAMES];
        if (psr_overlap_discover(scene, noise))
            fruitless = PSR_MIN(fruitless, 1);
        if (psr_overlap_pending(scene, pending) == 0 ||
            fruitless > (options->sic_blind ? 1 : UNVERIFIED_ROUNDS))
            break;
        if (fruitless == 0 && cancel_verified(scene, noise))
            continue;
        if (psr_scene_is_spent(scene))
            break;
        fruitless = cancel_unverified(scene, noise) ? 1 : fruitless + 1;
    }
    return psr_overlap_end(scene);
}

const psr_strategy psr_sic_strategy = {
    .info = {.name = "sic",
             .summary = "decodes the stronger frame, subtracts it, decodes the other",
             .cancels = true},
    .nulls = true,
    .resolve = resolve,
};
