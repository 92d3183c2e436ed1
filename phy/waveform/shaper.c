#include "phy/waveform/shaper.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"

struct psr_shaper {
    psr_shape shape;
    psr_modulator *plain;
    psr_modulator *extended; /* the same carriers over symbol and guard */
    double stretch;          /* undoes that one's scaling */
    psr_cd *mirrored;
};

size_t psr_shape_samples(const psr_shape *shape)
{
    return (shape->grid.n_samples + (size_t)shape->guard_samples) * (shape->paired ? 2 : 1);
}

size_t psr_shape_window_start(const psr_shape *shape)
{
    return shape->guard == PSR_GUARD_ZEROS ? 0 : (size_t)shape->guard_samples;
}

size_t psr_shape_window_samples(const psr_shape *shape)
{
    return shape->grid.n_samples + (size_t)shape->guard_samples - psr_shape_window_start(shape);
}

double psr_shape_noise_gain(const psr_shape *shape)
{
    return (double)psr_shape_window_samples(shape) / (double)shape->grid.n_samples /
           (shape->paired ? 2 : 1);
}

static psr_status build(psr_shaper *shaper, psr_error *err)
{
    const psr_shape *shape = &shaper->shape;
    if ((size_t)shape->guard_samples > shape->grid.n_samples)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a guard of %d samples is longer than the symbol's %zu",
                        shape->guard_samples, shape->grid.n_samples);
    shaper->mirrored = calloc(shape->grid.n_carriers, sizeof *shaper->mirrored);
    if (!shaper->mirrored)
        return PSR_FAIL_MEMORY(err);
    const psr_status status = psr_modulator_create(&shape->grid, shape->form, &shaper->plain, err);
    if (status != PSR_OK ||
        (shape->guard != PSR_GUARD_CONTINUOUS && shape->guard != PSR_GUARD_ZEROS))
        return status;
    psr_grid longer = shape->grid;
    longer.n_samples += (size_t)shape->guard_samples;
    const double ratio = (double)longer.n_samples / (double)shape->grid.n_samples;
    longer.alpha *= ratio;
    longer.shift -= (double)psr_shape_window_start(shape);
    shaper->stretch = sqrt(ratio);
    return psr_modulator_create(&longer,
                                shape->form == PSR_FORM_COSINE ? PSR_FORM_COSINE : PSR_FORM_AUTO,
                                &shaper->extended, err);
}

psr_status psr_shaper_create(const psr_shape *shape, psr_shaper **out, psr_error *err)
{
    *out = NULL;
    psr_shaper *shaper = calloc(1, sizeof *shaper);
    if (!shaper)
        return PSR_FAIL_MEMORY(err);
    shaper->shape = *shape;
    const psr_status status = build(shaper, err);
    if (status == PSR_OK)
        *out = shaper;
    else
        psr_shaper_destroy(shaper);
    return status;
}

static void send_one(psr_shaper *shaper, const psr_cd *symbols, psr_cd *block)
{
    const size_t q = shaper->shape.grid.n_samples;
    const size_t guard = (size_t)shaper->shape.guard_samples;
    if (shaper->shape.guard == PSR_GUARD_CONTINUOUS) {
        psr_modulate(shaper->extended, symbols, block);
        for (size_t k = 0; k < q + guard; k++)
            block[k] *= shaper->stretch;
    } else if (shaper->shape.guard == PSR_GUARD_ZEROS) {
        psr_modulate(shaper->plain, symbols, block);
        memset(block + q, 0, guard * sizeof *block);
    } else {
        psr_modulate(shaper->plain, symbols, block + guard);
        memcpy(block, block + q, guard * sizeof *block);
    }
}

void psr_shaper_send(psr_shaper *shaper, const psr_cd *symbols, psr_cd *block)
{
    send_one(shaper, symbols, block);
    if (!shaper->shape.paired)
        return;
    for (size_t n = 0; n < shaper->shape.grid.n_carriers; n++)
        shaper->mirrored[n] = n % 2 ? -symbols[n] : symbols[n];
    send_one(shaper, shaper->mirrored, block + psr_shape_samples(&shaper->shape) / 2);
}

static void receive_one(psr_shaper *shaper, const psr_cd *block, psr_cd *matched)
{
    const bool padded = shaper->shape.guard == PSR_GUARD_ZEROS;
    psr_demodulate(padded ? shaper->extended : shaper->plain,
                   block + psr_shape_window_start(&shaper->shape), matched);
    for (size_t n = 0; n < shaper->shape.grid.n_carriers && padded; n++)
        matched[n] *= shaper->stretch;
}

void psr_shaper_receive(psr_shaper *shaper, const psr_cd *block, psr_cd *matched)
{
    receive_one(shaper, block, matched);
    if (!shaper->shape.paired)
        return;
    receive_one(shaper, block + psr_shape_samples(&shaper->shape) / 2, shaper->mirrored);
    for (size_t n = 0; n < shaper->shape.grid.n_carriers; n++)
        matched[n] = (matched[n] + (n % 2 ? -1 : 1) * shaper->mirrored[n]) / 2;
}

void psr_shaper_correlate(void *shaper, const psr_cd *in, psr_cd *out)
{
    const psr_shaper *self = shaper;
    if (self->shape.paired)
        memmove(out, in, self->shape.grid.n_carriers * sizeof *out);
    else
        psr_modulator_correlate(self->plain, in, out);
}

void psr_shaper_destroy(psr_shaper *shaper)
{
    if (!shaper)
        return;
    psr_modulator_destroy(shaper->plain);
    psr_modulator_destroy(shaper->extended);
    free(shaper->mirrored);
    free(shaper);
}
