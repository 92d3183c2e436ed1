#include "phy/dsp/resampler.h"

#include <assert.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "phy/dsp/sinc.h"
#include "phy/dsp/vector.h"

/* Both are counted per sample of the lower rate. */
enum { HALF_WIDTH = 22, PHASES = 256 };

#define MAX_RATIO 100.0
#define BETA 7.2

struct psr_resampler {
    const psr_vector_kernels *kernels;
    double step; /* inputs per output */
    size_t max_block;
    size_t half_taps;
    size_t n_phases;
    psr_cf *taps; /* n_phases + 1 rows; positions between two rows interpolate them */
    psr_cf *held;
    size_t n_held;
    int64_t first_held; /* the input position of held[0] */
    int64_t next_output;
    psr_cf *output;
};

psr_status psr_resampler_create(double input_hz, double output_hz, size_t max_block,
                                psr_resampler **out, psr_error *err)
{
    *out = NULL;
    const double step = input_hz / output_hz;
    if (!(step >= 1 / MAX_RATIO && step <= MAX_RATIO))
        return PSR_FAIL(
            err, PSR_ERR_INPUT,
            "cannot resample from %.10g to %.10g samples a second, more than a factor of %g",
            input_hz, output_hz, MAX_RATIO);
    psr_resampler *r = calloc(1, sizeof *r);
    if (!r)
        return PSR_FAIL_MEMORY(err);
    const double stretch = fmax(step, 1);
    r->kernels = psr_vector_kernels_for(PSR_CPU_ANY);
    r->step = step;
    r->max_block = max_block;
    r->half_taps = (size_t)ceil(HALF_WIDTH * stretch / 4) * 4;
    r->n_phases = (size_t)ceil(PHASES / stretch);
    const size_t n_taps = 2 * r->half_taps;
    const size_t capacity = max_block + 2 * n_taps;
    r->taps = calloc((r->n_phases + 1) * n_taps, sizeof *r->taps);
    r->held = calloc(capacity, sizeof *r->held);
    r->output = calloc((size_t)((double)capacity / step) + 2, sizeof *r->output);
    if (!r->taps || !r->held || !r->output) {
        psr_resampler_destroy(r);
        return PSR_FAIL_MEMORY(err);
    }
    r->n_held = r->half_taps - 1;
    r->first_held = -(int64_t)r->n_held;
    for (size_t phase = 0; phase <= r->n_phases; phase++)
        for (size_t i = 0; i < n_taps; i++) {
            const double x = (double)i - (double)r->n_held - (double)phase / (double)r->n_phases;
            r->taps[phase * n_taps + i] =
                (float)(psr_windowed_sinc(x / stretch, HALF_WIDTH, BETA) / stretch);
        }
    *out = r;
    return PSR_OK;
}

static psr_cf interpolate(const psr_resampler *r, const psr_cf *window, double fraction)
{
    const size_t n_taps = 2 * r->half_taps;
    const double phase = fraction * (double)r->n_phases;
    const size_t row = PSR_MIN((size_t)phase, r->n_phases - 1);
    const float beyond = (float)(phase - (double)row);
    psr_cf before;
    r->kernels->correlate(window, r->taps + row * n_taps, n_taps, 1, &before);
    if (beyond == 0)
        return before;
    psr_cf after;
    r->kernels->correlate(window, r->taps + (row + 1) * n_taps, n_taps, 1, &after);
    return before + beyond * (after - before);
}

/* Computes every output whose window is held, and drops the inputs that no later one needs. */
static size_t drain(psr_resampler *r, const psr_cf **out)
{
    for (size_t n = 0;; n++, r->next_output++) {
        const double position = (double)r->next_output * r->step;
        const int64_t whole = (int64_t)position;
        const size_t first = (size_t)(whole + 1 - (int64_t)r->half_taps - r->first_held);
        if (first + 2 * r->half_taps > r->n_held) {
            r->n_held -= first;
            r->first_held += (int64_t)first;
            memmove(r->held, r->held + first, r->n_held * sizeof *r->held);
            *out = r->output;
            return n;
        }
        r->output[n] = interpolate(r, r->held + first, position - (double)whole);
    }
}

size_t psr_resampler_push(psr_resampler *resampler, const psr_cf *in, size_t n, const psr_cf **out)
{
    assert(n <= resampler->max_block);
    memcpy(resampler->held + resampler->n_held, in, n * sizeof *in);
    resampler->n_held += n;
    return drain(resampler, out);
}

size_t psr_resampler_finish(psr_resampler *resampler, const psr_cf **out)
{
    memset(resampler->held + resampler->n_held, 0, resampler->half_taps * sizeof(psr_cf));
    resampler->n_held += resampler->half_taps;
    return drain(resampler, out);
}

void psr_resampler_destroy(psr_resampler *resampler)
{
    if (!resampler)
        return;
    free(resampler->taps);
    free(resampler->held);
    free(resampler->output);
    free(resampler);
}
