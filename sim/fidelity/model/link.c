#include "sim/fidelity/model/link.h"

#include <stdlib.h>

#include "base/error.h"
#include "phy/dsp/fastmath.h"
#include "phy/wifi/format.h"

struct psr_link_bench {
    psr_random *random;
    psr_motion motion;
    psr_channel channel;
};

psr_status psr_link_bench_create(psr_link_bench **out, psr_error *err)
{
    *out = malloc(sizeof **out);
    if (!*out)
        return PSR_FAIL_MEMORY(err);
    const psr_status status = psr_random_create(0, &(*out)->random, err);
    if (status != PSR_OK) {
        free(*out);
        *out = NULL;
    }
    return status;
}

void psr_link_bench_destroy(psr_link_bench *bench)
{
    if (bench)
        psr_random_destroy(bench->random);
    free(bench);
}

/* The points keep 1.5 MHz from the band's edges, as the carriers do. */
double psr_point_hz(int n_channels, int channel, int point)
{
    const double used_hz = n_channels * PSR_SAMPLE_RATE_HZ - 3e6;
    return used_hz * ((channel * PSR_POINTS + point + 0.5) / (n_channels * PSR_POINTS) - 0.5);
}

/* By Horner's rule. `out` takes every `stride`th place. */
PSR_VECTORISED static void transform(const psr_array_taps *taps, size_t n_taps,
                                     const psr_link_view *link, psr_points *out, size_t stride)
{
    for (int channel = 0; channel < link->n_channels; channel++) {
        psr_points step;
        for (int k = 0; k < PSR_POINTS; k++) {
            const psr_cf turn = psr_fast_turn((float)(-psr_point_hz(link->n_channels, channel, k) /
                                                      (link->n_channels * PSR_SAMPLE_RATE_HZ)));
            step.re[k] = crealf(turn);
            step.im[k] = cimagf(turn);
        }
        for (int a = 0; a < link->n_antennas; a++, out += stride) {
            psr_points sum = {{0}, {0}};
            for (size_t tap = n_taps; tap-- > 0;) {
                const psr_cf added = taps->at[a][tap];
#pragma omp simd
                for (int k = 0; k < PSR_POINTS; k++) {
                    const float re = sum.re[k] * step.re[k] - sum.im[k] * step.im[k];
                    sum.im[k] = sum.re[k] * step.im[k] + sum.im[k] * step.re[k] + cimagf(added);
                    sum.re[k] = re + crealf(added);
                }
            }
            *out = sum;
        }
    }
}

static void measure_gains(psr_link_view *link)
{
    const int n = link->n_channels * link->n_antennas;
    for (int chain = 0; chain < link->n_chains; chain++) {
        const psr_points *points = psr_link_response(link, chain, 0);
        float sum = 0;
        for (int i = 0; i < n; i++)
#pragma omp simd reduction(+ : sum)
            for (int k = 0; k < PSR_POINTS; k++)
                sum += points[i].re[k] * points[i].re[k] + points[i].im[k] * points[i].im[k];
        link->gains[chain] = PSR_MAX(sum / (float)(n * PSR_POINTS), 1e-9F);
    }
}

/* An echo outside the guard spills twice its excess, over the symbol's length, into other symbols
 * and carriers. The window is taken to be where that is least. */
static float late_share(const float *power, int n_taps, int guard, int symbol)
{
    float least = 1;
    for (int first = 0; first + guard < n_taps + (first == 0 ? guard : 0); first++) {
        float sum = 0;
        for (int tap = 0; tap < n_taps; tap++)
            sum += power[tap] * (float)PSR_MAX(0, PSR_MAX(first - tap, tap - first - guard));
        const float share = 2 * sum / (float)symbol;
        if (share > least)
            break;
        least = share;
    }
    return least;
}

static void measure_delays(const psr_channel *channel, psr_link_view *link)
{
    const int n_taps = (int)channel->n_taps;
    float power[PSR_MAX_PATH_TAPS];
    float moments[3] = {1e-20F};
    for (int tap = 0; tap < n_taps; tap++) {
        power[tap] = 0;
        for (int a = 0; a < link->n_antennas; a++)
            power[tap] += psr_norm(channel->taps.at[a][tap]) / (float)link->n_antennas;
        moments[0] += power[tap];
        moments[1] += power[tap] * (float)tap;
        moments[2] += power[tap] * (float)(tap * tap);
    }
    const float mean = moments[1] / moments[0];
    link->spread_ns = sqrtf(PSR_MAX(moments[2] / moments[0] - mean * mean, 0)) * PSR_SAMPLE_NS /
                      (float)link->n_channels;
    link->is_flat = n_taps == 1;
    for (int guard = 0; guard < PSR_GUARD_KINDS; guard++)
        link->late_share[guard] =
            late_share(power, n_taps,
                       psr_guard_samples((psr_guard_interval)guard) * link->n_channels,
                       PSR_LEGACY_BINS * link->n_channels) /
            moments[0];
}

static double oscillator_error(const psr_impairments *radio, psr_iq_imbalance iq)
{
    const double phase_rad = radio->phase_noise_deg * M_PI / 180;
    const double image_gain = iq.gain_db * M_LN10 / 40;
    const double image_rad = iq.phase_deg * M_PI / 360;
    return phase_rad * phase_rad + image_gain * image_gain + image_rad * image_rad;
}

/* Amplifiers that compress and converters that clip are not modelled. */
static void measure_radios(const psr_impairments *from, const psr_impairments *to,
                           psr_link_view *link)
{
    const double drive = to->adc_drive > 0 ? to->adc_drive : psr_db_to_ratio(-12);
    link->sent_error =
        (float)(oscillator_error(from, from->tx_iq) + oscillator_error(to, (psr_iq_imbalance){0}));
    link->heard_error = (float)(oscillator_error(&(psr_impairments){0}, to->rx_iq) +
                                (to->adc_bits ? ldexp(2, -2 * to->adc_bits) / (3 * drive) : 0));
    link->covered = from->tx_drive == 0 && to->rx_drive == 0 && drive < 0.07 &&
                    link->sent_error + link->heard_error < 0.01F;
}

static void add_waves(const psr_link_bench *bench, int chain, psr_link_view *link,
                      psr_link_waves *waves)
{
    double energy = 0;
    double moments[2] = {0};
    for (int wave = 0; wave < PSR_MOTION_WAVES; wave++) {
        const double shift_hz = psr_motion_shift_hz(&bench->motion, wave);
        double own = 0;
        for (int a = 0; a < link->n_antennas; a++)
            for (size_t tap = 0; tap < bench->channel.n_taps; tap++)
                own += psr_norm(bench->motion.waves[wave].at[a][tap]);
        energy += own;
        moments[0] += own * shift_hz;
        moments[1] += own * shift_hz * shift_hz;
        if (!waves)
            continue;
        const size_t first = (size_t)(psr_link_response(link, chain, 0) - link->response);
        waves->shift_hz[chain][wave] = (float)shift_hz;
        transform(&bench->motion.waves[wave], bench->channel.n_taps, link,
                  waves->waves + first * PSR_MOTION_WAVES + wave, PSR_MOTION_WAVES);
    }
    /* A shift that all waves share is one more carrier offset. */
    if (chain == 0 && energy > 0)
        link->motion =
            (float)(4 * M_PI * M_PI * (moments[1] - moments[0] * moments[0] / energy) / energy);
}

psr_status psr_link_view_create(psr_link_bench *bench, const psr_link_spot *spot,
                                psr_link_view **out, psr_link_waves **waves, psr_error *err)
{
    const psr_node_spec *nodes = spot->scenario->nodes;
    const psr_phy_settings *phy = &nodes[spot->node].phy;
    const psr_link_view shape = {.n_antennas = phy->antennas.count,
                                 .n_channels = psr_width_channels(phy->width),
                                 .n_chains = spot->n_chains};
    const size_t n_bytes = psr_link_view_points(&shape) * sizeof(psr_points);
    psr_link_view *link = malloc(sizeof *link + n_bytes);
    psr_link_waves *moving = NULL;
    if (!link)
        return PSR_FAIL_MEMORY(err);
    *link = shape;
    for (int chain = 0; chain < spot->n_chains; chain++) {
        psr_link_channel_at(spot->scenario, spot->sender, chain, spot->node, spot->draw,
                            spot->time_ns, bench->random, &bench->channel, &bench->motion);
        transform(&bench->channel.taps, bench->channel.n_taps, link,
                  link->response + (psr_link_response(link, chain, 0) - link->response), 1);
        if (chain == 0)
            measure_delays(&bench->channel, link);
        if (bench->motion.doppler_hz == 0)
            continue;
        if (waves && !moving && !(moving = malloc(sizeof *moving + n_bytes * PSR_MOTION_WAVES))) {
            free(link);
            return PSR_FAIL_MEMORY(err);
        }
        if (moving)
            moving->doppler_hz = bench->motion.doppler_hz;
        add_waves(bench, chain, link, moving);
    }
    link->delay_samples = (float)bench->channel.delay_samples;
    link->cfo_hz = (float)bench->channel.cfo_hz;
    measure_gains(link);
    measure_radios(&nodes[spot->sender].phy.impairments, &phy->impairments, link);
    *out = link;
    if (waves)
        *waves = moving;
    return PSR_OK;
}

PSR_VECTORISED void psr_link_view_move(psr_link_view *link, const psr_link_waves *waves,
                                       double time_s)
{
    const int n_each = link->n_channels * link->n_antennas;
    const psr_points *wave = waves->waves;
    for (int chain = 0; chain < link->n_chains; chain++) {
        psr_cf turns[PSR_MOTION_WAVES];
        for (int w = 0; w < PSR_MOTION_WAVES; w++) {
            const double turned = waves->shift_hz[chain][w] * time_s;
            turns[w] = psr_fast_turn((float)(turned - (double)(int)turned));
        }
        for (int i = 0; i < n_each; i++) {
            psr_points sum = {{0}, {0}};
            for (int w = 0; w < PSR_MOTION_WAVES; w++, wave++) {
#pragma omp simd
                for (int k = 0; k < PSR_POINTS; k++) {
                    sum.re[k] += crealf(turns[w]) * wave->re[k] - cimagf(turns[w]) * wave->im[k];
                    sum.im[k] += crealf(turns[w]) * wave->im[k] + cimagf(turns[w]) * wave->re[k];
                }
            }
            link->response[chain * n_each + i] = sum;
        }
    }
    measure_gains(link);
}
