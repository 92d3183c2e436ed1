/* One sender's channel to each antenna, as taps and as the gains of the carriers. */
#ifndef PSR_RECEIVER_RESPONSE_H
#define PSR_RECEIVER_RESPONSE_H

#include "phy/dsp/antennas.h"
#include "phy/wifi/tables.h"

enum {
    PSR_TAPS = 32,
    PSR_LEAD_TAPS = 11 /* before the strongest path: earlier paths and filter precursors */
};

/* Powers are means over the antennas. */
typedef struct {
    const psr_tone_map *tones; /* on whose bins the gains lie */
    int n_antennas;
    int main_tap;                 /* the median of the taps' energy; DFT windows are placed by it */
    float power;                  /* of the received frame */
    float error;                  /* the power that the taps are expected to miss */
    bool has_spread;              /* that error has a direction; see psr_model_spread */
    float arrived[PSR_TAPS];      /* the share of the energy in taps 0 to l */
    float strength[PSR_MAX_BINS]; /* the power of the gains */
    psr_cf taps[PSR_MAX_ANTENNAS][PSR_TAPS];
    psr_cf gain[PSR_MAX_ANTENNAS][PSR_MAX_BINS]; /* with the main tap at delay 0 */
} psr_response;

/* A channel of zeros. */
void psr_response_reset(psr_response *response, const psr_tone_map *tones, int n_antennas);

/* Copies only what is in use. */
void psr_response_copy(psr_response *to, const psr_response *from);

/* Recomputes the other members from the taps. */
void psr_response_derive(psr_response *response, const psr_tables *tables);

static inline float psr_response_tap_power(const psr_response *response, int tap)
{
    float sum = 0;
    for (int a = 0; a < response->n_antennas; a++)
        sum += psr_norm(response->taps[a][tap]);
    return sum / (float)response->n_antennas;
}

#endif
