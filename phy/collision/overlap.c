#include "phy/collision/overlap.h"

#include <stdlib.h>
#include <string.h>

#include "phy/wifi/demodulator.h"
#include "phy/wifi/header.h"

enum { UNTANGLE_ROUNDS = 3 };

bool psr_overlap_try_lone(psr_scene *scene)
{
    psr_model *model = scene->frames[0];
    if (scene->n_frames > 1 || model->header != PSR_HEADER_UNREAD)
        return false;
    if (psr_demodulator_receive(scene, model))
        psr_demodulator_cancel(scene, model, PSR_NOISE_VARYING);
    else
        psr_header_retract(scene, model);
    return model->verified;
}

int64_t psr_overlap_end(const psr_scene *scene)
{
    int64_t end = scene->frames[0]->origin;
    for (int i = 0; i < scene->n_frames; i++)
        end = PSR_MAX(end, psr_model_end(scene->frames[i]));
    return end;
}

int psr_overlap_pending(const psr_scene *scene, psr_model **pending)
{
    int count = 0;
    for (int i = 0; i < scene->n_frames; i++) {
        psr_model *model = scene->frames[i];
        if (model->header != PSR_HEADER_READ || model->verified)
            continue;
        int at = count++;
        for (; at > 0 && psr_model_power(pending[at - 1]) < psr_model_power(model); at--)
            pending[at] = pending[at - 1];
        pending[at] = model;
    }
    return count;
}

static bool starts_near(const psr_model *a, const psr_model *b, int64_t samples)
{
    return a != b && llabs(a->origin - b->origin) < samples;
}

static bool same_bytes(const psr_model *a, const psr_model *b)
{
    return a->estimated && b->estimated && a->vector.length_bytes == b->vector.length_bytes &&
           memcmp(a->psdu, b->psdu, a->vector.length_bytes) == 0;
}

bool psr_overlap_is_remnant(const psr_scene *scene, const psr_model *model)
{
    for (int i = 0; i < scene->n_frames; i++) {
        const psr_model *other = scene->frames[i];
        if (other->verified && starts_near(model, other, PSR_TAPS) &&
            psr_txvector_equal(&model->vector, &other->vector) &&
            psr_model_power(model) < 0.1F * psr_model_power(other))
            return true;
    }
    return false;
}

bool psr_overlap_is_ghost(const psr_scene *scene, const psr_model *model)
{
    if (!model->verified && psr_overlap_is_remnant(scene, model))
        return true;
    for (int i = 0; i < scene->n_frames; i++) {
        const psr_model *other = scene->frames[i];
        if (!starts_near(model, other, PSR_PREAMBLE_SAMPLES) ||
            psr_model_power(other) <= psr_model_power(model))
            continue;
        if (same_bytes(model, other) ||
            (!model->verified && psr_model_power(model) < 0.03F * psr_model_power(other)))
            return true;
    }
    return false;
}

/* Whether a preamble still stands out now that the frames around it are better known. */
static bool is_credible(const psr_scene *scene, const psr_model *model)
{
    const int64_t training = model->origin + psr_model_arrival(model, PSR_SYMBOL_LTF);
    if (psr_model_power(model) < 0.08F * psr_scene_power(scene, training, training + 160))
        return false;
    for (int i = 0; i < scene->n_frames; i++) {
        const psr_model *other = scene->frames[i];
        const float share = psr_model_power(model) / psr_model_power(other);
        if (starts_near(model, other, PSR_TAPS) && share < 2e-3F)
            return false;
        /* The HT training of a frame that cannot be rebuilt resembles a preamble. */
        if (other->header == PSR_HEADER_UNSUPPORTED && model->origin > other->origin &&
            starts_near(model, other, 9 * PSR_SYMBOL_SAMPLES) && share < 2)
            return false;
    }
    return true;
}

/* Preambles that overlap bias each other's first estimates; fitting them in turn undoes that. */
static void untangle(psr_scene *scene, psr_model *model, psr_noise_model noise, int n_rounds)
{
    for (int i = 0; i < scene->n_frames; i++) {
        psr_model *other = scene->frames[i];
        if (!starts_near(model, other, PSR_PREAMBLE_SAMPLES + PSR_SYMBOL_SAMPLES))
            continue;
        for (int round = 0; round < n_rounds; round++) {
            psr_demodulator_refine(scene, other, noise);
            psr_demodulator_refine(scene, model, noise);
            psr_scene_measure_noise(scene);
        }
        if (!other->verified && !other->taps_given && !other->twin)
            psr_header_read(scene, other, noise);
    }
}

void psr_overlap_cancel(psr_scene *scene, psr_model *model, psr_noise_model noise)
{
    psr_demodulator_cancel(scene, model, noise);
    untangle(scene, model, noise, UNTANGLE_ROUNDS);
}

void psr_overlap_refine(psr_scene *scene, psr_model *model, psr_noise_model noise)
{
    psr_demodulator_refine(scene, model, noise);
    psr_scene_measure_noise(scene);
    untangle(scene, model, noise, 1);
}

/* Checks again each frame whose surroundings changed: whether it is one, and what its header says.
 */
static bool review(psr_scene *scene, psr_noise_model noise)
{
    bool gained = false;
    for (int i = 0; i < scene->n_frames; i++) {
        psr_model *model = scene->frames[i];
        if (model->verified || model->twin || !model->stale)
            continue;
        if (model->n_built < model->n_symbols && scene->n_frames > 1)
            psr_demodulator_refine(scene, model, noise);
        if (scene->n_frames > 1 && !is_credible(scene, model)) {
            psr_demodulator_withdraw(scene, model);
            i--;
        } else {
            gained |= psr_header_read(scene, model, noise);
        }
    }
    return gained;
}

/* What a wrong decoding leaves of a frame looks like one more frame at the same place, and each
 * such copy is fitted against all the others. */
static bool is_one_too_many(const psr_scene *scene, const psr_model *model)
{
    int n_unverified = 0;
    for (int i = 0; i < scene->n_frames; i++)
        n_unverified +=
            !scene->frames[i]->verified && starts_near(model, scene->frames[i], PSR_TAPS);
    return n_unverified >= 2;
}

bool psr_overlap_discover(psr_scene *scene, psr_noise_model noise)
{
    bool gained = review(scene, noise);
    const int64_t anchor = scene->frames[0]->origin;
    const int64_t limit = PSR_MIN(anchor + PSR_OVERLAP_REACH, scene->end - PSR_PREAMBLE_SAMPLES);
    /* A stronger preamble and its sidelobes hide one that began almost a preamble earlier. */
    int64_t from = PSR_MAX(anchor - PSR_PREAMBLE_SAMPLES, scene->first - PSR_PREAMBLE_SAMPLES / 2);
    psr_preamble found;
    while (scene->n_frames < scene->max_frames &&
           psr_sync_find(scene, from, PSR_MIN(psr_overlap_end(scene), limit), &found)) {
        psr_model *model = psr_demodulator_acquire(scene, &found);
        if (is_one_too_many(scene, model) || !is_credible(scene, model)) {
            psr_demodulator_withdraw(scene, model);
            from = found.start + 1;
            continue;
        }
        psr_scene_disturb(scene, model);
        untangle(scene, model, noise, UNTANGLE_ROUNDS);
        psr_header_read(scene, model, noise);
        gained = true;
        /* It may have hidden a weaker one just before it. */
        from = PSR_MAX(from, found.start - PSR_PREAMBLE_SAMPLES);
    }
    return gained;
}
