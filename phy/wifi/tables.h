/* What a transmitter or a receiver prepares once: a transform of each symbol size. */
#ifndef PSR_WIFI_TABLES_H
#define PSR_WIFI_TABLES_H

#include "phy/wifi/ofdm.h"

enum { PSR_TRANSFORM_SIZES = 6 }; /* 64 to PSR_MAX_BINS */

typedef struct {
    psr_fft *ffts[PSR_TRANSFORM_SIZES];
} psr_tables;

/* For frames that are sampled at up to `width`. `tables` starts as all zeros, and is released also
 * after a failure. A further call adds what a greater width needs. */
psr_status psr_tables_init(psr_tables *tables, psr_width width, psr_error *err);
void psr_tables_release(psr_tables *tables);

static inline psr_fft *psr_tables_fft(const psr_tables *tables, int n_points)
{
    return tables->ffts[__builtin_ctz((unsigned)n_points / PSR_LEGACY_BINS)];
}

#endif
