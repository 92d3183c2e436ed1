/* What a transmitter or a receiver prepares once: a transform of each symbol size, and the mapping
 * of each rate. */
#ifndef PSR_WIFI_TABLES_H
#define PSR_WIFI_TABLES_H

#include "phy/wifi/mapping.h"
#include "phy/wifi/ofdm.h"

typedef struct {
    psr_fft *ffts[PSR_MAX_BINS / PSR_LEGACY_BINS + 1]; /* by a tone map's n_blocks */
    psr_mapping *mappings;                             /* by psr_rate_index */
} psr_tables;

/* `tables` starts as all zeros, and is released also after a failure. */
psr_status psr_tables_init(psr_tables *tables, psr_error *err);
void psr_tables_release(psr_tables *tables);

static inline psr_fft *psr_tables_fft(const psr_tables *tables, const psr_tone_map *tones)
{
    return tables->ffts[tones->n_blocks];
}

static inline const psr_mapping *psr_tables_mapping(const psr_tables *tables, psr_rate rate)
{
    return &tables->mappings[psr_rate_index(rate)];
}

#endif
