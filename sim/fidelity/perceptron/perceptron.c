#include "sim/fidelity/perceptron/perceptron.h"

#include "phy/dsp/cpu.h"

static size_t second_layer(const psr_perceptron *perceptron)
{
    return (perceptron->n_inputs + 1) * PSR_FIRST_UNITS;
}

static size_t last_layer(const psr_perceptron *perceptron)
{
    return second_layer(perceptron) + (PSR_FIRST_UNITS + 1) * PSR_SECOND_UNITS;
}

size_t psr_perceptron_size(const psr_perceptron *perceptron)
{
    return last_layer(perceptron) + (PSR_SECOND_UNITS + 1) * PSR_EVENT_COUNT;
}

PSR_INLINE void weigh(const float *restrict weights, const float *restrict inputs, size_t n_inputs,
                      float *restrict out, size_t n_units)
{
    float sums[PSR_FIRST_UNITS];
    for (size_t unit = 0; unit < n_units; unit++)
        sums[unit] = weights[unit];
    for (size_t i = 0; i < n_inputs; i++) {
#pragma omp simd
        for (size_t unit = 0; unit < n_units; unit++)
            sums[unit] += inputs[i] * weights[(i + 1) * n_units + unit];
    }
    for (size_t unit = 0; unit < n_units; unit++)
        out[unit] = sums[unit];
}

PSR_INLINE void bend(float *values, size_t n)
{
    for (size_t i = 0; i < n; i++)
        values[i] = 0.5F * (values[i] + sqrtf(values[i] * values[i] + 1));
}

PSR_VECTORISED
void psr_perceptron_run(const psr_perceptron *perceptron, const float *inputs,
                        float log_odds[PSR_EVENT_COUNT])
{
    float first[PSR_FIRST_UNITS];
    float second[PSR_SECOND_UNITS];
    const float *weights = perceptron->weights;
    weigh(weights, inputs, perceptron->n_inputs, first, PSR_FIRST_UNITS);
    bend(first, PSR_FIRST_UNITS);
    weigh(weights + second_layer(perceptron), first, PSR_FIRST_UNITS, second, PSR_SECOND_UNITS);
    bend(second, PSR_SECOND_UNITS);
    weigh(weights + last_layer(perceptron), second, PSR_SECOND_UNITS, log_odds, PSR_EVENT_COUNT);
}
