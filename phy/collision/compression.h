/* Estimates how an overdriven receiver compressed the sum of the frames, and cancels that.
 *
 * The distortion of a strong frame is the floor under a weaker one. It depends on the amplitude of
 * the sum alone, so it is fitted as a gain against the amplitude of the summed images. */
#ifndef PSR_COLLISION_COMPRESSION_H
#define PSR_COLLISION_COMPRESSION_H

#include "phy/receiver/scene.h"

enum { PSR_COMPRESSION_SAMPLES = 2 * PSR_MAX_IMAGE };

/* What is subtracted from the residual at present. Set n_samples to 0 for each new overlap. */
typedef struct {
    int64_t from;
    int64_t n_samples;
    psr_cf distortion[PSR_COMPRESSION_SAMPLES];
    psr_cf sum[PSR_COMPRESSION_SAMPLES];
    float doubt[PSR_COMPRESSION_SAMPLES];
} psr_compression;

/* Replaces the estimate. Returns false, with nothing subtracted, if the receiver seems linear,
 * or has more than one antenna or 20 MHz. */
bool psr_compression_cancel(psr_compression *compression, psr_scene *scene);

#endif
