/* Fits a perceptron to what a receiver was seen to do. */
#ifndef PSR_SIM_FIDELITY_MODEL_FIT_H
#define PSR_SIM_FIDELITY_MODEL_FIT_H

#include "sim/fidelity/model/perceptron.h"

/* One MAC frame of a trial. */
typedef struct {
    float features[PSR_MAX_INPUTS];
    bool asked[PSR_EVENT_COUNT]; /* not every event is open in every example */
    bool happened[PSR_EVENT_COUNT];
} psr_example;

typedef struct {
    psr_example *items;
    size_t count;
    size_t capacity;
} psr_examples;

/* Raises the likelihood of the examples, less a penalty on the distance from `prior`'s weights, or
 * from zero if it is NULL. `perceptron` holds the weights to start from. */
void psr_perceptron_fit(psr_perceptron *perceptron, const psr_perceptron *prior,
                        const psr_examples *examples, psr_random *random);

#endif
