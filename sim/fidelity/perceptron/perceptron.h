/* A smooth function from features to the log-odds of a frame's two events: a perceptron with two
 * small hidden layers, whose units give (x + sqrt(x^2 + 1)) / 2. */
#ifndef PSR_SIM_FIDELITY_PERCEPTRON_PERCEPTRON_H
#define PSR_SIM_FIDELITY_PERCEPTRON_PERCEPTRON_H

#include <math.h>
#include <stddef.h>

typedef enum {
    PSR_EVENT_HEADER, /* the frame's header is read */
    PSR_EVENT_DATA,   /* given that, a MAC frame in it comes out */
    PSR_EVENT_COUNT
} psr_event;

enum {
    PSR_MAX_INPUTS = 48,
    PSR_FIRST_UNITS = 48,
    PSR_SECOND_UNITS = 16,
    PSR_MAX_WEIGHTS = (PSR_MAX_INPUTS + 1) * PSR_FIRST_UNITS +
                      (PSR_FIRST_UNITS + 1) * PSR_SECOND_UNITS +
                      (PSR_SECOND_UNITS + 1) * PSR_EVENT_COUNT
};

/* Layer after layer: a row of biases, then a row for each input, with a weight for each unit. */
typedef struct {
    size_t n_inputs;
    float weights[PSR_MAX_WEIGHTS];
} psr_perceptron;

size_t psr_perceptron_size(const psr_perceptron *perceptron);

void psr_perceptron_run(const psr_perceptron *perceptron, const float *inputs,
                        float log_odds[PSR_EVENT_COUNT]);

static inline double psr_chance(float log_odds)
{
    return 1 / (1 + expf(-log_odds));
}

#endif
