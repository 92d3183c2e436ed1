#include "phy/receiver/response.h"

#include <stddef.h>
#include <string.h>

void psr_response_reset(psr_response *response, const psr_tone_map *tones, int n_antennas)
{
    memset(response, 0, offsetof(psr_response, taps));
    response->tones = tones;
    response->n_antennas = n_antennas;
    response->main_tap = PSR_LEAD_TAPS;
    for (int a = 0; a < n_antennas; a++) {
        memset(response->taps[a], 0, sizeof response->taps[a]);
        memset(response->gain[a], 0, (size_t)psr_tones_bins(tones) * sizeof(psr_cf));
    }
}

void psr_response_copy(psr_response *to, const psr_response *from)
{
    memcpy(to, from, offsetof(psr_response, taps));
    for (int a = 0; a < from->n_antennas; a++) {
        memcpy(to->taps[a], from->taps[a], sizeof to->taps[a]);
        memcpy(to->gain[a], from->gain[a], (size_t)psr_tones_bins(from->tones) * sizeof(psr_cf));
    }
}

static void find_main_tap(psr_response *response)
{
    float energy = 0;
    for (int l = 0; l < PSR_TAPS; l++)
        response->arrived[l] = energy += psr_response_tap_power(response, l);
    response->main_tap = PSR_LEAD_TAPS;
    for (int l = PSR_TAPS - 1; l >= 0 && energy > 0; l--) {
        response->arrived[l] /= energy;
        if (response->arrived[l] >= 0.5F)
            response->main_tap = l;
    }
}

void psr_response_derive(psr_response *response, const psr_tables *tables)
{
    const psr_tone_map *tones = response->tones;
    const int n_bins = psr_tones_bins(tones);
    find_main_tap(response);
    psr_cf centred[PSR_MAX_BINS];
    memset(centred, 0, (size_t)n_bins * sizeof *centred);
    memset(response->strength, 0, (size_t)n_bins * sizeof *response->strength);
    const float share = 1 / (float)response->n_antennas;
    for (int a = 0; a < response->n_antennas; a++) {
        for (int l = 0; l < PSR_TAPS; l++)
            centred[(l - response->main_tap) & (n_bins - 1)] =
                response->taps[a][l] * ((float)n_bins * PSR_TONE_SCALE);
        psr_ofdm_analyse(psr_tables_fft(tables, tones), centred, response->gain[a]);
        for (int k = 0; k < n_bins; k++)
            response->strength[k] += share * psr_norm(response->gain[a][k]);
    }
    response->power = 0;
    for (int k = tones->inner; k <= tones->edge; k++)
        response->power +=
            (response->strength[n_bins / 2 + k] + response->strength[n_bins / 2 - k]) /
            (float)psr_tones_used(tones);
}
