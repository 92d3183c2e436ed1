/* Reads SIGNAL by maximum likelihood among all the fields that are valid. */
#ifndef PSR_WIFI_SIGNAL_SEARCH_H
#define PSR_WIFI_SIGNAL_SEARCH_H

#include "phy/coding/viterbi.h"
#include "phy/wifi/rates.h"

/* No single bit of a signal field is believed more than this, for the noise estimate may be wrong.
 */
#define PSR_SIGNAL_LLR_LIMIT 8.0F

typedef struct {
    psr_txvector announced; /* the most probable of all valid SIGNAL fields */
    float probability;      /* of that one, if there is a valid field at all */
    float evidence;         /* log-likelihood ratio of a valid field to random bits */
} psr_signal_guess;

/* `llr` is in the order of the code. */
psr_signal_guess psr_signal_search(psr_viterbi *viterbi, const float *llr);

#endif
