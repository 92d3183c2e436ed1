/* Adam (Kingma and Ba, 2015) on small random batches. GSL's minimisers take all examples at every
 * step, which is many times slower here. */
#include "sim/fidelity/model/fit.h"

#include <string.h>

#include "phy/dsp/cpu.h"

enum { BATCH = 64, PASSES = 200, MOST_STEPS = 120000 };

static const float first_step = 0.01F;

/* Of the normal prior on each weight. Less fits the luck of single links; more blurs sharp cases,
 * such as equal powers. */
static const float precision_about_zero = 4;
static const float precision_about_prior = 5;

static void add_gradient(const psr_perceptron *perceptron, const psr_example *example,
                         float *gradient)
{
    psr_activations at;
    psr_perceptron_run(perceptron, example->features, &at);
    float slopes[PSR_EVENT_COUNT] = {0};
    for (size_t event = 0; event < PSR_EVENT_COUNT; event++)
        if (example->asked[event])
            slopes[event] = (float)(psr_chance(PSR_CLAMP(at.log_odds[event], -20, 20)) -
                                    example->happened[event]) /
                            BATCH;
    psr_perceptron_differentiate(perceptron, example->features, &at, slopes, gradient);
}

PSR_VECTORISED
void psr_perceptron_fit(psr_perceptron *perceptron, const psr_perceptron *prior,
                        const psr_examples *examples, psr_random *random)
{
    const size_t n_weights = psr_perceptron_size(perceptron);
    const size_t n_steps = PSR_MIN(examples->count * PASSES / BATCH, MOST_STEPS);
    const float pull =
        (prior ? precision_about_prior : precision_about_zero) / (float)examples->count;
    float mean[PSR_MAX_WEIGHTS] = {0};
    float square[PSR_MAX_WEIGHTS] = {0};
    for (size_t step = 0; step < n_steps; step++) {
        float gradient[PSR_MAX_WEIGHTS] = {0};
        for (size_t i = 0; i < BATCH; i++)
            add_gradient(perceptron,
                         &examples->items[psr_random_below(random, (uint32_t)examples->count)],
                         gradient);
        /* The step grows while the averages fill, then shrinks to nothing. */
        const float size =
            first_step * fminf((float)step / 200, 1) * (1 - (float)step / (float)n_steps);
        for (size_t i = 0; i < n_weights; i++) {
            const float slope =
                gradient[i] + pull * (perceptron->weights[i] - (prior ? prior->weights[i] : 0));
            mean[i] += 0.1F * (slope - mean[i]);
            square[i] += 0.005F * (slope * slope + 1e-14F - square[i]);
            perceptron->weights[i] -= size * mean[i] / sqrtf(square[i]);
        }
    }
}
