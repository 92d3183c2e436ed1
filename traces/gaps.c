#include "traces/gaps.h"

#include "phy/dsp/vector.h"

/* The floor lies about a quarter below the noise's mean, and no frame decodes that adds less. */
static const double quiet_ratio = 1.4;

/* Without this much above it, the floor may be a frame's own power in a stream that has no gaps. */
static const double least_contrast = 50;

bool psr_gaps_take(psr_gaps *gaps, const psr_planes *samples, size_t first, size_t n_samples)
{
    const psr_vector_kernels *kernels = psr_vector_kernels_for(PSR_CPU_ANY);
    bool quiet = true;
    bool has_contrast = false;
    for (int a = 0; a < samples->n_antennas; a++) {
        const double energy = kernels->energy(samples->at[a] + first, n_samples);
        if (energy > 0 && (gaps->floors[a] == 0 || energy < gaps->floors[a]))
            gaps->floors[a] = energy;
        gaps->peaks[a] = fmax(gaps->peaks[a], energy);
        has_contrast = has_contrast || gaps->peaks[a] > least_contrast * gaps->floors[a];
        quiet = quiet && energy <= quiet_ratio * gaps->floors[a];
    }
    return quiet && has_contrast;
}
