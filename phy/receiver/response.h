/* One sender's channel from each column to each antenna, as taps and as the gains of the carriers.
 */
#ifndef PSR_RECEIVER_RESPONSE_H
#define PSR_RECEIVER_RESPONSE_H

#include "base/growth.h"
#include "phy/dsp/spatial.h"
#include "phy/wifi/tables.h"

/* Here and below, counts of samples are those at 20 MS/s. A receiver's `pace` is how many times
 * faster it samples, and multiplies them. */
enum {
    PSR_TAPS = 32,
    PSR_LEAD_TAPS = 11, /* before the strongest path: earlier paths and filter precursors */
    PSR_MAX_TAPS = PSR_TAPS * PSR_MAX_CHANNELS,
    PSR_GRID = 256, /* the frequencies of a long window */
    PSR_MAX_GRID = PSR_GRID * PSR_MAX_CHANNELS
};

typedef struct {
    int n_antennas, n_columns;
    int n_taps;
    int n_bins, n_points; /* the gains are the middle bins of a transform of that many points */
} psr_response_shape;

/* Powers are means over the antennas. It starts as all zeros. */
typedef struct {
    psr_response_shape shape;
    int main_tap;                /* the median of the taps' energy; DFT windows are placed by it */
    float power;                 /* of the received frame */
    float error;                 /* the power that the taps are expected to miss */
    bool has_spread;             /* that error has a direction; see psr_response_spread */
    float arrived[PSR_MAX_TAPS]; /* the share of the energy in taps 0 to l */
    psr_growth taps, gains, strengths, spread;
} psr_response;

/* Gives it a shape. The taps stay if their number does; psr_response_derive then gives the rest.
 * False if memory runs out. */
bool psr_response_reshape(psr_response *response, psr_response_shape shape);

/* Makes it a channel of zeros. */
void psr_response_clear(psr_response *response);

bool psr_response_copy(psr_response *to, const psr_response *from);
void psr_response_release(psr_response *response);

/* Recomputes the other members from the taps. The power is that on these tones. */
void psr_response_derive(psr_response *response, const psr_tables *tables,
                         const psr_tone_map *tones);

static inline psr_cf *psr_response_taps(const psr_response *response, int column, int antenna)
{
    return (psr_cf *)response->taps.at +
           (column * response->shape.n_antennas + antenna) * response->shape.n_taps;
}

/* With the main tap at delay 0. A field of fewer bins has every second or fourth of them. */
static inline psr_cf *psr_response_gain(const psr_response *response, int column, int antenna)
{
    return (psr_cf *)response->gains.at +
           (column * response->shape.n_antennas + antenna) * response->shape.n_bins;
}

/* The power of those gains. */
static inline float *psr_response_strength(const psr_response *response, int column)
{
    return (float *)response->strengths.at + column * response->shape.n_bins;
}

/* What keeps a strength from being 0. */
static inline float psr_response_least(const psr_response *response)
{
    return 1e-8F * response->power + 1e-30F;
}

/* The covariance of the error in the gains, on the grid of a long window without the carrier
 * offset. */
static inline psr_spectra psr_response_spread(const psr_response *response)
{
    return psr_spectra_over(response->spread.at, response->shape.n_taps / PSR_TAPS * PSR_GRID);
}

float psr_response_tap_power(const psr_response *response, int tap);

#endif
