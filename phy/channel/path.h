/* What happens to one waveform between its transmitter and one antenna of a receiver. */
#ifndef PSR_CHANNEL_PATH_H
#define PSR_CHANNEL_PATH_H

#include <stdbool.h>
#include <stddef.h>

#include "base/numeric.h"

enum {
    PSR_MAX_NARROW_TAPS = 48, /* what the models need at 20 MS/s */
    PSR_MAX_PATH_TAPS = 192,  /* and at 160 MS/s */
    /* A fractional delay spreads a waveform by this much at each end. */
    PSR_PATH_SPREAD_SAMPLES = 16,
    PSR_FULL_BAND_SPREAD_SAMPLES = 80
};

typedef struct {
    psr_cf taps[PSR_MAX_PATH_TAPS]; /* one sample apart */
    size_t n_taps;
    size_t n_early_taps; /* of them come before the delay: the skirt of rays between samples */
    double gain_db;
    double delay_samples;  /* where the waveform starts in the buffer; may be negative */
    double cfo_hz;         /* positive: the sender is above the receiver's carrier */
    double phase_rad;      /* of the carrier at the waveform's start */
    double sample_rate_hz; /* 0 stands for 20 MS/s */
    bool fills_band;       /* the waveform has carriers past 0.44 of the sample rate */
} psr_path;

/* The rate that a `sample_rate_hz` of this folder stands for. */
double psr_sample_rate_or_default(double sample_rate_hz);

/* One tap of 1, and no gain, delay or offset. */
psr_path psr_path_ideal(void);

/* Adds the waveform as received to `buffer`, dropping what falls outside it. A fractional delay is
 * exact to -55 dB up to 0.44 of the sample rate, and with `fills_band` to -45 dB up to 0.488. */
void psr_path_add(const psr_path *path, const psr_cf *waveform, size_t n_waveform, psr_cf *buffer,
                  size_t n_buffer);

#endif
