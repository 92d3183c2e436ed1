/* TOFDM as a network's PHY: the 802.11a/g preamble and SIGNAL field, then truncated, zero-padded
 * data symbols at the same mean power. Both ends are set to the same truncation. */
#ifndef PSR_WAVEFORM_TOFDM_RADIO_H
#define PSR_WAVEFORM_TOFDM_RADIO_H

#include "phy/collision/receiver.h"

typedef struct psr_tofdm_radio psr_tofdm_radio;

/* `cut_samples` is 1 to 48. */
psr_status psr_tofdm_radio_create(int cut_samples, psr_tofdm_radio **out, psr_error *err);

/* As psr_transmitter_modulate, for a vector with this radio's truncation. */
psr_status psr_tofdm_radio_modulate(psr_tofdm_radio *radio, const psr_txvector *vector,
                                    const uint8_t *psdu, psr_cf *out, psr_error *err);

/* Whether that receiver has a form for TOFDM. */
bool psr_tofdm_radio_serves(const psr_receiver_info *receiver);

/* One whole reception at one antenna, by the receiver that `options` names. Of each frame it sets
 * the start, vector, PSDU, FCS verdict and subframe. */
psr_status psr_tofdm_radio_receive(psr_tofdm_radio *radio, const psr_receiver_options *options,
                                   const psr_cf *samples, size_t n_samples, psr_frame_fn *on_frame,
                                   void *user, psr_error *err);

/* Accepts NULL. */
void psr_tofdm_radio_destroy(psr_tofdm_radio *radio);

#endif
