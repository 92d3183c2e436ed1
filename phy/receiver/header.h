/* Reads a frame's SIGNAL and HT-SIG fields, and lays out the rest of its model. */
#ifndef PSR_RECEIVER_HEADER_H
#define PSR_RECEIVER_HEADER_H

#include "phy/receiver/observe.h"

typedef struct {
    psr_txvector announced; /* the most probable of all valid SIGNAL fields */
    float probability;      /* of that one, if there is a valid field at all */
    float evidence;         /* log-likelihood ratio of a valid field to random bits */
} psr_signal_reading;

/* `llr` is in the order of the code. */
psr_signal_reading psr_signal_read(const psr_scene *scene, const float *llr);

/* Reads the header of a model whose preamble is fitted. If the best reading is credible and is
 * news, the model takes it on, with its header built and its data not, and the result is true. */
bool psr_header_read(psr_scene *scene, psr_model *model, psr_noise_model noise);

/* Makes the model that of a frame with this vector. False if memory runs out. */
bool psr_header_adopt(psr_scene *scene, psr_model *model, const psr_txvector *vector);

/* The same with all that follows from the vector given too. The mapping outlives the model's use.
 */
bool psr_header_impose(psr_scene *scene, psr_model *model, const psr_txvector *announced,
                       const psr_txvector *vector, const psr_layout *layout,
                       const psr_mapping *mapping);

/* Goes back to a model of the preamble alone. */
void psr_header_retract(psr_scene *scene, psr_model *model);

#endif
