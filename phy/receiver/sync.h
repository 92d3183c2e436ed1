/* Finds 802.11 OFDM preambles in a scene's residual, down to about 8 dB below what covers them. */
#ifndef PSR_RECEIVER_SYNC_H
#define PSR_RECEIVER_SYNC_H

#include "phy/receiver/scene.h"

typedef struct {
    int64_t start;  /* the arrival of the strongest path */
    double cfo_rad; /* per sample; up to pi / 16, which is 625 kHz */
    float score;    /* matched energy over the local power: about 8 for noise, 350 at best */
} psr_preamble;

/* The first preamble that starts in from .. to - 1. Of preambles less than 144 samples apart only
 * the strongest shows. Reads up to 1000 samples beyond either limit. */
bool psr_sync_find(const psr_scene *scene, int64_t from, int64_t to, psr_preamble *found);

#endif
