/* Finds and decodes the 802.11b frames in a stream. It passes the samples on once it has reported
 * every frame that starts in them, so that another receiver's frames can be put in order with its
 * own. Results do not depend on how the stream is split. */
#ifndef PSR_DSSS_FINDER_H
#define PSR_DSSS_FINDER_H

#include "phy/dsp/antennas.h"
#include "phy/dsss/demodulator.h"

typedef struct psr_dsss_finder psr_dsss_finder;

/* Pointers are valid only during a call. A failure ends the push that it came in. */
typedef struct {
    psr_status (*on_frame)(const psr_dsss_frame *frame, void *user, psr_error *err);
    psr_status (*on_samples)(const psr_planes *samples, size_t n, void *user, psr_error *err);
    void *user;
} psr_dsss_sink;

/* For a channel in the middle of samples at `oversampling` times 20 MS/s. Each frame is read from
 * the antenna that shows its preamble best. */
psr_status psr_dsss_finder_create(int n_antennas, int oversampling, const psr_dsss_sink *sink,
                                  psr_dsss_finder **out, psr_error *err);

psr_status psr_dsss_finder_push(psr_dsss_finder *finder, const psr_planes *samples, size_t n,
                                psr_error *err);

/* Ends the stream. */
psr_status psr_dsss_finder_flush(psr_dsss_finder *finder, psr_error *err);

/* Accepts NULL. */
void psr_dsss_finder_destroy(psr_dsss_finder *finder);

#endif
