/* Random multipath channels, as they are at one instant. */
#ifndef PSR_CHANNEL_FADING_H
#define PSR_CHANNEL_FADING_H

#include <stdbool.h>

#include "base/random.h"
#include "phy/channel/path.h"

typedef struct psr_fading_profile psr_fading_profile;

/* Start from psr_fading_init; the other fields may then be changed and checked. */
typedef struct {
    const psr_fading_profile *profile;
    int n_taps;       /* exponential: 8 */
    double decay_ns;  /* exponential: the delay over which mean power falls by e; 50 */
    double rician_k;  /* steady power, on the first tap, over all scattered power; 0 is Rayleigh */
    bool unit_energy; /* scale each draw to energy 1; otherwise only their mean is 1 */
} psr_fading;

/* The name of the profile at `index` of the table, or NULL past its end. */
const char *psr_fading_list(size_t index);

psr_status psr_fading_init(const char *profile, psr_fading *out, psr_error *err);

psr_status psr_fading_check(const psr_fading *fading, psr_error *err);

/* Sets the taps of `path` from a checked model and leaves its other fields alone. */
void psr_fading_draw(const psr_fading *fading, psr_random *random, psr_path *path);

/* As psr_fading_draw for the scattered part alone: Gaussian taps of mean energy 1. Without a model,
 * or with one that does not fade, that is one tap. */
void psr_fading_draw_scattered(const psr_fading *fading, psr_random *random, psr_path *path);

#endif
