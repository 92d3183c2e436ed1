#include "phy/dsp/dft.h"

#include <limits.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include <fftw3.h>

#include "base/error.h"

struct psr_dft {
    size_t size;
    psr_cd *buffer;
    fftw_plan plans[2];
};

psr_status psr_dft_create(size_t size, psr_dft **out, psr_error *err)
{
    static pthread_once_t planner_locked = PTHREAD_ONCE_INIT;
    (void)pthread_once(&planner_locked, fftw_make_planner_thread_safe);
    psr_dft *dft = size > 0 && size <= INT_MAX ? calloc(1, sizeof *dft) : NULL;
    if (dft)
        *dft = (psr_dft){.size = size, .buffer = fftw_alloc_complex(size)};
    for (int i = 0; i < 2 && dft && dft->buffer; i++)
        dft->plans[i] = fftw_plan_dft_1d((int)size, dft->buffer, dft->buffer,
                                         i ? FFTW_BACKWARD : FFTW_FORWARD, FFTW_ESTIMATE);
    *out = dft && dft->plans[0] && dft->plans[1] ? dft : NULL;
    if (*out)
        return PSR_OK;
    psr_dft_destroy(dft);
    return PSR_FAIL_MEMORY(err);
}

psr_cd *psr_dft_clear(psr_dft *dft)
{
    return memset(dft->buffer, 0, dft->size * sizeof *dft->buffer);
}

void psr_dft_forward(psr_dft *dft)
{
    fftw_execute(dft->plans[0]);
}

void psr_dft_inverse(psr_dft *dft)
{
    fftw_execute(dft->plans[1]);
}

void psr_dft_destroy(psr_dft *dft)
{
    if (!dft)
        return;
    for (int i = 0; i < 2; i++)
        if (dft->plans[i])
            fftw_destroy_plan(dft->plans[i]);
    fftw_free(dft->buffer);
    free(dft);
}
