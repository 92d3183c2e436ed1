/* From a frame's effective SINR to its margin over what its rate needs, and from that to errors. */
#ifndef PSR_SIM_FIDELITY_MODEL_CODES_H
#define PSR_SIM_FIDELITY_MODEL_CODES_H

#include "phy/dsp/fastmath.h"
#include "sim/fidelity/model/combiner.h"
#include "sim/fidelity/model/judge.h"

static inline float psr_decibels(float ratio)
{
    return 4.3429448F * psr_fast_log(ratio + 1e-20F);
}

static inline float psr_linear(float db)
{
    return psr_fast_exp(0.23025851F * psr_saturate(db, 300));
}

static inline float psr_logistic(float log_odds)
{
    return 1 / (1 + psr_fast_exp(psr_saturate(-log_odds, 60)));
}

/* Of 1 to 8. */
static inline float psr_doublings(int count)
{
    static const float of_count[] = {0, 0, 1, 1.585F, 2, 2.322F, 2.585F, 2.807F, 3};
    return of_count[count];
}

/* What one frame needs of one link. */
typedef struct {
    const psr_doubt_curve *curve;
    float threshold_db; /* where a tenth of all 1458-byte frames are lost */
    float header_db;    /* where half of all headers are */
    float uneven;       /* see psr_link_losses */
    float slope;
    float own_error;   /* noise that goes with the signal on each carrier, as a share of it */
    float white_error; /* and with its mean, once the antennas are combined */
    float drift;       /* what motion adds to that, over the square of the ns since the training */
    int carrier_bits;  /* coded */
    float data_bits;   /* on a carrier */
    int64_t data_ns;   /* when the data begins */
    float errors_a_ns; /* at the threshold */
    float word_ns;     /* of LDPC; 0 for the convolutional code */
} psr_demand;

psr_demand psr_demand_of(const psr_model *model, const psr_model_frame *frame,
                         const psr_footprint *footprint, psr_information *information);

typedef struct {
    float db;
    float sinr; /* that of a typical carrier, by which further white error counts */
} psr_margin;

/* `error` is that of the channel estimate, as a share of the signal, beyond a lone frame's. */
psr_margin psr_margin_of(const psr_demand *demand, psr_sinr sinr, float error);

/* The margin of an LDPC word of which that share has `own`, and the rest `other`. */
float psr_margin_mix_db(const psr_demand *demand, float own_db, float other_db, float share);

/* How many errors to expect in a ns. None happens with the chance exp(-their sum). */
float psr_errors_a_ns(const psr_demand *demand, float margin_db);

/* Past this margin, fewer than one frame in 100,000 is lost. */
static inline float psr_sure_margin_db(const psr_demand *demand)
{
    return demand->word_ns > 0 ? 3.0F : 4.0F;
}

#endif
