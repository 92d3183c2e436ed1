/* The DC removal of dc.h for each of several antennas, in step. */
#ifndef PSR_DSP_DC_ARRAY_H
#define PSR_DSP_DC_ARRAY_H

#include "phy/dsp/antennas.h"
#include "phy/dsp/dc.h"

/* Starts as zeros. */
typedef struct {
    int n_antennas;
    psr_dc *each[PSR_MAX_ANTENNAS];
} psr_dc_array;

/* Release it whether or not this succeeds. */
static inline psr_status psr_dc_array_init(psr_dc_array *dc, int n_antennas, int pace,
                                           psr_error *err)
{
    psr_status status = PSR_OK;
    for (; dc->n_antennas < n_antennas && status == PSR_OK; dc->n_antennas++)
        status = psr_dc_create(pace, &dc->each[dc->n_antennas], err);
    return status;
}

static inline void psr_dc_array_push(psr_dc_array *dc, const psr_planes *samples, size_t n_samples)
{
    for (int a = 0; a < dc->n_antennas; a++)
        psr_dc_push(dc->each[a], samples->at[a], n_samples);
}

/* How many samples come depends only on how many went in, so all antennas give as many. */
static inline size_t psr_dc_array_pull(psr_dc_array *dc, bool ended, psr_planes *samples)
{
    size_t n_samples = 0;
    samples->n_antennas = dc->n_antennas;
    for (int a = 0; a < dc->n_antennas; a++)
        n_samples = psr_dc_pull(dc->each[a], ended, &samples->at[a]);
    return n_samples;
}

static inline void psr_dc_array_release(psr_dc_array *dc)
{
    for (int a = 0; a < dc->n_antennas; a++)
        psr_dc_destroy(dc->each[a]);
}

#endif
