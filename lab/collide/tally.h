/* Counts the frames that a receiver decodes, with the collision as the unit of sampling. */
#ifndef PSR_LAB_COLLIDE_TALLY_H
#define PSR_LAB_COLLIDE_TALLY_H

#include "base/share.h"

/* What one receiver made of one collision. */
typedef struct {
    int64_t n_frames;
    int64_t n_decoded;
    int64_t n_false; /* frames with a good FCS that nobody sent */
    double cpu_s;
    double air_s; /* the length of the samples */
} psr_collision_score;

typedef struct {
    psr_share decoded;
    int64_t n_false;
    double cpu_s;
    double air_s;
} psr_collision_tally;

void psr_collision_tally_add(psr_collision_tally *tally, const psr_collision_score *score);

#endif
