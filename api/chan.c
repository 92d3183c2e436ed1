#include "psr/chan.h"

#include "api/arguments.h"
#include "phy/channel/fading.h"
#include "phy/channel/noise.h"

enum { STREAM_NOISE = 1, PART_SAMPLES = 1024 };

static const double widest_db = 300;
static const double longest_delay_samples = 0x1p40;

static psr_status check_level(const char *what, double level_db, psr_error *err)
{
    if (!(fabs(level_db) <= widest_db))
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s is within %g dB of 0, not %g", what, widest_db,
                        level_db);
    return PSR_OK;
}

static psr_status check(const psr_chan *chan, psr_error *err)
{
    if (!(fabs(chan->delay_samples) <= longest_delay_samples))
        return PSR_FAIL(err, PSR_ERR_INPUT, "a delay is within 2^40 samples, not %g",
                        chan->delay_samples);
    if (!(fabs(chan->cfo_hz) <= PSR_SAMPLE_RATE_HZ / 2))
        return PSR_FAIL(err, PSR_ERR_INPUT, "a carrier offset is within 10 MHz, not %g Hz",
                        chan->cfo_hz);
    const psr_status status = psr_api_check_antennas(PSR_MAX(chan->n_antennas, 1), err);
    return status == PSR_OK ? check_level("a gain", chan->gain_db, err) : status;
}

static psr_status draw(const psr_chan *chan, psr_channel *out, psr_error *err)
{
    psr_antennas antennas = psr_antennas_default((int)PSR_MAX(chan->n_antennas, 1));
    if (chan->correlation != 0)
        antennas.correlation = chan->correlation;
    if (chan->antenna_spacing != 0)
        antennas.spacing_wavelengths = chan->antenna_spacing;
    psr_fading fading;
    psr_random *random = NULL;
    psr_status status = psr_antennas_check(&antennas, err);
    if (status == PSR_OK)
        status = psr_fading_init(chan->fading ? chan->fading : "none", &fading, err);
    if (status == PSR_OK)
        status = psr_random_create(chan->seed, &random, err);
    if (status != PSR_OK)
        return status;
    fading.unit_energy = true;
    psr_channel_draw(&fading, &antennas, random, out);
    psr_random_destroy(random);
    out->gain_db = chan->gain_db;
    out->delay_samples = chan->delay_samples;
    out->cfo_hz = chan->cfo_hz;
    return PSR_OK;
}

static void add_interleaved(psr_path path, const psr_cf *waveform, size_t n_waveform, psr_cf *sum,
                            size_t n_sum, size_t stride)
{
    const double delay_samples = path.delay_samples;
    const double reach = PSR_MAX_PATH_TAPS + PSR_PATH_SPREAD_SAMPLES;
    const size_t end =
        (size_t)PSR_CLAMP(delay_samples + (double)n_waveform + reach, 0, (double)n_sum);
    for (size_t at = (size_t)fmax(delay_samples - reach, 0); at < end; at += PART_SAMPLES) {
        psr_cf part[PART_SAMPLES] = {0};
        path.delay_samples = delay_samples - (double)at;
        psr_path_add(&path, waveform, n_waveform, part, PART_SAMPLES);
        for (size_t i = 0; i < PSR_MIN(end - at, PART_SAMPLES); i++)
            sum[(at + i) * stride] += part[i];
    }
}

psr_status psr_chan_add(const psr_chan *chan, const float *iq, size_t n_samples, float *sum,
                        size_t n_sum, psr_error *err)
{
    if (!chan || !iq || !sum)
        return PSR_FAIL_NULL(err);
    psr_chan own = {0};
    psr_channel channel;
    psr_status status = PSR_READ_STRUCT(psr_chan, cfo_hz, chan, &own, err);
    if (status == PSR_OK)
        status = check(&own, err);
    if (status == PSR_OK)
        status = draw(&own, &channel, err);
    for (int a = 0; status == PSR_OK && a < channel.antennas.count; a++)
        add_interleaved(psr_channel_path(&channel, a), (const psr_cf *)iq, n_samples,
                        (psr_cf *)sum + a, n_sum, (size_t)channel.antennas.count);
    return status;
}

psr_status psr_chan_add_noise(uint64_t seed, double power_db, float *sum, size_t n_pairs,
                              psr_error *err)
{
    if (!sum)
        return PSR_FAIL_NULL(err);
    psr_random *random = NULL;
    psr_status status = check_level("the noise", power_db, err);
    if (status == PSR_OK)
        status = psr_random_create(psr_seed_derive(seed, STREAM_NOISE), &random, err);
    if (status == PSR_OK)
        psr_noise_add(random, psr_db_to_ratio(power_db), (psr_cf *)sum, n_pairs);
    psr_random_destroy(random);
    return status;
}
