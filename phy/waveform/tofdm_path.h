/* The channel of one frame in the time domain, fitted to what is known of the frame's samples. It
 * needs no cyclic prefix, and does not care where another frame's symbols begin. */
#ifndef PSR_WAVEFORM_TOFDM_PATH_H
#define PSR_WAVEFORM_TOFDM_PATH_H

#include "phy/waveform/truncated.h"

enum { PSR_TOFDM_TAPS = 24, PSR_TOFDM_EARLY_TAPS = 4 };

typedef struct {
    psr_cd taps[PSR_TOFDM_TAPS]; /* the first PSR_TOFDM_EARLY_TAPS come before the frame's start */
    double cfo_turns;
    double power; /* received, for unit power sent; give a guess before the first fit */
} psr_tofdm_path;

/* Time is divided into cells, each with one noise level and one phase. Sample k lies in cell
 * (k + lead) / cell_samples. */
typedef struct {
    const psr_cd *sent; /* readable for PSR_TOFDM_TAPS beyond both ends */
    const psr_cd *received;
    size_t n_samples;
    size_t cell_samples, lead;
    const double *weights; /* by cell: one over the power of all that `sent` does not explain */
    bool follows_phase;
    psr_cd *work;  /* room for the samples, the taps and the cells */
    psr_cd *model; /* the result: `sent` as it is received */
} psr_tofdm_fit;

static inline size_t psr_tofdm_cells(const psr_tofdm_fit *fit)
{
    return (fit->n_samples + fit->lead + fit->cell_samples - 1) / fit->cell_samples;
}

/* One step towards the most probable path. */
void psr_tofdm_path_refine(psr_tofdm_path *path, const psr_tofdm_fit *fit);

/* Sets the carrier offset, and the gains that the preamble's carriers would show. */
void psr_tofdm_path_describe(const psr_tofdm_path *path, psr_acquisition *out);

#endif
