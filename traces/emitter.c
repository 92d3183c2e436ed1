#include "traces/emitter.h"

#include <stdlib.h>

#include "base/error.h"
#include "base/growth.h"
#include "phy/channel/drift.h"
#include "phy/dsp/planes.h"
#include "phy/wifi/transmitter.h"

struct psr_emitter {
    psr_width band;
    psr_impairments impairments;
    psr_transmitter *transmitter;
    psr_random *oscillator; /* gives each chain the same phase noise */
    psr_growth waveforms;
    psr_plan plan;
    psr_motion motion;
};

psr_status psr_emitter_create(psr_width band, const psr_impairments *impairments, psr_emitter **out,
                              psr_error *err)
{
    *out = NULL;
    psr_emitter *emitter = calloc(1, sizeof *emitter);
    if (!emitter)
        return PSR_FAIL_MEMORY(err);
    emitter->band = band;
    emitter->impairments = *impairments;
    emitter->impairments.sample_rate_hz = psr_width_hz(band);
    psr_status status = psr_transmitter_create(&emitter->transmitter, err);
    if (status == PSR_OK)
        status = psr_random_create(0, &emitter->oscillator, err);
    if (status == PSR_OK)
        *out = emitter;
    else
        psr_emitter_destroy(emitter);
    return status;
}

double psr_subchannel_hz(psr_width band, psr_width width, int index)
{
    return (index + 0.5) * psr_width_hz(width) - psr_width_hz(band) / 2;
}

void psr_route_draw(const psr_fading *fading, const psr_antennas *antennas, psr_width band,
                    const psr_txvector *vector, psr_random *random, psr_route *out)
{
    const psr_fading sampled = psr_fading_in_band(*fading, band);
    psr_channel_draw(&sampled, antennas, random, &out->chains[0]);
    psr_chains_draw(out->chains, psr_txvector_chains(vector), random);
    if (vector->width < band)
        psr_chains_normalise(out->chains, psr_txvector_chains(vector),
                             psr_width_hz(vector->width) / psr_width_hz(band));
    out->centre_hz = 0;
}

psr_status psr_emitter_send(psr_emitter *emitter, const psr_route *route,
                            const psr_txvector *vector, const uint8_t *psdu,
                            unsigned scrambler_seed, psr_random *random, const psr_planes *samples,
                            size_t n_samples, psr_error *err)
{
    const int oversampling = psr_width_channels(emitter->band) / psr_width_channels(vector->width);
    const int n_chains = psr_txvector_chains(vector);
    psr_plan_init(&emitter->plan, vector);
    const size_t n = psr_transmitter_samples(&emitter->plan, oversampling);
    if (!psr_grow(&emitter->waveforms, (size_t)n_chains * n * sizeof(psr_cf)))
        return PSR_FAIL_MEMORY(err);
    const psr_planes sent = psr_planes_over(emitter->waveforms.at, n_chains, n);
    const psr_status status =
        psr_transmitter_send(emitter->transmitter, &emitter->plan,
                             &(psr_payload){psdu, scrambler_seed}, oversampling, sent.at, err);
    const uint32_t oscillator_seed = n_chains > 1 ? psr_random_below(random, INT32_MAX) : 0;
    for (int c = 0; c < n_chains && status == PSR_OK; c++) {
        /* An amplifier's drive is counted from its own chain's power. */
        for (size_t i = 0; i < n && n_chains > 1; i++)
            sent.at[c][i] *= sqrtf((float)n_chains);
        psr_random_seed(emitter->oscillator, oscillator_seed);
        psr_impair_transmitter(&emitter->impairments, n_chains > 1 ? emitter->oscillator : random,
                               sent.at[c], n);
        psr_channel channel = route->chains[0];
        channel.taps = route->chains[c].taps;
        channel.gain_db -= psr_ratio_to_db(n_chains * oversampling);
        channel.cfo_hz += route->centre_hz;
        channel.fills_band = psr_txvector_fills_band(vector, emitter->band);
        psr_motion_draw(&channel, emitter->impairments.doppler_hz, random, &emitter->motion);
        psr_channel_add(&channel, &emitter->motion, sent.at[c], n, samples, n_samples);
    }
    return status;
}

void psr_emitter_destroy(psr_emitter *emitter)
{
    if (!emitter)
        return;
    psr_transmitter_destroy(emitter->transmitter);
    psr_random_destroy(emitter->oscillator);
    free(emitter->waveforms.at);
    free(emitter);
}
