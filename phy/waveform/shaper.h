/* One symbol with its guard, and the matched filter that belongs to that guard. */
#ifndef PSR_WAVEFORM_SHAPER_H
#define PSR_WAVEFORM_SHAPER_H

#include "phy/waveform/modulator.h"

/* What the matched filter then gives in multipath, with H the diagonal of the carriers' gains. */
typedef enum {
    PSR_GUARD_NONE,
    PSR_GUARD_CYCLIC,     /* the symbol's end in front: only roughly H C s */
    PSR_GUARD_CONTINUOUS, /* the carriers, begun earlier: C H s */
    PSR_GUARD_ZEROS       /* behind: H C s */
} psr_guard_type;

typedef struct {
    psr_grid grid;
    psr_modulator_form form;
    psr_guard_type guard;
    int guard_samples;
    /* Time precoding: the symbol is sent again with its odd carriers negated. At alpha = 1/2 the
     * sum of the two is free of interference. */
    bool paired;
} psr_shape;

typedef struct psr_shaper psr_shaper;

psr_status psr_shaper_create(const psr_shape *shape, psr_shaper **out, psr_error *err);

/* The samples of a block: the symbol or pair, with guards. */
size_t psr_shape_samples(const psr_shape *shape);

/* The part of a symbol's samples that the matched filter takes. */
size_t psr_shape_window_start(const psr_shape *shape);
size_t psr_shape_window_samples(const psr_shape *shape);

/* The noise on a carrier over that on a sample. */
double psr_shape_noise_gain(const psr_shape *shape);

void psr_shaper_send(psr_shaper *shaper, const psr_cd *symbols, psr_cd *block);
void psr_shaper_receive(psr_shaper *shaper, const psr_cd *block, psr_cd *matched);

/* out = C in: what is received over an ideal channel. `shaper` is untyped to serve as a callback.
 */
void psr_shaper_correlate(void *shaper, const psr_cd *in, psr_cd *out);

/* The gains of a channel are wanted at first + n * step cycles a sample. */
static inline double psr_grid_step(const psr_grid *grid)
{
    return grid->alpha / (double)grid->n_samples;
}

/* Accepts NULL. */
void psr_shaper_destroy(psr_shaper *shaper);

#endif
