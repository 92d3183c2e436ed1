/* Lowering a symbol's peak-to-average power ratio (PAPR). */
#ifndef PSR_WAVEFORM_PEAKS_H
#define PSR_WAVEFORM_PEAKS_H

#include "phy/waveform/modulator.h"

/* All but the first two turn each carrier by a phase that the receiver is told. */
typedef enum {
    PSR_PEAKS_NONE,
    PSR_PEAKS_CLIPPING,
    PSR_PEAKS_SELECTED, /* the best of `count` fixed random phase vectors */
    PSR_PEAKS_PARTIAL,  /* the best signs for `count` blocks of adjacent carriers */
    PSR_PEAKS_SLIDING, /* the best of `count` evenly spaced windows of the carriers' whole period */
    PSR_PEAKS_DYNAMIC  /* the window moved just past its peak, `count` times */
} psr_peak_method;

typedef struct {
    psr_peak_method method;
    int count;
    double clip_ratio; /* of the limit to the mean power */
} psr_peak_options;

static inline bool psr_peaks_turn(const psr_peak_options *options)
{
    return options->method > PSR_PEAKS_CLIPPING;
}

double psr_peaks_side_bits(const psr_peak_options *options, const psr_grid *grid);

double psr_papr(const psr_cd *samples, size_t n_samples);

typedef struct psr_peaks psr_peaks;

psr_status psr_peaks_create(const psr_peak_options *options, const psr_grid *grid, psr_peaks **out,
                            psr_error *err);

/* Turns `symbols` and writes the phasors that did so. */
void psr_peaks_choose(psr_peaks *peaks, psr_cd *symbols, psr_cd *phasors);

/* Does nothing unless the method is clipping. */
void psr_peaks_clip(const psr_peaks *peaks, psr_cd *samples, size_t n_samples);

/* Accepts NULL. */
void psr_peaks_destroy(psr_peaks *peaks);

#endif
