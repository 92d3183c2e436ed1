/* What a sender's chains put out for a frame, in the band of one listener and at its sample rate.
 */
#ifndef PSR_SIM_FIDELITY_WAVEFORM_H
#define PSR_SIM_FIDELITY_WAVEFORM_H

#include "base/growth.h"
#include "phy/waveform/tofdm_radio.h"
#include "phy/wifi/transmitter.h"
#include "sim/fidelity/fidelity.h"

/* Starts as zeros but for the first two, which it borrows. */
typedef struct {
    psr_transmitter *transmitter;
    psr_tofdm_radio *tofdm; /* NULL unless data frames are truncated */
    psr_plan plans[PSR_MOST_MEMBERS];
    psr_growth psdus[PSR_MOST_MEMBERS];
    psr_growth samples;
} psr_waveform_maker;

typedef struct {
    psr_planes chains; /* of unit power each, valid until the maker's next call */
    size_t n_samples;  /* 0 for a part of a frame that its first part stands for */
    double power_mw;
    double offset_rad; /* a sample, by which it is still to be moved to its channel */
} psr_waveform;

/* Of the arrival at `index`. A frame that the listener cannot read has its legacy header, and then
 * symbols that carry nothing; one outside the band is noise. */
psr_status psr_waveform_make(psr_waveform_maker *maker, const psr_reception *reception,
                             size_t index, psr_width band, psr_waveform *out, psr_error *err);

/* Moves one chain to its channel. */
void psr_waveform_shift(const psr_waveform *waveform, int chain);

/* The frame's bytes, valid until the next call with that `slot`. NULL if memory runs out. */
const uint8_t *psr_waveform_psdu(psr_waveform_maker *maker, const psr_transmission *frame,
                                 int slot);

void psr_waveform_maker_release(psr_waveform_maker *maker);

#endif
