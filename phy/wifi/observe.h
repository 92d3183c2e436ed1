/* From the residual to one frame's carriers, with the noise on each. */
#ifndef PSR_WIFI_OBSERVE_H
#define PSR_WIFI_OBSERVE_H

#include "phy/wifi/scene.h"

typedef enum {
    PSR_NOISE_STEADY,    /* as on the long training throughout: what an ordinary chip assumes */
    PSR_NOISE_BY_SYMBOL, /* as PSR_NOISE_VARYING, but averaged over each symbol */
    PSR_NOISE_VARYING    /* sample by sample, from what the other frames leave uncancelled */
} psr_noise_model;

/* Fills scene->observation for symbols first .. last - 1.
 *
 * A symbol is its own soft estimate plus the DFT of the residual, each sample weighted by the
 * inverse of its variance. Where only a part of the symbol is hit, the clean part dominates. The
 * leakage between carriers that this causes is of the estimate's error alone, and counts as noise.
 */
void psr_observe(psr_scene *scene, const psr_model *model, psr_noise_model noise, int first,
                 int last);

/* One observed symbol divided by its channel, and the inverse of each carrier's noise variance. */
typedef struct {
    psr_cf value[PSR_BINS];
    float precision[PSR_BINS];
} psr_equalised;

void psr_equalise(const psr_scene *scene, const psr_model *model, int symbol, psr_equalised *out);

/* Its LLRs without priors, in the order of the mother code. */
void psr_equalised_demap(const psr_equalised *in, const psr_mapping *mapping, float *code);

/* An equalised symbol by axis of the data carriers. */
typedef struct {
    float value[PSR_MAX_AXES];
    float precision[PSR_MAX_AXES];
} psr_axes;

void psr_equalised_axes(const psr_equalised *in, const psr_mapping *mapping, psr_axes *out);

/* The LLRs of one symbol in the order of the mother code. `prior` is in planes, or NULL. */
void psr_axes_demap(const psr_axes *axes, const psr_mapping *mapping, const float *prior,
                    float *code);

#endif
