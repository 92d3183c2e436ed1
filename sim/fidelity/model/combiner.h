/* The SINR of one frame's streams on each carrier, once the antennas are combined. */
#ifndef PSR_SIM_FIDELITY_MODEL_COMBINER_H
#define PSR_SIM_FIDELITY_MODEL_COMBINER_H

#include "sim/fidelity/model/information.h"
#include "sim/fidelity/model/link.h"

/* Where a frame lies in the listener's band, and how strongly. */
typedef struct {
    const psr_link_view *link;
    int n_streams;
    int first, last; /* 20 MHz channels first .. last - 1 */
    float level;     /* the SNR of one stream on a carrier, at an antenna and before fading */
    /* With a resource unit, it covers only points `from` to `to` of all in the band. */
    float from, to;
} psr_footprint;

/* What another frame adds, as shares of its power. */
typedef struct {
    const psr_footprint *footprint;
    float nulled;  /* comes from its own direction, which the filter knows */
    float unknown; /* likewise, but the filter takes it for noise */
    float white;   /* comes from no direction */
} psr_rival;

typedef struct {
    const psr_footprint *own;
    const psr_doubt_curve *curve;
    const psr_rival *rivals;
    int n_rivals;
    float noise;     /* 1, and whatever else is white over the band */
    float whiteness; /* 1 if the decoder is not told which carriers the rivals hit */
    bool as_one;     /* its streams carry the same, as in a header */
    bool repeats;    /* its 20 MHz channels carry the same */
} psr_combination;

/* Linear, over all its carriers and streams. */
typedef struct {
    float effective;
    float mean;
} psr_sinr;

/* By least mean square error, which without nulled rivals or further streams is maximum ratio. */
psr_sinr psr_combine(const psr_combination *given);

#endif
