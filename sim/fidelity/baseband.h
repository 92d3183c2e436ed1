/* Turns a reception into the samples at the node's antennas, and judges what a receiver makes of
 * them. The samples depend on the reception alone: rendering it again gives the same noise. */
#ifndef PSR_SIM_FIDELITY_BASEBAND_H
#define PSR_SIM_FIDELITY_BASEBAND_H

#include "sim/fidelity/fidelity.h"
#include "sim/scenario/link_channel.h"

typedef struct psr_baseband psr_baseband;

psr_status psr_baseband_create(const psr_scenario *scenario, psr_baseband **out, psr_error *err);

/* At the rate of the listener's width, with noise of power 1, valid until the next call. A `draw`
 * of 0 gives the scenario's own channels, carrier offsets and delays; any other value draws new
 * ones from the same models. */
psr_status psr_baseband_render(psr_baseband *baseband, const psr_reception *reception,
                               uint64_t draw, psr_planes *samples, size_t *n_samples,
                               psr_error *err);

/* The part of a reception that the node's receiver needs for the frames that end by `end_ns`. What
 * follows a frame can help only a receiver that cancels. */
psr_reception psr_baseband_needed(const psr_baseband *baseband, const psr_reception *reception,
                                  int64_t end_ns);

/* Hands the rendered samples, and nothing else, to `receiver`. Each MAC frame of a transmission
 * that lies wholly in the reception counts as decoded if it comes out at its place with a good FCS
 * and its own bytes. */
psr_status psr_baseband_decode(psr_baseband *baseband, const psr_reception *reception,
                               uint64_t draw, psr_receiver *receiver, psr_error *err);

/* Sends a made-up lone data frame from `sender` to `node`, outside simulated time. */
typedef struct {
    size_t sender;
    size_t node;
    psr_txvector vector; /* of one MAC frame, which may be as short as a control frame; in an
 A-MPDU, its delimiter is added */
    double snr_db;       /* in its width */
    uint64_t seed;       /* of its contents and noise */
    uint64_t draw;
} psr_probe;

psr_status psr_baseband_probe(psr_baseband *baseband, const psr_probe *probe,
                              psr_receiver *receiver, bool *decoded, psr_error *err);

/* Accepts NULL. */
void psr_baseband_destroy(psr_baseband *baseband);

#endif
