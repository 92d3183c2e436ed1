/* Observes a frame under others, by turning the antennas away from them at each frequency. */
#ifndef PSR_RECEIVER_NULLING_H
#define PSR_RECEIVER_NULLING_H

#include "phy/receiver/covariance.h"

/* The filter that was last designed, which serves while the frames around stay as they are. */
typedef struct {
    psr_scene *scene;
    const psr_model *model;
    psr_covariance *covariance; /* NULL until a symbol needs it */
    float own_share;
    const psr_frame_field *field;               /* that the rest is for */
    float lag_window[PSR_MAX_GRID];             /* of a symbol's DFT */
    float kept[PSR_MAX_COLUMNS][PSR_MAX_BINS];  /* the gain on each carrier */
    float noise[PSR_MAX_COLUMNS][PSR_MAX_BINS]; /* once that gain is divided out */
} psr_nulling;

/* For a model and a scene that do not change while it is in use. */
void psr_nulling_begin(psr_nulling *nulling, psr_scene *scene, const psr_model *model);

/* If `first` lies under other frames, writes the residual's part of the observation for it and for
 * as many symbols before `last` as share its window. Returns how many those are, or else 0. */
int psr_nulling_observe(psr_nulling *nulling, int first, int last);

#endif
