/* The samples of several antennas, side by side. */
#ifndef PSR_DSP_ANTENNAS_H
#define PSR_DSP_ANTENNAS_H

#include "base/numeric.h"

enum { PSR_MAX_ANTENNAS = 8 };

/* Sample i of antenna a is at[a][i]. */
typedef struct {
    int n_antennas;
    psr_cf *at[PSR_MAX_ANTENNAS];
} psr_planes;

#endif
