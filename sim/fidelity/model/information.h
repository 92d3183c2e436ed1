/* How much a carrier leaves in doubt of its bits, at each SNR, and the way back from the mean of
 * that over many carriers to the one SNR that is as good: the effective SNR.
 *
 * For LDPC the doubt is 1 less the mutual information of a bit, as in RBIR. For the convolutional
 * code it is the Bhattacharyya parameter, whose mean is what bounds its error events. */
#ifndef PSR_SIM_FIDELITY_MODEL_INFORMATION_H
#define PSR_SIM_FIDELITY_MODEL_INFORMATION_H

#include <string.h>

#include "phy/wifi/rates.h"

enum {
    PSR_MODULATIONS = 6, /* BPSK to 1024-QAM */
    PSR_CURVE_STEP_BITS = 2,
    PSR_CURVE_LEAST_OCTAVE = -8,
    PSR_CURVE_OCTAVES = 24,
    PSR_CURVE_POINTS = (PSR_CURVE_OCTAVES << PSR_CURVE_STEP_BITS) + 1
};

/* Four points to an octave of SNR, evenly spaced within it, with straight lines between them. */
typedef struct {
    float doubt[PSR_CURVE_POINTS];
    bool ready;
} psr_doubt_curve;

/* All zeros at first. Curves are worked out when they are first asked for. */
typedef struct {
    psr_doubt_curve curves[PSR_MODULATIONS][PSR_CODING_COUNT];
} psr_information;

static inline int psr_modulation_index(int carrier_bits)
{
    return carrier_bits / 2;
}

const psr_doubt_curve *psr_information_curve(psr_information *information, int carrier_bits,
                                             psr_coding coding);

/* `snr` is linear. A float's bits count octaves and steps within them. Returns the point below. */
static inline int32_t psr_curve_place(float snr, float *share)
{
    enum {
        FRACTION_BITS = 23 - PSR_CURVE_STEP_BITS,
        FIRST = (127 + PSR_CURVE_LEAST_OCTAVE) << 23,
        SPAN = (PSR_CURVE_OCTAVES << 23) - 1
    };
    int32_t word;
    memcpy(&word, &snr, sizeof word);
    word = word < FIRST ? 0 : word - FIRST;
    word = word > SPAN ? SPAN : word;
    *share = (float)(word & ((1 << FRACTION_BITS) - 1)) / (1 << FRACTION_BITS);
    return word >> FRACTION_BITS;
}

static inline float psr_doubt_at(const psr_doubt_curve *curve, float snr)
{
    float share = 0;
    const float *below = curve->doubt + psr_curve_place(snr, &share);
    return below[0] + share * (below[1] - below[0]);
}

float psr_snr_of_doubt(const psr_doubt_curve *curve, float doubt);

#endif
