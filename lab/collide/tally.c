#include "lab/collide/tally.h"

void psr_collision_tally_add(psr_collision_tally *tally, const psr_collision_score *score)
{
    psr_share_add(&tally->decoded, score->n_frames, score->n_decoded);
    tally->n_false += score->n_false;
    tally->cpu_s += score->cpu_s;
    tally->air_s += score->air_s;
}
