/* The eigenvalues of C, to well below what doubles resolve. */
#ifndef PSR_WAVEFORM_CONDITIONING_H
#define PSR_WAVEFORM_CONDITIONING_H

#include "phy/waveform/grid.h"
#include "psr/error.h"

enum { PSR_MOST_CONDITIONED_ENTRIES = 1 << 16 }; /* carriers times samples */

/* One for each carrier, descending. They hold down to about 1e-35 on x86. */
psr_status psr_grid_eigenvalues(const psr_grid *grid, double *out, psr_error *err);

#endif
