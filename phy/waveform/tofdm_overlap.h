/* Separates TOFDM frames that overlap. Each frame's expected samples are taken out of one residual,
 * in which further preambles are then sought and the other frames decoded. */
#ifndef PSR_WAVEFORM_TOFDM_OVERLAP_H
#define PSR_WAVEFORM_TOFDM_OVERLAP_H

#include "phy/waveform/tofdm_codec.h"

typedef struct psr_tofdm_overlap psr_tofdm_overlap;

/* The codec outlives the handle. */
psr_status psr_tofdm_overlap_create(psr_tofdm_codec *codec, int cut_samples,
                                    psr_tofdm_overlap **out, psr_error *err);

/* Turns `samples` into the residual, and reports the frames in order of their start. Data symbols
 * are subtracted once their FCS passes, or with `softly` after every pass through the decoder. */
psr_status psr_tofdm_overlap_resolve(psr_tofdm_overlap *overlap, psr_cd *samples, size_t n_samples,
                                     bool softly, psr_frame_fn *on_frame, void *user,
                                     psr_error *err);

/* Accepts NULL. */
void psr_tofdm_overlap_destroy(psr_tofdm_overlap *overlap);

#endif
