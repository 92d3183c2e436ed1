/* PSR's inner loop: the bits of an OFDM symbol of which only the front is free of interference.
 *
 * With M the mask of the clean samples and F the IDFT, the masked residual's DFT is
 * G H (d - m) plus noise, where G = F' M F, H is the channel, d the symbol and m its present
 * estimate. Taking the residual removes the previous symbol's tail, the pilots' interference and
 * the multipath terms that the mask's edges cut off, all at once. */
#ifndef PSR_COLLISION_PARTIAL_H
#define PSR_COLLISION_PARTIAL_H

#include "phy/detector/sphere.h"
#include "phy/receiver/scene.h"

/* The pilots split the data carriers into five blocks of at most 13, on two axes. */
enum { PSR_PARTIAL_MAX_BLOCK = 13, PSR_PARTIAL_MAX_DIMENSIONS = 2 * PSR_PARTIAL_MAX_BLOCK };

typedef struct {
    psr_cf residual[PSR_LEGACY_BINS]; /* G H (d - m) plus noise */
    psr_cf gain[PSR_LEGACY_BINS];     /* H, scaled to unit power like all else here */
    psr_cf leak[PSR_LEGACY_BINS];     /* G[k][j] is leak[(k - j) mod 64] */
    psr_cf mean[PSR_LEGACY_BINS];     /* m */
    float doubt[PSR_LEGACY_BINS];     /* |H|^2 times the variance of d around m */
    float noise;                      /* per bin */
} psr_partial;

/* Observes the first `n_clean` samples of a built symbol, whose carriers have the given variances.
 */
void psr_partial_observe(psr_scene *scene, const psr_model *model, int symbol, int n_clean,
                         const float *variance, psr_partial *out);

/* LLRs in the order of the code, from one sphere decoder a block; the other blocks' interference is
 * subtracted. `prior` is in planes. */
void psr_partial_search(const psr_partial *partial, const psr_mapping *mapping, psr_sphere *sphere,
                        const float *prior, float *code);

/* The same from plain demapping, with all other carriers' interference subtracted. */
void psr_partial_demap(const psr_partial *partial, const psr_mapping *mapping, const float *prior,
                       float *code);

#endif
