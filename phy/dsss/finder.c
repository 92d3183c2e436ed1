#include "phy/dsss/finder.h"

#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "base/error.h"

/* A glance every so often is enough: the short preamble lasts 72 us, and training takes 40. */
enum { STRIDE_US = 20, GLANCE_US = 8, LOOK_US = 40 };

/* A frame starts at most this long before the glance that finds it. */
enum { EARLIEST_START_US = 144 };

/* Of psr_dsss_probe. Noise passes about one glance in a hundred, and hardly any look. */
static const float glance_threshold = 2.5F, look_threshold = 2.2F;

struct psr_dsss_finder {
    psr_dsss_demodulator *demodulator;
    psr_dsss_sink sink;
    int64_t us_samples;
    psr_planes held;
    size_t capacities[PSR_MAX_ANTENNAS];
    int64_t first, end; /* of the held samples */
    int64_t position;   /* of the next glance */
    int antenna;        /* of the frame whose data is awaited, or -1 */
    psr_dsss_frame frame;
};

psr_status psr_dsss_finder_create(int n_antennas, int oversampling, const psr_dsss_sink *sink,
                                  psr_dsss_finder **out, psr_error *err)
{
    *out = NULL;
    psr_dsss_finder *finder = malloc(sizeof *finder);
    if (!finder)
        return PSR_FAIL_MEMORY(err);
    *finder = (psr_dsss_finder){.sink = *sink,
                                .us_samples = 20 * oversampling,
                                .held.n_antennas = n_antennas,
                                .antenna = -1};
    const psr_status status = psr_dsss_demodulator_create(oversampling, &finder->demodulator, err);
    if (status == PSR_OK)
        *out = finder;
    else
        free(finder);
    return status;
}

static psr_dsss_samples samples_of(const psr_dsss_finder *finder, int antenna)
{
    return (psr_dsss_samples){finder->held.at[antenna], finder->first, finder->end};
}

/* The antenna that passes `threshold` by most, or -1. */
static int probe(const psr_dsss_finder *finder, int64_t position, int n_us, float threshold)
{
    int best = -1;
    for (int a = 0; a < finder->held.n_antennas; a++) {
        const psr_dsss_samples samples = samples_of(finder, a);
        const float score = psr_dsss_probe(finder->demodulator, &samples, position, n_us);
        if (score > threshold) {
            threshold = score;
            best = a;
        }
    }
    return best;
}

static void seek_header(psr_dsss_finder *finder)
{
    const int64_t ahead = finder->position + GLANCE_US * finder->us_samples;
    const int antenna = probe(finder, finder->position, GLANCE_US, glance_threshold) < 0
                            ? -1
                            : probe(finder, ahead, LOOK_US, look_threshold);
    const psr_dsss_samples samples = samples_of(finder, PSR_MAX(antenna, 0));
    if (antenna >= 0 && psr_dsss_read_header(finder->demodulator, &samples, ahead, &finder->frame))
        finder->antenna = antenna;
    else
        finder->position += STRIDE_US * finder->us_samples;
}

static psr_status search(psr_dsss_finder *finder, bool ended, psr_error *err)
{
    const int64_t reach = (GLANCE_US + PSR_DSSS_HEADER_REACH_US) * finder->us_samples;
    for (psr_status status = PSR_OK; status == PSR_OK;) {
        if (finder->antenna < 0) {
            if (finder->position + (ended ? 1 : reach) > finder->end)
                return PSR_OK;
            seek_header(finder);
            continue;
        }
        /* The sender's clock may be slow. */
        const int64_t length = finder->frame.end_sample - finder->frame.start_sample;
        const int64_t slack = length / 256 + PSR_DSSS_LEAD_US * finder->us_samples;
        if (!ended && finder->frame.end_sample + slack > finder->end)
            return PSR_OK;
        const psr_dsss_samples samples = samples_of(finder, finder->antenna);
        psr_dsss_read_data(finder->demodulator, &samples, &finder->frame);
        finder->antenna = -1;
        finder->position = PSR_MAX(finder->frame.end_sample, finder->position + 1);
        if ((status = finder->sink.on_frame(&finder->frame, finder->sink.user, err)) != PSR_OK)
            return status;
    }
    return PSR_OK;
}

static psr_status release(psr_dsss_finder *finder, int64_t until, psr_error *err)
{
    until = PSR_MIN(until, finder->end);
    if (until <= finder->first)
        return PSR_OK;
    const size_t n = (size_t)(until - finder->first);
    const psr_status status = finder->sink.on_samples(&finder->held, n, finder->sink.user, err);
    for (int a = 0; a < finder->held.n_antennas; a++)
        memmove(finder->held.at[a], finder->held.at[a] + n,
                (size_t)(finder->end - until) * sizeof(psr_cf));
    finder->first = until;
    return status;
}

psr_status psr_dsss_finder_push(psr_dsss_finder *finder, const psr_planes *samples, size_t n,
                                psr_error *err)
{
    const size_t n_held = (size_t)(finder->end - finder->first);
    for (int a = 0; a < finder->held.n_antennas && n > 0; a++) {
        psr_cf *plane = psr_array_reserve(finder->held.at[a], &finder->capacities[a], n_held + n,
                                          sizeof *plane);
        if (!plane)
            return PSR_FAIL_MEMORY(err);
        finder->held.at[a] = plane;
        memcpy(plane + n_held, samples->at[a], n * sizeof *plane);
    }
    finder->end += (int64_t)n;
    const psr_status status = search(finder, false, err);
    return status ? status
                  : release(finder, finder->position - EARLIEST_START_US * finder->us_samples, err);
}

psr_status psr_dsss_finder_flush(psr_dsss_finder *finder, psr_error *err)
{
    const psr_status status = search(finder, true, err);
    return status ? status : release(finder, finder->end, err);
}

void psr_dsss_finder_destroy(psr_dsss_finder *finder)
{
    if (!finder)
        return;
    for (int a = 0; a < finder->held.n_antennas; a++)
        free(finder->held.at[a]);
    psr_dsss_demodulator_destroy(finder->demodulator);
    free(finder);
}
