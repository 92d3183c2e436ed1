/* The K = 7 (133, 171) convolutional code of 802.11 and its puncturing (clause 17.3.5.6).
 *
 * Throughout the PHY a bit takes one byte, and an LLR is ln(P(0) / P(1)). A step is one input bit;
 * it gives the two bits of the mother code, A (133) then B (171). A state is the last six input
 * bits, the newest in bit 0. */
#ifndef PSR_CODING_CONVOLUTIONAL_H
#define PSR_CODING_CONVOLUTIONAL_H

#include <stddef.h>
#include <stdint.h>

typedef enum { PSR_CODE_1_2, PSR_CODE_2_3, PSR_CODE_3_4, PSR_CODE_5_6 } psr_code_rate;

/* Data bits for each bit that is sent. */
static inline double psr_code_fraction(psr_code_rate rate)
{
    return rate == PSR_CODE_5_6 ? 5.0 / 6 : ((int)rate + 1.0) / ((int)rate + 2.0);
}

enum { PSR_STATE_UNKNOWN = -1 };

/* Where a stretch of the trellis starts and ends: a state, or PSR_STATE_UNKNOWN. */
typedef struct {
    int first_state;
    int last_state;
} psr_trellis_ends;

/* Writes 2 * n_steps bits and returns the state after them. */
int psr_convolutional_encode(int state, const uint8_t *bits, size_t n_steps, uint8_t *coded);

/* Whether bit `index` of the mother code is sent. */
static inline int psr_puncture_keeps(psr_code_rate rate, size_t index)
{
    switch (rate) {
    case PSR_CODE_2_3:
        return "1110"[index % 4] == '1';
    case PSR_CODE_3_4:
        return "111001"[index % 6] == '1';
    case PSR_CODE_5_6:
        return "1110011001"[index % 10] == '1';
    default:
        return 1;
    }
}

#endif
