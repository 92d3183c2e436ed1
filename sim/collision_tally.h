/* Counts the frames that a receiver decodes, with the collision as the unit of sampling. */
#ifndef PSR_SIM_COLLISION_TALLY_H
#define PSR_SIM_COLLISION_TALLY_H

#include <stdint.h>

/* What one receiver made of one collision. */
typedef struct {
    int64_t n_frames;
    int64_t n_decoded;
    int64_t n_false; /* frames with a good FCS that nobody sent */
    double cpu_s;
    double air_s; /* the length of the samples */
} psr_collision_score;

/* The counts are whole numbers, so the order of adding does not matter. */
typedef struct {
    int64_t n_collisions;
    psr_collision_score total;
    int64_t frames_squared; /* sums over the collisions */
    int64_t decoded_squared;
    int64_t frames_by_decoded;
} psr_collision_tally;

void psr_collision_tally_add(psr_collision_tally *tally, const psr_collision_score *score);

/* The 95 % confidence interval of the share decoded. The tally holds a frame or more. */
void psr_collision_tally_interval(const psr_collision_tally *tally, double *low, double *high);

#endif
