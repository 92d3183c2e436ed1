/* The channel, since 0.2: from a sender to the antennas of a radio, at 20 MS/s. */
#ifndef PSR_CHAN_H
#define PSR_CHAN_H

#include <stddef.h>
#include <stdint.h>

#include "psr/error.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    size_t size;
    const char *fading;     /* "exponential", or "tgn-b" to "tgn-f"; NULL stands for "none" */
    size_t n_antennas;      /* 1 to 8; 0 stands for 1 */
    double correlation;     /* of neighbours, up to 1; 0 leaves it to the model's angles, if any */
    double antenna_spacing; /* for those, in wavelengths; 0 stands for 0.5 */
    uint64_t seed;          /* draws the taps, so give each sender its own */
    double gain_db;         /* at an average antenna */
    double delay_samples;   /* where the waveform starts in the sum; may be negative */
    double cfo_hz;          /* positive: the sender is above our carrier */
} psr_chan;

/* Adds `n_samples` I/Q pairs, as the antennas receive them, to `sum`. That holds `n_sum` pairs for
 * each antenna, in the order of psr_rx_push; what falls outside it is dropped. */
psr_status psr_chan_add(const psr_chan *chan, const float *iq, size_t n_samples, float *sum,
                        size_t n_sum, psr_error *err);

/* Adds white Gaussian noise to `n_pairs` I/Q pairs, which may be those of several antennas. */
psr_status psr_chan_add_noise(uint64_t seed, double power_db, float *sum, size_t n_pairs,
                              psr_error *err);

#ifdef __cplusplus
}
#endif
#endif
