/* Reads a frame's signal fields, and lays out the rest of its model. */
#ifndef PSR_RECEIVER_HEADER_H
#define PSR_RECEIVER_HEADER_H

#include "phy/receiver/observe.h"

/* Reads the header of a model whose preamble is fitted. If the best reading is credible and is
 * news, the model takes it on, with its header built and its data not, and the result is true. */
bool psr_header_read(psr_scene *scene, psr_model *model, psr_noise_model noise);

/* Makes the model that of a frame with this plan, or this vector. False if memory runs out. */
bool psr_header_adopt_plan(psr_scene *scene, psr_model *model, const psr_plan *plan);
bool psr_header_adopt(psr_scene *scene, psr_model *model, const psr_txvector *vector);

/* Goes back to a model of the preamble alone. */
void psr_header_retract(psr_scene *scene, psr_model *model);

#endif
