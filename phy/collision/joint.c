/* The joint receiver. It stays soft over all overlapping frames until their FCS passes: each pass
 * decodes one frame under the others' present estimates and subtracts a better estimate of it.
 * Now and then the receiver looks around: it refits the channels to what is known by then, and
 * searches the residual for frames that were too deep to see. */
#include "phy/collision/aligned.h"
#include "phy/collision/memory.h"
#include "phy/collision/overlap.h"
#include "phy/collision/soft_pass.h"
#include "phy/collision/strategy.h"
#include "phy/wifi/demodulator.h"

enum {
    MAX_ROUNDS = 400,
    PATIENCE = 8,      /* rounds without progress before a plan is given up */
    LOOK_INTERVAL = 16 /* at the most */
};

/* The fall in total variance, in whole symbols, that counts as progress. */
#define PROGRESS 0.1F

typedef struct {
    psr_scene *scene;
    psr_memory *memory; /* NULL without that option */
    bool blind;         /* false for the genie, who has nothing to search for */
    bool in_pairs;
    bool may_link;
    int age; /* rounds since a frame was found or decoded, or the plan changed */
    int idle;
    float least_doubt;
} effort;

static void start_afresh(effort *e)
{
    e->age = 0;
    e->idle = 0;
    e->least_doubt = INFINITY;
}

static void accept(effort *e, psr_scene *scene, psr_model *model)
{
    psr_overlap_cancel(scene, model, PSR_NOISE_VARYING);
    if (e->memory)
        psr_memory_confirm(e->memory, model);
}

/* One frame's turn. Returns whether its FCS passed. */
static bool work_on(effort *e, psr_scene *scene, psr_model *model, bool look)
{
    if (model->n_built < model->n_symbols) {
        /* Most frames need no more than Viterbi decoding that knows which samples are hit. */
        if (psr_demodulator_decode(scene, model, PSR_NOISE_VARYING))
            return true;
        psr_scene_rebuild(scene, model, model->n_symbols);
        look = true;
    } else if (look) {
        psr_overlap_refine(scene, model, PSR_NOISE_VARYING);
    }
    psr_echo *echo = e->memory ? psr_memory_echo(e->memory, model) : NULL;
    const psr_pass_options options = {
        .everywhere = look || (echo && echo->other), .in_pairs = e->in_pairs, .echo = echo};
    if (psr_soft_pass(scene, model, options) == 0)
        return false;
    model->passes++;
    model->stale = true;
    psr_scene_disturb(scene, model);
    if (psr_demodulator_verify(model))
        return true;
    if (echo && look && e->may_link && scene == e->scene &&
        psr_memory_link(e->memory, scene, model))
        e->least_doubt = INFINITY;
    return false;
}

/* Gives each undecoded frame a turn, strongest first, and adds up their variance. Stops early and
 * returns true when one is decoded. */
static bool run_round(effort *e, psr_scene *scene, bool look, float *doubt)
{
    psr_model *pending[PSR_SCENE_MAX_FRAMES];
    const int n_pending = psr_overlap_pending(scene, pending);
    for (int i = 0; i < n_pending; i++) {
        psr_model *model = pending[i];
        if ((model->stale || scene != e->scene) && work_on(e, scene, model, look)) {
            accept(e, scene, model);
            return true;
        }
        for (int s = 0; s < model->n_symbols; s++)
            *doubt += model->variance[s];
    }
    return false;
}

/* What is left to try when the passes stall. */
static bool change_plan(effort *e)
{
    if (e->memory && e->may_link) {
        e->may_link = false;
        if (psr_memory_unlink(e->memory))
            return true;
    }
    psr_model *pending[PSR_SCENE_MAX_FRAMES];
    const int n_pending = psr_overlap_pending(e->scene, pending);
    for (int i = 0; i < n_pending && e->in_pairs; i++) {
        if (pending[i]->stale && psr_aligned_anywhere(e->scene, pending[i])) {
            e->in_pairs = false;
            return true;
        }
    }
    return false;
}

static void iterate(effort *e)
{
    psr_scene *scene = e->scene;
    start_afresh(e);
    for (int round = 0; round < MAX_ROUNDS; round++) {
        const bool look = (e->age & (e->age - 1)) == 0 || e->age % LOOK_INTERVAL == 0;
        if (look && e->blind && psr_overlap_discover(scene, PSR_NOISE_VARYING))
            start_afresh(e);
        psr_model *pending[PSR_SCENE_MAX_FRAMES];
        if (psr_overlap_pending(scene, pending) == 0)
            return;
        float doubt = 0;
        bool decoded = run_round(e, scene, look, &doubt);
        for (int i = 0; i < PSR_MEMORY_COLLISIONS && e->memory && !decoded; i++) {
            psr_scene *past = psr_memory_linked_scene(e->memory, i);
            decoded = past && run_round(e, past, look, &doubt);
        }
        e->age++;
        e->idle = doubt < e->least_doubt - PROGRESS ? 0 : e->idle + 1;
        if (e->idle == 0)
            e->least_doubt = doubt;
        if (decoded || (e->idle > PATIENCE && change_plan(e)))
            start_afresh(e);
        else if (e->idle > PATIENCE)
            return;
    }
}

static int64_t run(psr_scene *scene, psr_memory *memory, bool blind)
{
    effort e = {
        .scene = scene, .memory = memory, .blind = blind, .in_pairs = true, .may_link = true};
    if (blind && psr_overlap_try_lone(scene) && memory)
        psr_memory_confirm(memory, scene->frames[0]);
    iterate(&e);
    for (int i = 0; i < scene->n_frames; i++)
        scene->frames[i]->stale = false;
    if (memory)
        psr_memory_keep(memory, scene);
    return psr_overlap_end(scene);
}

static int64_t resolve(psr_scene *scene, const psr_receiver_options *options, void *state)
{
    (void)options;
    return run(scene, state, true);
}

static int64_t resolve_revealed(psr_scene *scene, const psr_receiver_options *options, void *state)
{
    (void)options;
    (void)state;
    return run(scene, NULL, false);
}

static psr_status create(const psr_receiver_options *options, void **state, psr_error *err)
{
    psr_memory *memory = NULL;
    const psr_status status = options->memory ? psr_memory_create(&memory, err) : PSR_OK;
    *state = memory;
    return status;
}

static void forget(void *state)
{
    if (state)
        psr_memory_clear(state);
}

static void destroy(void *state)
{
    psr_memory_destroy(state);
}

const psr_strategy psr_joint_strategy = {
    .info = {.name = "joint",
             .summary = "decodes all overlapping frames together, softly and blind",
             .cancels = true},
    .max_frames = PSR_SCENE_MAX_FRAMES,
    .create = create,
    .forget = forget,
    .destroy = destroy,
    .resolve = resolve,
};

const psr_strategy psr_genie_strategy = {
    .info = {.name = "genie", .summary = "joint, told the true channels", .cancels = true},
    .max_frames = PSR_SCENE_MAX_FRAMES,
    .resolve = resolve_revealed,
};
