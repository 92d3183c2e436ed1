#include "phy/collision/memory.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "phy/collision/overlap.h"

enum {
    KNOWN_FRAMES = 16,
    KEPT_FRAMES = 4, /* of one collision */
    RECORDS = PSR_SCENE_MAX_FRAMES + PSR_MEMORY_COLLISIONS * KEPT_FRAMES
};

/* A scene reuses its models, so each has one record, which is fresh while `serial` is the model's.
 */
typedef struct {
    const psr_model *model;
    uint64_t serial;
    psr_echo echo;
} record;

struct psr_memory {
    psr_scene *past[PSR_MEMORY_COLLISIONS];
    size_t n_kept;
    size_t n_known;
    record records[RECORDS];
    psr_echo known[KNOWN_FRAMES];
};

psr_status psr_memory_create(psr_workshop *shop, psr_memory **out, psr_error *err)
{
    *out = NULL;
    psr_memory *memory = calloc(1, sizeof *memory);
    if (!memory)
        return PSR_FAIL_MEMORY(err);
    for (int i = 0; i < PSR_MEMORY_COLLISIONS; i++) {
        const psr_status status = psr_scene_create(shop, KEPT_FRAMES, &memory->past[i], err);
        if (status != PSR_OK) {
            psr_memory_destroy(memory);
            return status;
        }
    }
    *out = memory;
    return PSR_OK;
}

void psr_memory_clear(psr_memory *memory)
{
    for (int i = 0; i < PSR_MEMORY_COLLISIONS; i++)
        psr_scene_clear(memory->past[i]);
    for (int i = 0; i < RECORDS; i++)
        memory->records[i].model = NULL;
    psr_memory_unlink(memory);
    memory->n_kept = 0;
    memory->n_known = 0;
}

void psr_memory_destroy(psr_memory *memory)
{
    for (int i = 0; memory && i < PSR_MEMORY_COLLISIONS; i++)
        psr_scene_destroy(memory->past[i]);
    free(memory);
}

static record *record_of(psr_memory *memory, const psr_model *model)
{
    record *found = memory->records;
    while (found->model && found->model != model)
        found++;
    return found;
}

psr_echo *psr_memory_echo(psr_memory *memory, const psr_model *model)
{
    if (model->header != PSR_HEADER_READ || !psr_echo_supports(model))
        return NULL;
    record *own = record_of(memory, model);
    if (!own->model || own->serial != model->serial) {
        for (int i = 0; i < RECORDS; i++)
            if (memory->records[i].echo.other == &own->echo)
                memory->records[i].echo.other = NULL;
        own->model = model;
        own->serial = model->serial;
        psr_echo_reset(&own->echo, &model->vector);
    }
    return &own->echo;
}

typedef struct {
    psr_echo *ours;
    psr_echo *best;
    float score;
} search;

static void consider(search *s, psr_echo *candidate)
{
    float sign[PSR_ECHO_PERIOD];
    const float score = candidate ? psr_echo_match(s->ours, candidate, sign) : 0;
    if (score > s->score) {
        s->score = score;
        s->best = candidate;
        memcpy(s->ours->sign, sign, sizeof sign);
    }
}

bool psr_memory_link(psr_memory *memory, const psr_scene *scene, const psr_model *model)
{
    search s = {.ours = psr_memory_echo(memory, model)};
    if (!s.ours || s.ours->other)
        return false;
    for (size_t i = 0; i < PSR_MIN(memory->n_known, (size_t)KNOWN_FRAMES); i++)
        consider(&s, &memory->known[i]);
    const psr_echo *known = s.best;
    for (int c = 0; c <= PSR_MEMORY_COLLISIONS && !known; c++) {
        const psr_scene *where = c < PSR_MEMORY_COLLISIONS ? memory->past[c] : scene;
        for (int i = 0; i < where->n_frames; i++)
            if (where != scene || !psr_model_overlaps(where->frames[i], model))
                consider(&s, psr_memory_echo(memory, where->frames[i]));
    }
    if (!s.best)
        return false;
    s.ours->other = s.best;
    if (!known && !s.best->other) {
        s.best->other = s.ours;
        memcpy(s.best->sign, s.ours->sign, sizeof s.best->sign);
    }
    return true;
}

bool psr_memory_unlink(psr_memory *memory)
{
    bool any = false;
    for (int i = 0; i < RECORDS; i++) {
        any |= memory->records[i].echo.other != NULL;
        memory->records[i].echo.other = NULL;
    }
    return any;
}

psr_scene *psr_memory_linked_scene(psr_memory *memory, int index)
{
    psr_scene *scene = memory->past[index];
    for (int i = 0; i < scene->n_frames; i++) {
        const psr_echo *echo = psr_memory_echo(memory, scene->frames[i]);
        if (echo && echo->other)
            return scene;
    }
    return NULL;
}

void psr_memory_confirm(psr_memory *memory, const psr_model *model)
{
    psr_echo *echo = psr_memory_echo(memory, model);
    if (!echo)
        return;
    psr_echo_confirm(echo, model);
    psr_echo *known = &memory->known[memory->n_known++ % KNOWN_FRAMES];
    for (int i = 0; i < RECORDS; i++)
        if (memory->records[i].echo.other == known)
            memory->records[i].echo.other = NULL;
    known->vector = model->vector;
    psr_echo_confirm(known, model);
}

void psr_memory_keep(psr_memory *memory, psr_scene *scene)
{
    psr_memory_unlink(memory);
    psr_model *pending[PSR_SCENE_MAX_FRAMES];
    const int n_pending = psr_overlap_pending(scene, pending);
    if (n_pending == 0 || scene->pace > 1)
        return;
    psr_scene *past = memory->past[memory->n_kept++ % PSR_MEMORY_COLLISIONS];
    psr_scene_clear(past);
    const int64_t from = PSR_MAX(scene->frames[0]->origin - PSR_PREAMBLE_SAMPLES, scene->first);
    const int64_t to = PSR_MIN(psr_overlap_end(scene) + PSR_PREAMBLE_SAMPLES, scene->end);
    past->first = past->end = from;
    past->noise_power = scene->noise_power;
    const psr_cf *residuals[PSR_MAX_ANTENNAS];
    past->n_antennas = scene->n_antennas;
    past->nulls = scene->nulls;
    for (int a = 0; a < scene->n_radios; a++) {
        past->antennas[a].noise_power = scene->antennas[a].noise_power;
        residuals[a] = psr_scene_residual(scene, a, from);
    }
    psr_scene_append(past, residuals, 1, (size_t)(to - from));
    for (int i = 0; i < PSR_MIN(n_pending, KEPT_FRAMES); i++) {
        psr_model *copy = psr_scene_open(past, pending[i]->origin + PSR_LEAD_TAPS, PSR_WIDTH_20, 0);
        if (!psr_model_copy(copy, pending[i], &scene->shop->tables)) {
            psr_scene_retire(past, copy);
            scene->out_of_memory = true;
            return;
        }
        const psr_echo *echo = psr_memory_echo(memory, pending[i]);
        psr_echo *kept = psr_memory_echo(memory, copy);
        if (echo && kept)
            memcpy(kept->heard, echo->heard, sizeof kept->heard);
    }
}
