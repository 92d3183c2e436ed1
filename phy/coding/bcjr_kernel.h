/* The two recursions of the BCJR decoder, on probabilities in single precision.
 *
 * A step's label probabilities sum to 1, so the largest state weight never grows. Whenever it has
 * sunk to PSR_BCJR_LOW, all weights are multiplied by PSR_BCJR_BOOST. That test is a predictable
 * branch, which keeps normalisation off the critical path. Every step also adds PSR_BCJR_FLOOR,
 * so weights stay within 2^-60 .. 2^58, where the product of two is a normal number. */
#ifndef PSR_CODING_BCJR_KERNEL_H
#define PSR_CODING_BCJR_KERNEL_H

#include <stddef.h>

#include "phy/coding/trellis.h"

#define PSR_BCJR_LOW 0x1p46F
#define PSR_BCJR_BOOST 0x1p12F
#define PSR_BCJR_FLOOR 0x1p-60F

typedef struct {
    _Alignas(64) float of[PSR_STATES];
} psr_state_weights;

typedef struct {
    _Alignas(16) float of[PSR_LABELS];
} psr_label_weights;

typedef struct {
    /* Per label, the sum of alpha * beta over its branches. */
    _Alignas(32) float label[PSR_LABELS];
    /* Their sum is positive if the input bit is more probably 0. */
    float vote[4];
} psr_step_evidence;

typedef struct {
    /* Fills alpha[1 .. n_steps] from alpha[0]. */
    void (*forward)(const psr_label_weights *gamma, size_t n_steps, psr_state_weights *alpha);
    /* Moves `beta` from the end of the steps to their start. */
    void (*backward)(const psr_label_weights *gamma, size_t n_steps, const psr_state_weights *alpha,
                     psr_state_weights *beta, psr_step_evidence *evidence);
} psr_bcjr_kernels;

extern const psr_bcjr_kernels psr_bcjr_avx2;
extern const psr_bcjr_kernels psr_bcjr_avx512;

#endif
