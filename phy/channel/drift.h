/* Paths that change during a frame: the two sampling clocks differ, or the surroundings move. */
#ifndef PSR_CHANNEL_DRIFT_H
#define PSR_CHANNEL_DRIFT_H

#include "phy/channel/fading.h"

typedef struct {
    double clock_offset_ppm;  /* positive: the sender's clock is the faster; within +-200 */
    double doppler_hz;        /* the edge of Clarke's spectrum; up to 1000 */
    const psr_fading *fading; /* that the path was drawn from; NULL for none */
} psr_drift;

/* As psr_path_add, with `path` as it is at the waveform's start. Doppler fades even a path that was
 * drawn without fading, and alone uses `random`. */
void psr_drift_add(const psr_path *path, const psr_drift *drift, psr_random *random,
                   const psr_cf *waveform, size_t n_waveform, psr_cf *buffer, size_t n_buffer);

#endif
