#include "phy/channel/chains.h"

psr_fading psr_fading_in_band(psr_fading fading, psr_width band)
{
    fading.n_taps *= psr_width_channels(band);
    fading.sample_rate_hz = psr_width_hz(band);
    return fading;
}

void psr_chains_draw(psr_channel *chains, int n_chains, psr_random *random)
{
    const int n_antennas = chains[0].antennas.count;
    for (int c = 1; c < n_chains; c++) {
        chains[c] = chains[0];
        if (psr_fading_fades(&chains[0].fading)) {
            psr_channel_scatter(&chains[0], random, &chains[c].taps, 1);
            psr_chains_normalise(&chains[c], 1, 1);
            continue;
        }
        for (int a = 0; a < n_antennas; a++)
            chains[c].taps.at[a][0] *= psr_phasor(2 * M_PI * a * c / n_antennas);
    }
}

/* The mean of the squared response over that share of the band. */
static double power_gain(const psr_cf *taps, size_t n_taps, double share)
{
    double gain = 0;
    for (size_t lag = 0; lag < (share < 1 ? n_taps : 1); lag++) {
        double sum = 0;
        for (size_t k = lag; k < n_taps; k++)
            sum += crealf(taps[k] * conjf(taps[k - lag]));
        const double angle_rad = M_PI * share * (double)lag;
        gain += lag ? 2 * sum * sin(angle_rad) / angle_rad : sum;
    }
    return gain;
}

void psr_chains_normalise(psr_channel *chains, int n_chains, double share)
{
    const int n_antennas = chains[0].antennas.count;
    double gain = 0;
    for (int i = 0; i < n_chains * n_antennas && chains[0].fading.unit_energy; i++)
        gain += power_gain(chains[i / n_antennas].taps.at[i % n_antennas], chains[0].n_taps, share);
    for (int i = 0; i < n_chains * n_antennas && gain > 0; i++)
        for (size_t k = 0; k < chains[0].n_taps; k++)
            chains[i / n_antennas].taps.at[i % n_antennas][k] *=
                (float)sqrt(n_chains * n_antennas / gain);
}
