/* The path is frozen at evenly spaced knots, and the outputs are cross-faded between them. The
 * error is of second order in the change from knot to knot: below -75 dB at 40 ppm. */
#include "phy/channel/drift.h"

#include <assert.h>

enum { KNOT_SAMPLES = 256, N_WAVES = PSR_MOTION_WAVES };

/* Independent draws from the model, given that their sum at time 0 is the channel. */
void psr_motion_draw(const psr_channel *channel, double doppler_hz, psr_random *random,
                     psr_motion *out)
{
    out->doppler_hz = doppler_hz;
    if (doppler_hz == 0)
        return;
    for (int wave = 0; wave < N_WAVES; wave++)
        out->shifts_hz[wave] = doppler_hz * cos(M_PI * (wave + 0.5) / N_WAVES);
    psr_channel_scatter(channel, random, out->waves, N_WAVES);
    for (int a = 0; a < channel->antennas.count; a++) {
        for (size_t k = 0; k < channel->n_taps; k++) {
            psr_cf excess = -channel->taps.at[a][k];
            for (int wave = 0; wave < N_WAVES; wave++) {
                out->waves[wave].at[a][k] /= sqrtf(N_WAVES);
                excess += out->waves[wave].at[a][k];
            }
            for (int wave = 0; wave < N_WAVES; wave++)
                out->waves[wave].at[a][k] -= excess / (float)N_WAVES;
        }
    }
}

/* Over time the waves' energies add. Each is its share of the channel, and a rest that is scaled.
 */
void psr_motion_normalise(psr_motion *motion, const psr_channel *channel)
{
    if (motion->doppler_hz == 0)
        return;
    double of_shares = 0;
    double of_rests = 0;
    for (int a = 0; a < channel->antennas.count; a++) {
        for (size_t k = 0; k < channel->n_taps; k++) {
            const psr_cf share = channel->taps.at[a][k] / (float)N_WAVES;
            of_shares += N_WAVES * psr_norm(share);
            for (int wave = 0; wave < N_WAVES; wave++)
                of_rests += psr_norm(motion->waves[wave].at[a][k] - share);
        }
    }
    const float scale = (float)sqrt(fmax(channel->antennas.count - of_shares, 0) / of_rests);
    for (int a = 0; a < channel->antennas.count; a++) {
        for (size_t k = 0; k < channel->n_taps; k++) {
            const psr_cf share = channel->taps.at[a][k] / (float)N_WAVES;
            for (int wave = 0; wave < N_WAVES; wave++)
                motion->waves[wave].at[a][k] =
                    share + scale * (motion->waves[wave].at[a][k] - share);
        }
    }
}

double psr_motion_shift_hz(const psr_motion *motion, int wave)
{
    return motion->shifts_hz[wave];
}

static psr_cf turn_of(const psr_motion *motion, int wave, double time_s)
{
    return psr_phasor(2 * M_PI * time_s * psr_motion_shift_hz(motion, wave));
}

static void sum_waves(const psr_motion *motion, double time_s, psr_channel *channel)
{
    channel->taps = (psr_array_taps){0};
    for (int wave = 0; wave < N_WAVES; wave++) {
        const psr_cf turn = turn_of(motion, wave, time_s);
        for (int a = 0; a < channel->antennas.count; a++)
            for (size_t k = 0; k < channel->n_taps; k++)
                channel->taps.at[a][k] += turn * motion->waves[wave].at[a][k];
    }
}

void psr_motion_advance(psr_motion *motion, psr_channel *channel, double time_s)
{
    if (motion->doppler_hz == 0)
        return;
    for (int wave = 0; wave < N_WAVES; wave++) {
        const psr_cf turn = turn_of(motion, wave, time_s);
        for (int a = 0; a < channel->antennas.count; a++)
            for (size_t k = 0; k < channel->n_taps; k++)
                motion->waves[wave].at[a][k] *= turn;
    }
    sum_waves(motion, 0, channel);
}

/* Adds the output of `frozen`, under a triangle that peaks at sample `knot`. */
static void add_around(psr_path frozen, int64_t knot, const psr_cf *waveform, size_t n_waveform,
                       psr_cf *buffer, size_t n_buffer)
{
    const int64_t first = knot - KNOT_SAMPLES;
    psr_cf part[2 * KNOT_SAMPLES] = {0};
    frozen.delay_samples -= (double)first;
    psr_path_add(&frozen, waveform, n_waveform, part, PSR_COUNT(part));
    const int64_t end = PSR_MIN(knot + KNOT_SAMPLES, (int64_t)n_buffer);
    for (int64_t at = PSR_MAX(first, 0); at < end; at++)
        buffer[at] += (1 - fabsf((float)(at - knot)) / KNOT_SAMPLES) * part[at - first];
}

void psr_channel_add(const psr_channel *channel, const psr_motion *motion, const psr_cf *waveform,
                     size_t n_waveform, const psr_planes *buffer, size_t n_buffer)
{
    assert(buffer->n_antennas == channel->antennas.count);
    const bool moves = motion && motion->doppler_hz > 0;
    if (channel->clock_offset_ppm == 0 && !moves) {
        for (int a = 0; a < buffer->n_antennas; a++) {
            const psr_path path = psr_channel_path(channel, a);
            psr_path_add(&path, waveform, n_waveform, buffer->at[a], n_buffer);
        }
        return;
    }
    const double rate_hz = psr_sample_rate_or_default(channel->fading.sample_rate_hz);
    psr_channel frozen = *channel;
    /* The knots outside the waveform cover its echo and what a slow clock adds to its length. */
    const int64_t start = (int64_t)floor(channel->delay_samples);
    const int64_t end = PSR_MIN(start + (int64_t)n_waveform + KNOT_SAMPLES, (int64_t)n_buffer);
    for (int64_t knot = start - KNOT_SAMPLES; knot < end + KNOT_SAMPLES; knot += KNOT_SAMPLES) {
        if (knot <= -KNOT_SAMPLES)
            continue;
        const double elapsed_samples = (double)knot - channel->delay_samples;
        const double gained_samples = 1e-6 * channel->clock_offset_ppm * elapsed_samples;
        frozen.delay_samples = channel->delay_samples - gained_samples;
        /* The carrier's phase counts from the waveform's start, which has just been moved. */
        frozen.phase_rad =
            channel->phase_rad - 2 * M_PI * channel->cfo_hz * gained_samples / rate_hz;
        if (moves)
            sum_waves(motion, elapsed_samples / rate_hz, &frozen);
        for (int a = 0; a < buffer->n_antennas; a++)
            add_around(psr_channel_path(&frozen, a), knot, waveform, n_waveform, buffer->at[a],
                       n_buffer);
    }
}
