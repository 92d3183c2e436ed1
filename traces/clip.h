/* A stretch of a recording, held in memory at 20 MS/s, and the sum of several. */
#ifndef PSR_TRACES_CLIP_H
#define PSR_TRACES_CLIP_H

#include "phy/dsp/planes.h"
#include "traces/reader.h"

/* Of all antennas together: 6.7 s of one, or 1 GiB. */
enum { PSR_MAX_CLIP_SAMPLES = 1 << 27 };

typedef struct {
    psr_cf *samples; /* those of the first antenna, then those of the second */
    size_t n_samples;
    int n_antennas;
} psr_clip;

/* Of its first `n_antennas`. */
static inline psr_planes psr_clip_planes(const psr_clip *clip, int n_antennas)
{
    return psr_planes_over(clip->samples, n_antennas, clip->n_samples);
}

static inline size_t psr_clip_bytes(const psr_clip *clip)
{
    return clip->n_samples * (size_t)clip->n_antennas * sizeof(psr_cf);
}

typedef struct {
    double power;        /* mean, at an average antenna, noise included; 0 for silence */
    size_t first_sample; /* to within a few samples */
} psr_burst_level;

typedef struct {
    psr_clip clip;
    double power_db;      /* that its frames get, relative to full scale */
    double delay_samples; /* of the clip's first sample; 0 or more */
    double cfo_hz;        /* added to its own */
} psr_mix_part;

/* Reads the rest of a trace. On failure *out is empty. */
psr_status psr_clip_load(psr_trace *trace, psr_clip *out, psr_error *err);

/* The level of the strongest frames, whatever idle time surrounds them. */
psr_burst_level psr_clip_measure(const psr_clip *clip);

/* The channel is linear, so this is what the radio would have heard, with the noise of all. The
 * parts, one or more, must have the same number of antennas. */
psr_status psr_clip_mix(const psr_mix_part *parts, size_t n_parts, psr_clip *out, psr_error *err);

void psr_clip_free(psr_clip *clip);

#endif
