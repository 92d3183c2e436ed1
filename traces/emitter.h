/* Adds frames of any format to the samples of a band, through a channel from each transmit chain.
 */
#ifndef PSR_TRACES_EMITTER_H
#define PSR_TRACES_EMITTER_H

#include "phy/channel/chains.h"
#include "phy/channel/impairments.h"

typedef struct psr_emitter psr_emitter;

/* Where a sender's frames lie in the band, and how they get to the receiver. The gain, delay,
 * offsets and phase of the first chain hold for all. The gain is the power in the frame's width
 * times the number of such widths in the band, and so its SNR over noise of unit power. */
typedef struct {
    psr_channel chains[PSR_MAX_STREAMS];
    double centre_hz;
} psr_route;

/* The impairments are those of every sender. */
psr_status psr_emitter_create(psr_width band, const psr_impairments *impairments, psr_emitter **out,
                              psr_error *err);

/* The middle of a channel of `width`, counted from 0 for the lowest in the band. */
double psr_subchannel_hz(psr_width band, psr_width width, int index);

/* Draws the channels that `vector` needs. The fading model is one for 20 MS/s. */
void psr_route_draw(const psr_fading *fading, const psr_antennas *antennas, psr_width band,
                    const psr_txvector *vector, psr_random *random, psr_route *out);

psr_status psr_emitter_send(psr_emitter *emitter, const psr_route *route,
                            const psr_txvector *vector, const uint8_t *psdu,
                            unsigned scrambler_seed, psr_random *random, const psr_planes *samples,
                            size_t n_samples, psr_error *err);

/* Accepts NULL. */
void psr_emitter_destroy(psr_emitter *emitter);

#endif
