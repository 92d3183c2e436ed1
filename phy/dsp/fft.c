#include "phy/dsp/fft.h"

#include <limits.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include <fftw3.h>

#include "base/error.h"

/* Unaligned arrays pass through `in` and `out`: a second plan for them would round differently. */
struct psr_fft {
    size_t size;
    psr_cf *in;
    psr_cf *out;
    fftwf_plan forward;
    fftwf_plan inverse;
};

psr_status psr_fft_create(size_t size, psr_fft **out, psr_error *err)
{
    static pthread_once_t planner_locked = PTHREAD_ONCE_INIT;

    *out = NULL;
    if (size == 0 || size > INT_MAX)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a transform cannot have %zu points", size);
    (void)pthread_once(&planner_locked, fftwf_make_planner_thread_safe);

    psr_fft *fft = calloc(1, sizeof *fft);
    if (!fft)
        return PSR_FAIL_MEMORY(err);
    fft->size = size;
    fft->in = fftwf_alloc_complex(size);
    fft->out = fftwf_alloc_complex(size);
    if (fft->in && fft->out) {
        const unsigned flags = FFTW_ESTIMATE | FFTW_PRESERVE_INPUT;
        fft->forward = fftwf_plan_dft_1d((int)size, fft->in, fft->out, FFTW_FORWARD, flags);
        fft->inverse = fftwf_plan_dft_1d((int)size, fft->in, fft->out, FFTW_BACKWARD, flags);
    }
    if (!fft->forward || !fft->inverse) {
        psr_fft_destroy(fft);
        return PSR_FAIL_MEMORY(err);
    }
    *out = fft;
    return PSR_OK;
}

size_t psr_fft_size(const psr_fft *fft)
{
    return fft->size;
}

static void execute(psr_fft *fft, fftwf_plan plan, const psr_cf *in, psr_cf *out)
{
    const size_t n_bytes = fft->size * sizeof *in;
    psr_cf *source = (psr_cf *)in; /* the plans preserve their input */
    if (fftwf_alignment_of((float *)source) != 0)
        source = memcpy(fft->in, in, n_bytes);
    psr_cf *target = fftwf_alignment_of((float *)out) == 0 ? out : fft->out;
    fftwf_execute_dft(plan, source, target);
    if (target != out)
        memcpy(out, target, n_bytes);
}

void psr_fft_forward(psr_fft *fft, const psr_cf *in, psr_cf *out)
{
    execute(fft, fft->forward, in, out);
}

void psr_fft_inverse(psr_fft *fft, const psr_cf *in, psr_cf *out)
{
    execute(fft, fft->inverse, in, out);
}

void psr_fft_destroy(psr_fft *fft)
{
    if (!fft)
        return;
    if (fft->forward)
        fftwf_destroy_plan(fft->forward);
    if (fft->inverse)
        fftwf_destroy_plan(fft->inverse);
    fftwf_free(fft->in);
    fftwf_free(fft->out);
    free(fft);
}
