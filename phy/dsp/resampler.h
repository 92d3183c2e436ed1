/* Changes the rate of a stream by any ratio, through a low-pass filter with no net delay.
 *
 * Output k is the signal at input position k * input_hz / output_hz. Relative to the lower rate,
 * the filter is flat to 0.44 and 70 dB down from 0.56: at 20 MS/s nothing folds onto the 56
 * carriers. Results do not depend on how the stream is split. */
#ifndef PSR_DSP_RESAMPLER_H
#define PSR_DSP_RESAMPLER_H

#include <stddef.h>

#include "base/numeric.h"
#include "psr/error.h"

typedef struct psr_resampler psr_resampler;

/* The rates are at most a factor of 100 apart. `max_block` bounds the input of one push. */
psr_status psr_resampler_create(double input_hz, double output_hz, size_t max_block,
                                psr_resampler **out, psr_error *err);

/* Returns the number of new outputs, which are at *out until the next call. */
size_t psr_resampler_push(psr_resampler *resampler, const psr_cf *in, size_t n, const psr_cf **out);

/* Ends the stream: the remaining outputs that lie before the end of the input. */
size_t psr_resampler_finish(psr_resampler *resampler, const psr_cf **out);

/* Accepts NULL. */
void psr_resampler_destroy(psr_resampler *resampler);

#endif
