/* From the antennas' residuals to one frame's carriers, with the noise on each. */
#ifndef PSR_RECEIVER_OBSERVE_H
#define PSR_RECEIVER_OBSERVE_H

#include "phy/receiver/scene.h"

typedef enum {
    PSR_NOISE_STEADY,    /* as on the long training throughout: what an ordinary chip assumes */
    PSR_NOISE_BY_SYMBOL, /* as PSR_NOISE_VARYING, but averaged over each symbol */
    PSR_NOISE_VARYING    /* sample by sample, from what the other frames leave uncancelled */
} psr_noise_model;

/* Fills the workshop's observation for symbols first .. last - 1.
 *
 * A symbol is its own soft estimate plus the DFT of the residual, each sample weighted by the
 * inverse of its variance. Where only a part of the symbol is hit, the clean part dominates. The
 * leakage between carriers that this causes is of the estimate's error alone, and counts as noise.
 * The antennas are combined by maximum ratio, each with its own noise. Where other frames
 * cover a symbol, a scene that nulls observes it as nulling.h says instead.
 */
void psr_observe(psr_scene *scene, const psr_model *model, psr_noise_model noise, int first,
                 int last);

/* Brings the observation of symbols 0 .. n_symbols - 1 from the gains of `old` to the model's. */
void psr_observe_retune(psr_scene *scene, const psr_model *model, const psr_response *old,
                        int n_symbols);

#endif
