/* From the antennas' residuals to one frame's carriers, with the noise on each. */
#ifndef PSR_RECEIVER_OBSERVE_H
#define PSR_RECEIVER_OBSERVE_H

#include "phy/receiver/scene.h"

typedef enum {
    PSR_NOISE_STEADY,    /* as on the long training throughout: what an ordinary chip assumes */
    PSR_NOISE_BY_SYMBOL, /* as PSR_NOISE_VARYING, but averaged over each symbol */
    PSR_NOISE_VARYING    /* sample by sample, from what the other frames leave uncancelled */
} psr_noise_model;

/* Fills the workshop's observation for symbols first .. last - 1. A symbol is its own soft estimate
 * plus what the residual says of it: by nulling.h where the scene nulls and other frames cover it,
 * and else by combining.h. */
void psr_observe(psr_scene *scene, const psr_model *model, psr_noise_model noise, int first,
                 int last);

/* Brings the observation of a plain frame's symbols 0 .. n_symbols - 1 from the gains of `old` to
 * the model's. */
void psr_observe_retune(psr_scene *scene, const psr_model *model, const psr_response *old,
                        int n_symbols);

#endif
