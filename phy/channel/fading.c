#include "phy/channel/fading.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/error.h"
#include "phy/wifi/rates.h"

struct psr_fading_profile {
    const char *name;
    /* Writes each tap's relative mean power and returns their number. NULL: nothing fades. */
    size_t (*mean_powers)(const psr_fading *fading, double powers[PSR_MAX_PATH_TAPS]);
};

static size_t exponential_powers(const psr_fading *fading, double powers[PSR_MAX_PATH_TAPS])
{
    for (int k = 0; k < fading->n_taps; k++)
        powers[k] = exp(-k * PSR_SAMPLE_NS / fading->decay_ns);
    return (size_t)fading->n_taps;
}

static const psr_fading_profile profiles[] = {
    {"none", NULL},
    {"exponential", exponential_powers},
};

const char *psr_fading_list(size_t index)
{
    return index < PSR_COUNT(profiles) ? profiles[index].name : NULL;
}

psr_status psr_fading_init(const char *profile, psr_fading *out, psr_error *err)
{
    char known[128] = "";
    for (size_t i = 0; i < PSR_COUNT(profiles); i++) {
        if (strcasecmp(profile, profiles[i].name) == 0) {
            *out = (psr_fading){.profile = &profiles[i], .n_taps = 8, .decay_ns = 50};
            return PSR_OK;
        }
        const size_t used = strlen(known);
        (void)snprintf(known + used, sizeof known - used, "%s%s", i ? ", " : "", profiles[i].name);
    }
    return PSR_FAIL(err, PSR_ERR_INPUT, "unknown fading '%s'; use one of %s", profile, known);
}

psr_status psr_fading_check(const psr_fading *fading, psr_error *err)
{
    if (fading->n_taps < 1 || fading->n_taps > PSR_MAX_PATH_TAPS)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a channel has 1 to %d taps, not %d", PSR_MAX_PATH_TAPS,
                        fading->n_taps);
    if (!(fading->decay_ns > 0))
        return PSR_FAIL(err, PSR_ERR_INPUT, "a channel's decay time must be above 0, not %g ns",
                        fading->decay_ns);
    if (!isfinite(fading->rician_k) || fading->rician_k < 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the Rician K factor must be 0 or more, not %g",
                        fading->rician_k);
    return PSR_OK;
}

void psr_fading_draw(const psr_fading *fading, psr_random *random, psr_path *path)
{
    if (!fading->profile->mean_powers) {
        path->taps[0] = 1;
        path->n_taps = 1;
        return;
    }
    double powers[PSR_MAX_PATH_TAPS];
    const size_t n = fading->profile->mean_powers(fading, powers);
    double total = 0;
    for (size_t k = 0; k < n; k++)
        total += powers[k];

    const double scattered = 1 / (1 + fading->rician_k);
    for (size_t k = 0; k < n; k++)
        path->taps[k] =
            (float)sqrt(scattered * powers[k] / total) * psr_random_complex_normal(random);
    path->taps[0] +=
        (float)sqrt(1 - scattered) * psr_phasor(psr_random_uniform(random, -M_PI, M_PI));
    path->n_taps = n;

    double energy = 0;
    for (size_t k = 0; k < n; k++)
        energy += psr_norm(path->taps[k]);
    if (fading->unit_energy && energy > 0)
        for (size_t k = 0; k < n; k++)
            path->taps[k] /= (float)sqrt(energy);
}
