/* From one observed symbol to the LLRs of its bits. */
#ifndef PSR_RECEIVER_DEMAP_H
#define PSR_RECEIVER_DEMAP_H

#include "phy/receiver/scene.h"

enum {
    PSR_MAX_SYMBOL_BINS = PSR_MAX_COLUMNS * PSR_MAX_BINS,
    PSR_MAX_AXES = 2 * PSR_MAX_SYMBOL_BINS,
    PSR_MAX_CODED_BITS = 5 * PSR_MAX_AXES
};

/* Its bins as they were sent, and the inverse of each one's noise variance. */
typedef struct {
    psr_cf value[PSR_MAX_SYMBOL_BINS];
    float precision[PSR_MAX_SYMBOL_BINS];
} psr_equalised;

/* Takes out the dress, and the phase and the delay that the model has for the symbol by now. */
void psr_equalise_bins(const psr_scene *scene, const psr_model *model, int symbol,
                       psr_equalised *out);

/* The same for a data symbol, where a carrier's copies and its mirror then add to it. The mirror is
 * in the other symbol of the pair, which must be observed too. */
void psr_equalise(const psr_scene *scene, const psr_model *model, int symbol, psr_equalised *out);

/* An equalised symbol by axis of one user's carriers. */
typedef struct {
    float value[PSR_MAX_AXES];
    float precision[PSR_MAX_AXES];
} psr_axes;

void psr_equalised_axes(const psr_equalised *in, const psr_mapping *mapping, psr_axes *out);

/* One user's LLRs in the order of the code. `prior` is in planes, or NULL. */
void psr_equalised_demap(const psr_equalised *in, const psr_mapping *mapping, const float *prior,
                         float *code);

/* Both steps, for an observed data symbol. */
void psr_demap(const psr_scene *scene, const psr_model *model, const psr_addressee *user,
               int symbol, const float *prior, float *code);

#endif
