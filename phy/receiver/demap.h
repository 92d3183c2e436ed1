/* From one observed symbol to the LLRs of its bits. */
#ifndef PSR_RECEIVER_DEMAP_H
#define PSR_RECEIVER_DEMAP_H

#include "phy/receiver/scene.h"

/* Its carriers as they were sent, and the inverse of each one's noise variance. */
typedef struct {
    psr_cf value[PSR_MAX_BINS];
    float precision[PSR_MAX_BINS];
} psr_equalised;

/* Takes out the phase and the delay that the model has for the symbol by now. */
void psr_equalise(const psr_scene *scene, const psr_model *model, int symbol, psr_equalised *out);

/* Its LLRs without priors, in the order of the code. */
void psr_equalised_demap(const psr_equalised *in, const psr_mapping *mapping, float *code);

/* An equalised symbol by axis of the data carriers. */
typedef struct {
    float value[PSR_MAX_AXES];
    float precision[PSR_MAX_AXES];
} psr_axes;

void psr_equalised_axes(const psr_equalised *in, const psr_mapping *mapping, psr_axes *out);

/* The LLRs of one symbol in the order of the code. `prior` is in planes, or NULL. */
void psr_axes_demap(const psr_axes *axes, const psr_mapping *mapping, const float *prior,
                    float *code);

/* All these steps, for an observed data symbol. */
void psr_demap(const psr_scene *scene, const psr_model *model, int symbol, const float *prior,
               float *code);

#endif
