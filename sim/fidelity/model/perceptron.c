#include "sim/fidelity/model/perceptron.h"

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
void psr_perceptron_run(const psr_perceptron *perceptron, const float *inputs, psr_activations *out)
{
    const float *weights = perceptron->weights;
    weigh(weights, inputs, perceptron->n_inputs, out->first, PSR_FIRST_UNITS);
    bend(out->first, PSR_FIRST_UNITS);
    weigh(weights + second_layer(perceptron), out->first, PSR_FIRST_UNITS, out->second,
          PSR_SECOND_UNITS);
    bend(out->second, PSR_SECOND_UNITS);
    weigh(weights + last_layer(perceptron), out->second, PSR_SECOND_UNITS, out->log_odds,
          PSR_EVENT_COUNT);
}

PSR_INLINE void accumulate(float *restrict gradient, const float *restrict inputs, size_t n_inputs,
                           const float *restrict slopes, size_t n_units)
{
    for (size_t unit = 0; unit < n_units; unit++)
        gradient[unit] += slopes[unit];
    for (size_t i = 0; i < n_inputs; i++) {
#pragma omp simd
        for (size_t unit = 0; unit < n_units; unit++)
            gradient[(i + 1) * n_units + unit] += inputs[i] * slopes[unit];
    }
}

/* From the slopes over a layer's sums to those over the sums of the layer before. */
PSR_INLINE void pass_back(const float *weights, const float *inputs, size_t n_inputs,
                          const float *slopes, size_t n_units, float *out)
{
    for (size_t i = 0; i < n_inputs; i++) {
        float sum = 0;
        for (size_t unit = 0; unit < n_units; unit++)
            sum += weights[(i + 1) * n_units + unit] * slopes[unit];
        out[i] = sum * inputs[i] * inputs[i] / (inputs[i] * inputs[i] + 0.25F);
    }
}

PSR_VECTORISED
void psr_perceptron_differentiate(const psr_perceptron *perceptron, const float *inputs,
                                  const psr_activations *at, const float slopes[PSR_EVENT_COUNT],
                                  float *gradient)
{
    const size_t second = second_layer(perceptron);
    const size_t last = last_layer(perceptron);
    float second_slopes[PSR_SECOND_UNITS];
    float first_slopes[PSR_FIRST_UNITS];
    accumulate(gradient + last, at->second, PSR_SECOND_UNITS, slopes, PSR_EVENT_COUNT);
    pass_back(perceptron->weights + last, at->second, PSR_SECOND_UNITS, slopes, PSR_EVENT_COUNT,
              second_slopes);
    accumulate(gradient + second, at->first, PSR_FIRST_UNITS, second_slopes, PSR_SECOND_UNITS);
    pass_back(perceptron->weights + second, at->first, PSR_FIRST_UNITS, second_slopes,
              PSR_SECOND_UNITS, first_slopes);
    accumulate(gradient, inputs, perceptron->n_inputs, first_slopes, PSR_FIRST_UNITS);
}

void psr_perceptron_init(psr_perceptron *perceptron, size_t n_inputs, psr_random *random)
{
    *perceptron = (psr_perceptron){.n_inputs = n_inputs};
    for (size_t i = 0; i < psr_perceptron_size(perceptron); i++)
        perceptron->weights[i] = (float)(0.2 * psr_random_normal(random));
}
