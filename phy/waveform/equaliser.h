/* From a received block and what is known of the channel to a detector's R = C s + w. */
#ifndef PSR_WAVEFORM_EQUALISER_H
#define PSR_WAVEFORM_EQUALISER_H

#include "phy/channel/rays.h"
#include "phy/waveform/basis.h"
#include "phy/waveform/shaper.h"

typedef enum {
    PSR_EQUALISE_ONE_TAP, /* divides each carrier by its gain: exact only with zero padding */
    PSR_EQUALISE_MATCHED, /* leaves the channel in the model, for joint detection */
    PSR_EQUALISE_TIME_ZF, /* these three undo the channel on the samples */
    PSR_EQUALISE_TIME_MMSE,
    PSR_EQUALISE_TIME_TSVD /* drops the channel's modes that are 20 dB below its strongest */
} psr_equalisation;

typedef struct {
    const psr_cd *gains; /* by carrier */
    const psr_rays
        *rays;    /* may be NULL with one tap, and for the matched model of a continuous prefix */
    size_t time;  /* of the block, for `rays` */
    double noise; /* on a sample */
} psr_channel_view;

typedef struct {
    psr_matrix gram;  /* has no rows unless it is dense */
    psr_matrix model; /* matched only: the samples of the window are model s + noise */
    double *noise;    /* by carrier */
    double mean_noise;
} psr_equalised;

typedef struct psr_equaliser psr_equaliser;

/* The shaper must outlive it. */
psr_status psr_equaliser_create(psr_equalisation method, psr_basis basis, bool dense,
                                const psr_shape *shape, psr_shaper *shaper, psr_equaliser **out,
                                psr_error *err);

const psr_equalised *psr_equaliser_result(const psr_equaliser *equaliser);

/* False if the view is the one that it had. */
bool psr_equaliser_learn(psr_equaliser *equaliser, const psr_channel_view *view);

void psr_equaliser_apply(psr_equaliser *equaliser, const psr_cd *block, psr_cd *matched);

/* Accepts NULL. */
void psr_equaliser_destroy(psr_equaliser *equaliser);

#endif
