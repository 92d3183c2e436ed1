/* Sphere decoding of real amplitudes: minimises s'As - 2 b's over a PAM alphabet.
 *
 * For y = C s + z the caller gives A = C'C and b = C'y, stacking real and imaginary parts. A may be
 * singular. Each dimension carries `axis_bits` (1 to 3) bits, Gray-mapped as one axis of an 802.11
 * constellation: amplitudes are unit * (-M + 1, ..., -1, 1, ..., M - 1), and a first bit of 1 means
 * a positive one. Bit j of dimension i is at index i * axis_bits + j. */
#ifndef PSR_DETECTOR_SPHERE_H
#define PSR_DETECTOR_SPHERE_H

#include <stdbool.h>
#include <stddef.h>

#include "psr/error.h"

typedef struct psr_sphere psr_sphere;

typedef struct {
    size_t nodes; /* visited */
    bool budget_hit;
} psr_search_cost;

psr_status psr_sphere_create(size_t max_dimensions, psr_sphere **out, psr_error *err);

/* Factors A + ridge * I, with A symmetric, n by n. The ridge is taken back out of the metric, so
 * it changes the cost of a search but not its answer; the noise variance per dimension over the
 * signal's is best. False if the sum is not positive definite. */
bool psr_sphere_factor(psr_sphere *sphere, const float *gram, size_t n, float ridge, int axis_bits,
                       float unit);

/* Max-log extrinsic LLRs, clipped to +-llr_limit, for the likelihood exp(-metric / noise) and the
 * given prior LLRs. When the node budget ends the search, the LLRs come from what was seen. */
psr_search_cost psr_sphere_soft(psr_sphere *sphere, const float *matched, float noise,
                                const float *prior, float llr_limit, size_t node_budget,
                                float *extrinsic);

/* Accepts NULL. */
void psr_sphere_destroy(psr_sphere *sphere);

#endif
