/* Removes a radio's DC offset, and its slow drift, from one stream of samples.
 *
 * Only an offset that stands out of the signal is subtracted, so a stream with none comes through
 * unchanged. The output does not depend on how the input is split. */
#ifndef PSR_DSP_DC_H
#define PSR_DSP_DC_H

#include <stdbool.h>
#include <stddef.h>

#include "base/numeric.h"
#include "psr/error.h"

/* The most that one push may bring. */
enum { PSR_DC_MAX_PUSH = 32768 };

typedef struct psr_dc psr_dc;

/* For a stream at `pace` times 20 MS/s: 1, 2, 4 or 8. The fits span the same times at each. */
psr_status psr_dc_create(int pace, psr_dc **out, psr_error *err);

/* Takes finite samples. Pull until nothing comes before pushing again. */
void psr_dc_push(psr_dc *dc, const psr_cf *samples, size_t n_samples);

/* The next cleaned samples, up to 16384, which the caller may change until its next call. They lag
 * the input by about 850 us until the stream has `ended`. A pull that gives nothing after the end
 * starts a new stream. */
size_t psr_dc_pull(psr_dc *dc, bool ended, psr_cf **samples);

/* Accepts NULL. */
void psr_dc_destroy(psr_dc *dc);

#endif
