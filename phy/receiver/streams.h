/* Parts the streams of one frame on each carrier, by least mean square error. */
#ifndef PSR_RECEIVER_STREAMS_H
#define PSR_RECEIVER_STREAMS_H

#include "phy/receiver/scene.h"

/* A filter for a symbol that is known would let nothing through. */
#define PSR_LEAST_OWN_SHARE 0.002F

/* One symbol of the residual. */
typedef struct {
    psr_cf (*bins)[PSR_MAX_BINS]; /* by antenna */
    const float *weight;          /* of each antenna */
    const float *noise;           /* on each bin, at an antenna of weight 1 */
    float own_share;
} psr_heard_symbol;

/* Writes the residual's part of the observation of all its columns. */
void psr_streams_observe(const psr_scene *scene, const psr_model *model, int symbol,
                         const psr_heard_symbol *heard);

/* A lone stream and its mirror do not disturb each other once they are added up, so they are not
 * parted. */
static inline bool psr_streams_interfere(const psr_layout *layout, const psr_frame_field *field)
{
    return field->n_columns - layout->n_mirrored > 1;
}

#endif
