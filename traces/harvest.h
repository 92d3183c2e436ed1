/* Lone frames cut out of recordings, with the bytes that an ordinary receiver reads in them. */
#ifndef PSR_TRACES_HARVEST_H
#define PSR_TRACES_HARVEST_H

#include "phy/wifi/rates.h"
#include "traces/clip.h"

typedef struct {
    psr_clip clip; /* begins with the preamble */
    psr_txvector vector;
    uint8_t *psdu;
} psr_cutting;

/* Start from zeros and set the limits. */
typedef struct {
    int fewest_carrier_bits;
    int most_carrier_bits;
    size_t fewest_bytes;
    psr_cutting *cuttings;
    size_t n_cuttings;
    size_t capacity;
} psr_harvest;

/* Adds the frames within the limits that `legacy` decodes whole and alone at the first antenna.
 * The trace gives 20 MS/s. */
psr_status psr_harvest_trace(psr_harvest *harvest, psr_trace *trace, psr_error *err);

void psr_harvest_free(psr_harvest *harvest);

#endif
