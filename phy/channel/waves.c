#include "phy/channel/waves.h"

#include <string.h>

double psr_bell_shift_hz(double spread_hz, double share)
{
    const double steepness = 3;
    const double cut = 5;
    return spread_hz / steepness * tan((2 * share - 1) * atan(steepness * cut));
}

/* So few waves would otherwise leave each link a loss of its own. */
static void scale_scattered(psr_motion *motion, int antenna, size_t n_taps, double energy)
{
    double drawn = 0;
    for (int wave = 0; wave < PSR_DIRECT_WAVE; wave++)
        for (size_t k = 0; k < n_taps; k++)
            drawn += psr_norm(motion->waves[wave].at[antenna][k]);
    const float scale = (float)sqrt(energy / drawn);
    for (int wave = 0; wave < PSR_DIRECT_WAVE; wave++)
        for (size_t k = 0; k < n_taps; k++)
            motion->waves[wave].at[antenna][k] *= scale;
}

void psr_waves_draw(psr_channel *channel, double direct_share, psr_random *random, psr_motion *out)
{
    psr_channel_size(channel);
    psr_channel_scatter(channel, random, out->waves, PSR_DIRECT_WAVE);
    const double step_rad = psr_channel_direct_step_rad(channel);
    for (int a = 0; a < channel->antennas.count; a++) {
        scale_scattered(out, a, channel->n_taps, 1 - direct_share);
        psr_cf *direct = out->waves[PSR_DIRECT_WAVE].at[a];
        memset(direct, 0, channel->n_taps * sizeof *direct);
        direct[channel->n_early_taps] = (float)sqrt(direct_share) * psr_phasor(a * step_rad);
    }
}

void psr_waves_place(psr_motion *motion, const double *phases_turns, const double *shifts_hz,
                     psr_channel *channel)
{
    channel->taps = (psr_array_taps){0};
    motion->doppler_hz = 0;
    for (int wave = 0; wave < PSR_MOTION_WAVES; wave++) {
        const psr_cf turn = (psr_cf)psr_turn(phases_turns[wave]);
        for (int a = 0; a < channel->antennas.count; a++) {
            for (size_t k = 0; k < channel->n_taps; k++) {
                motion->waves[wave].at[a][k] *= turn;
                channel->taps.at[a][k] += motion->waves[wave].at[a][k];
            }
        }
        motion->shifts_hz[wave] = shifts_hz[wave];
        motion->doppler_hz = fmax(motion->doppler_hz, fabs(shifts_hz[wave]));
    }
}
