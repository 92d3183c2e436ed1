/* What a station says of its receiver when another joins it, as it does of its rates. Only the
 * antennas are in the standard. */
#ifndef PSR_MAC_FRAME_ADVERT_H
#define PSR_MAC_FRAME_ADVERT_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int n_antennas;
    bool separates;     /* frames that overlap, and answers them in rounds */
    int64_t latency_ns; /* that separating takes */
} psr_advert;

#endif
