#include "phy/channel/rays.h"

#include <string.h>

#include "phy/dsp/sinc.h"

/* A ray between samples reaches this far to each side, and is delayed by as much. */
enum { SINC_REACH = 4, DIRECT_WAVE = 0 };

static const psr_ray_profile profiles[] = {
    {"awgn", PSR_RAYS_FIXED, 1, .gain = {1}},
    {"rayleigh", PSR_RAYS_ROUNDED, .n_rays = 1},
    /* Isam (2011), channels 1 to 3. */
    {"two-ray", PSR_RAYS_FIXED, 2, {0, 3}, .gain = {0.8767, -0.2279}},
    {"four-ray", PSR_RAYS_FIXED, 4, {0, 3, 7, 10}, .gain = {0.8767, -0.2279, 0.1315, -0.4032 * I}},
    {"random-rays", PSR_RAYS_RANDOM, .n_rays = 8},
    /* Ozan (2020). */
    {"static", PSR_RAYS_FIXED, 4, {0, 1, 4, 7}, .gain = {0.8765, -0.2279, 0.1315, -0.4032 * I}},
    {"epa5",
     PSR_RAYS_ROUNDED,
     7,
     {0, 30, 70, 90, 110, 190, 410},
     {0, -1, -2, -3, -8, -17.2, -20.8},
     .doppler_hz = 5},
    /* 3GPP TR 38.901, table 7.7.2-4, at a delay spread of 300 ns and with K = 7 dB. */
    {"tdl-d",
     PSR_RAYS_ROUNDED,
     13,
     {0, 10.5, 183.6, 408.9, 421.5, 541.2, 778.8, 532.5, 1212.6, 2381.1, 2827.2, 2912.4, 3757.5},
     {0, -18.8, -21, -22.8, -17.9, -20.1, -21.9, -22.9, -27.8, -23.6, -24.8, -30, -27.7},
     .doppler_hz = 111.2,
     .rician_k = 5.011872},
    {"wlan-exponential",
     PSR_RAYS_SINC,
     15,
     {0, 12.5, 25, 37.5, 50, 62.5, 75, 87.5, 100, 112.5, 125, 137.5, 150, 162.5, 175},
     {0, -2.1, -4.2, -6.3, -8.4, -10.5, -12.7, -14.8, -16.9, -19, -21.1, -23.2, -25.3, -27.4,
      -29.5},
     .doppler_hz = 111},
};

const psr_ray_profile *psr_ray_profile_list(size_t index)
{
    return index < PSR_COUNT(profiles) ? &profiles[index] : NULL;
}

size_t psr_ray_profile_reach(const psr_ray_profile *profile, double sample_rate_hz,
                             size_t symbol_samples)
{
    if (profile->kind == PSR_RAYS_RANDOM)
        return symbol_samples / 5 + 1;
    double longest = 0;
    for (size_t i = 0; i < profile->n_rays; i++)
        longest = fmax(longest, profile->delay[i]);
    if (profile->kind != PSR_RAYS_FIXED)
        longest *= 1e-9 * sample_rate_hz;
    return (size_t)llround(longest) + (profile->kind == PSR_RAYS_SINC ? 2 * SINC_REACH : 0);
}

static void add_to_tap(psr_rays *rays, size_t delay, double weight, const psr_cd *waves)
{
    size_t i = 0;
    while (i < rays->n_taps && rays->delay[i] != delay)
        i++;
    if (i == rays->n_taps) {
        rays->delay[rays->n_taps++] = delay;
        memset(rays->wave[i], 0, sizeof rays->wave[i]);
    }
    for (size_t w = 0; w < rays->n_waves; w++)
        rays->wave[i][w] += weight * waves[w];
}

static void add_ray(psr_rays *rays, psr_ray_kind kind, double delay_samples, const psr_cd *waves)
{
    if (kind != PSR_RAYS_SINC) {
        add_to_tap(rays, (size_t)llround(delay_samples), 1, waves);
        return;
    }
    for (size_t k = (size_t)delay_samples + 1; k <= (size_t)delay_samples + 2 * (size_t)SINC_REACH;
         k++)
        add_to_tap(rays, k,
                   psr_windowed_sinc((double)k - SINC_REACH - delay_samples, SINC_REACH, 2), waves);
}

static void draw_waves(size_t n_waves, double power, double rician_k, psr_random *random,
                       psr_cd *waves)
{
    const size_t n_scattered = PSR_MAX(n_waves - 1, 1);
    waves[DIRECT_WAVE] =
        sqrt(power * rician_k / (1 + rician_k)) * psr_turn(psr_random_uniform(random, 0, 1));
    for (size_t w = n_waves - n_scattered; w < n_waves; w++)
        waves[w] +=
            sqrt(power / (1 + rician_k) / (double)n_scattered) * psr_random_complex_normal(random);
}

/* Mean power falls by 40 dB a microsecond. */
static void place_at_random(psr_ray_profile *profile, double symbol_ns, psr_random *random)
{
    profile->n_rays = 1 + psr_random_below(random, (uint32_t)profile->n_rays);
    for (size_t i = 1; i < profile->n_rays; i++) {
        profile->delay[i] = psr_random_uniform(random, 0, symbol_ns / 5);
        profile->power_db[i] = -0.04 * profile->delay[i];
    }
}

void psr_rays_draw(const psr_ray_profile *profile, double sample_rate_hz, size_t symbol_samples,
                   psr_random *random, psr_rays *out)
{
    const bool fixed = profile->kind == PSR_RAYS_FIXED;
    out->n_taps = 0;
    out->n_waves = !fixed && profile->doppler_hz > 0 ? PSR_RAY_WAVES : 1;
    out->turns[DIRECT_WAVE] = out->n_waves > 1 ? 0.7 * profile->doppler_hz / sample_rate_hz : 0;
    for (size_t i = 0; i < profile->n_rays && fixed; i++)
        add_to_tap(out, (size_t)profile->delay[i], 1, &profile->gain[i]);
    if (fixed)
        return;
    /* One direction from each equal part of a half circle gives Jakes's spectrum on average. */
    for (size_t w = 1; w < out->n_waves; w++)
        out->turns[w] =
            profile->doppler_hz / sample_rate_hz *
            cos(M_PI * ((double)w - psr_random_uniform(random, 0, 1)) / (PSR_RAY_WAVES - 1));
    psr_ray_profile drawn = *profile;
    if (profile->kind == PSR_RAYS_RANDOM)
        place_at_random(&drawn, 1e9 * (double)symbol_samples / sample_rate_hz, random);
    double total = 0;
    for (size_t i = 0; i < drawn.n_rays; i++)
        total += psr_db_to_ratio(drawn.power_db[i]);
    for (size_t i = 0; i < drawn.n_rays; i++) {
        psr_cd waves[PSR_RAY_WAVES] = {0};
        draw_waves(out->n_waves, psr_db_to_ratio(drawn.power_db[i]) / total,
                   i == 0 ? drawn.rician_k : 0, random, waves);
        add_ray(out, drawn.kind, drawn.delay[i] * 1e-9 * sample_rate_hz, waves);
    }
}

void psr_rays_from_taps(const psr_cd *taps, size_t n_taps, psr_rays *out)
{
    out->n_taps = n_taps;
    out->n_waves = 1;
    out->turns[0] = 0;
    for (size_t i = 0; i < n_taps; i++) {
        out->delay[i] = i;
        out->wave[i][0] = taps[i];
    }
}

static void taps_at(const psr_rays *rays, size_t time, psr_cd *taps)
{
    for (size_t i = 0; i < rays->n_taps; i++)
        taps[i] = rays->n_waves > 1 ? 0 : rays->wave[i][0];
    for (size_t w = 0; w < rays->n_waves && rays->n_waves > 1; w++) {
        const psr_cd turn = psr_turn(rays->turns[w] * (double)time);
        for (size_t i = 0; i < rays->n_taps; i++)
            taps[i] += turn * rays->wave[i][w];
    }
}

/* Taps change linearly between knots a five-hundredth of a Doppler cycle apart. */
void psr_rays_filter(const psr_rays *rays, size_t time, const psr_cd *in, size_t n_in, psr_cd *out,
                     size_t n_out)
{
    const size_t step = (size_t)PSR_CLAMP(0.0014 / (rays->turns[DIRECT_WAVE] + 1e-15), 1, 1e9);
    memset(out, 0, n_out * sizeof *out);
    for (size_t knot = time / step * step; knot < time + n_out; knot += step) {
        psr_cd before[PSR_MAX_RAY_TAPS];
        psr_cd after[PSR_MAX_RAY_TAPS];
        taps_at(rays, knot, before);
        taps_at(rays, knot + step, after);
        for (size_t i = 0; i < rays->n_taps; i++) {
            const size_t delay = rays->delay[i];
            const psr_cd slope = (after[i] - before[i]) / (double)step;
            const size_t end = PSR_MIN(PSR_MIN(knot + step - time, n_out), n_in + delay);
            for (size_t k = PSR_MAX(knot, time + delay) - time; k < end; k++)
                out[k] += (before[i] + slope * (double)(int64_t)(time + k - knot)) * in[k - delay];
        }
    }
}

void psr_rays_response(const psr_rays *rays, size_t time, double first, double step, size_t n,
                       psr_cd *out)
{
    psr_cd taps[PSR_MAX_RAY_TAPS];
    taps_at(rays, time, taps);
    memset(out, 0, n * sizeof *out);
    for (size_t i = 0; i < rays->n_taps; i++) {
        const psr_cd turn = psr_turn(-step * (double)rays->delay[i]);
        psr_cd term = taps[i] * psr_turn(-first * (double)rays->delay[i]);
        for (size_t k = 0; k < n; k++, term *= turn)
            out[k] += term;
    }
}
