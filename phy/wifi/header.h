/* Reads a frame's SIGNAL and HT-SIG fields, and lays out the rest of its model. */
#ifndef PSR_WIFI_HEADER_H
#define PSR_WIFI_HEADER_H

#include "phy/wifi/observe.h"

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

/* Makes the model that of a frame with this vector. */
void psr_header_adopt(psr_scene *scene, psr_model *model, const psr_txvector *vector);

/* Goes back to a model of the preamble alone. */
void psr_header_retract(psr_scene *scene, psr_model *model);

#endif
