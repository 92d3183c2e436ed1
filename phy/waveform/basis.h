/* Orthonormal demodulators: a basis B of the carriers' span, so that B^H y has white noise. */
#ifndef PSR_WAVEFORM_BASIS_H
#define PSR_WAVEFORM_BASIS_H

#include "phy/dsp/matrix.h"

typedef enum {
    PSR_BASIS_NONE, /* the matched filter */
    PSR_BASIS_DFT,
    PSR_BASIS_CLASSICAL, /* the three forms of Gram-Schmidt, which differ only by rounding */
    PSR_BASIS_MODIFIED,
    PSR_BASIS_ITERATED,
    PSR_BASIS_LOEWDIN
} psr_basis;

/* In the order of the enum; ends with NULL. */
extern const char *const psr_basis_names[];

/* Has as many columns as Phi, or for the DFT as Phi has rows. A carrier that the earlier ones span
 * gives a column of zeros. The result and any working space come from the arena. */
psr_matrix psr_basis_build(psr_basis basis, const psr_matrix *phi, psr_arena *arena);

#endif
