/* One TOFDM frame, between its bytes and its samples. Samples count from the frame's start. */
#ifndef PSR_WAVEFORM_TOFDM_CODEC_H
#define PSR_WAVEFORM_TOFDM_CODEC_H

#include "phy/collision/receiver.h"
#include "phy/waveform/truncated.h"
#include "phy/wifi/ofdm.h"

enum { PSR_TOFDM_HEADER_SAMPLES = PSR_PREAMBLE_SAMPLES + PSR_SYMBOL_SAMPLES };

/* Of a frame's power. Clock drift leaves this much, which its preamble does not show. */
#define PSR_TOFDM_LEAST_NOISE 2e-3

typedef struct psr_tofdm_codec psr_tofdm_codec;

psr_status psr_tofdm_codec_create(int cut_samples, psr_tofdm_codec **out, psr_error *err);

/* Writes one sample more than the vector's length, at unit power. */
psr_status psr_tofdm_modulate(psr_tofdm_codec *codec, const psr_txvector *vector,
                              const uint8_t *psdu, psr_cf *out, psr_error *err);

/* Writes the preamble as it is sent. */
void psr_tofdm_preamble(psr_cd *out);

/* A frame's samples and what is known of their channel. Those past the end are taken as zeros. */
typedef struct {
    const psr_cd *samples;
    size_t n_samples;
    psr_acquisition acquired;
    const double *noises; /* by data symbol; NULL for the acquisition's in all */
    int iterations;       /* at most; 0 for the detector's default */
} psr_tofdm_view;

/* Whether SIGNAL is valid. */
bool psr_tofdm_read_header(psr_tofdm_codec *codec, const psr_tofdm_view *view, psr_txvector *out);

/* Writes the vector's length of `psdu`. */
psr_status psr_tofdm_read_data(psr_tofdm_codec *codec, const psr_tofdm_view *view,
                               const psr_txvector *vector, uint8_t *psdu, psr_error *err);

/* Straight after psr_tofdm_read_data: the data symbols' samples as the decoder expects them, and
 * for each symbol the share of its power that stays unknown. */
void psr_tofdm_expect(psr_tofdm_codec *codec, const psr_txvector *vector, psr_cd *samples,
                      double *doubts);

/* Reports the frame, and returns whether its FCS is good. */
bool psr_tofdm_report(size_t start_sample, const psr_txvector *vector, const uint8_t *psdu,
                      psr_frame_fn *on_frame, void *user);

/* Accepts NULL. */
void psr_tofdm_codec_destroy(psr_tofdm_codec *codec);

#endif
