/* Finds the quiet gaps of a stream, at which no frame can be on the air. */
#ifndef PSR_TRACES_GAPS_H
#define PSR_TRACES_GAPS_H

#include <stdbool.h>
#include <stddef.h>

#include "phy/dsp/antennas.h"

/* A block lasts this many samples at 20 MS/s, which is less than SIFS. */
enum { PSR_GAP_BLOCK_SAMPLES = 200 };

/* Starts as all zeros. */
typedef struct {
    double floors[PSR_MAX_ANTENNAS]; /* the least energy of a block so far, silence apart */
    double peaks[PSR_MAX_ANTENNAS];
} psr_gaps;

/* Takes the stream's next block, at `first` of the planes, and returns whether every antenna is
 * about as quiet there as it has ever been, and one has been far louder. */
bool psr_gaps_take(psr_gaps *gaps, const psr_planes *samples, size_t first, size_t n_samples);

#endif
