#include "phy/collision/stations.h"

#include <string.h>

#include "phy/wifi/ampdu.h"

enum { SENDER_OFFSET = 10, SHORTEST_WITH_SENDER = 20, STEPS_PER_SAMPLE = 16, REACH_SAMPLES = 4 };

/* About three deviations of a carrier offset measured on a buried preamble. */
#define CFO_TOLERANCE_RAD (2 * M_PI * 30e3 / PSR_SAMPLE_RATE_HZ)

void psr_stations_learn(psr_stations *stations, const psr_model *model)
{
    const size_t skipped = model->vector.aggregate ? PSR_DELIMITER_BYTES : 0;
    if (model->vector.length_bytes < skipped + SHORTEST_WITH_SENDER)
        return;
    const uint8_t *address = (const uint8_t *)model->users->psdu.at + skipped + SENDER_OFFSET;
    const size_t n_entries = PSR_MIN(stations->n_added, (size_t)PSR_MAX_STATIONS);
    size_t index = 0;
    while (index < n_entries &&
           memcmp(stations->entries[index].address, address, PSR_ADDRESS_BYTES) != 0)
        index++;
    if (index == n_entries)
        index = stations->n_added++ % PSR_MAX_STATIONS;
    psr_station *entry = &stations->entries[index];
    memcpy(entry->address, address, PSR_ADDRESS_BYTES);
    const psr_response *response = &model->response[0];
    entry->n_antennas = response->shape.n_antennas;
    memcpy(entry->gain, response->gains.at, (size_t)entry->n_antennas * sizeof entry->gain[0]);
    entry->power = response->power;
    entry->error = response->error;
    entry->cfo_rad = model->cfo_rad;
}

typedef struct {
    float unexplained; /* power of the estimate that the station's channel does not account for */
    double delay;
    psr_cf gain;
} station_fit;

/* Correlating the two responses is the same as passing the preamble through the station's channel
 * and correlating that with the samples. */
static station_fit fit_station(const psr_station *known, const psr_response *seen)
{
    station_fit best = {.unexplained = seen->power};
    for (int i = -REACH_SAMPLES * STEPS_PER_SAMPLE; i <= REACH_SAMPLES * STEPS_PER_SAMPLE; i++) {
        const double delay = (double)i / STEPS_PER_SAMPLE;
        const psr_cf step = psr_phasor(2 * M_PI * delay / PSR_LEGACY_BINS);
        psr_cf turn = 1;
        psr_cf sum = 0;
        for (int k = 1; k <= 26; k++) {
            const int above = PSR_LEGACY_BINS / 2 + k;
            const int below = PSR_LEGACY_BINS / 2 - k;
            turn *= step;
            for (int a = 0; a < known->n_antennas; a++)
                sum += psr_response_gain(seen, 0, a)[above] * conjf(known->gain[a][above]) * turn +
                       psr_response_gain(seen, 0, a)[below] * conjf(known->gain[a][below]) *
                           conjf(turn);
        }
        const psr_cf gain = sum / ((float)(PSR_LEGACY_TONES * known->n_antennas) * known->power);
        const float unexplained = seen->power - psr_norm(gain) * known->power;
        if (unexplained < best.unexplained)
            best = (station_fit){unexplained, delay, gain};
    }
    return best;
}

static void take_channel(psr_scene *scene, psr_model *model, const psr_station *known,
                         const station_fit *fit)
{
    psr_response *response = &model->response[0];
    for (int a = 0; a < known->n_antennas; a++) {
        psr_cf bins[PSR_LEGACY_BINS];
        for (int k = 0; k < PSR_LEGACY_BINS; k++)
            bins[k] = known->gain[a][k] * fit->gain *
                      psr_phasor(-2 * M_PI * (k - PSR_LEGACY_BINS / 2.0) *
                                 (fit->delay + response->main_tap) / PSR_LEGACY_BINS);
        psr_cf taps[PSR_LEGACY_BINS];
        psr_ofdm_synthesise(psr_scene_legacy_fft(scene), bins, PSR_LEGACY_BINS,
                            1.0F / PSR_LEGACY_BINS, 0, PSR_LEGACY_BINS, 0, taps);
        memcpy(psr_response_taps(response, 0, a), taps, PSR_TAPS * sizeof *taps);
    }
    psr_model_derive(model, &scene->shop->tables, response);
    response->error = 0.2F * response->error + known->error * psr_norm(fit->gain);
    psr_scene_refilter(scene, model);
}

const psr_station *psr_stations_recognise(const psr_stations *stations, psr_scene *scene,
                                          psr_model *model)
{
    const psr_response *seen = &model->response[0];
    const psr_station *sender = NULL;
    /* What is left must be about the estimate's own error, or the station has moved. */
    station_fit best = {.unexplained = 3 * seen->error};
    for (size_t i = 0; i < PSR_MIN(stations->n_added, (size_t)PSR_MAX_STATIONS); i++) {
        const psr_station *entry = &stations->entries[i];
        if (fabs(entry->cfo_rad - model->cfo_rad) > CFO_TOLERANCE_RAD ||
            entry->n_antennas != seen->shape.n_antennas ||
            entry->error / entry->power > 0.5F * seen->error / seen->power)
            continue;
        const station_fit fit = fit_station(entry, seen);
        if (fit.unexplained < best.unexplained) {
            best = fit;
            sender = entry;
        }
    }
    if (sender)
        take_channel(scene, model, sender, &best);
    return sender;
}
