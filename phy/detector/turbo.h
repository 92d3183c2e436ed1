/* Receivers for coded frames of symbols e = C s + w, which cancel the interference between carriers
 * in turn with decoding. C is Toeplitz with a unit diagonal. */
#ifndef PSR_DETECTOR_TURBO_H
#define PSR_DETECTOR_TURBO_H

#include "phy/coding/frame_code.h"
#include "phy/detector/detector.h"

typedef struct psr_turbo psr_turbo;

/* The receiver at `index` of the table, or NULL past its end. */
const psr_detector_info *psr_turbo_list(size_t index);

const psr_detector_info *psr_turbo_default(void);

/* What it points to must outlive the handle. */
typedef struct {
    const psr_detector_info *info;
    int iterations;
    psr_alphabet alphabet;
    psr_frame_code *code;
    size_t n_carriers;
    size_t max_symbols;
    const bool *known; /* by carrier: a pilot or a gap. NULL if all carry data. */
    void (*correlate)(void *context, const psr_cd *in, psr_cd *out);
    void *context;
    bool tracks_phase; /* that all carriers of a symbol share; needs pilots */
} psr_turbo_setup;

/* By symbol and carrier, for the caller to fill before each frame. */
typedef struct {
    psr_cd *equalised;
    double *noise;
    psr_cd *mean; /* the values of the known carriers; the rest is ignored */
} psr_turbo_input;

psr_status psr_turbo_create(const psr_turbo_setup *setup, psr_turbo **out, psr_error *err);

psr_turbo_input psr_turbo_buffers(psr_turbo *turbo);

/* Returns the iterations taken, which are fewer than allowed once nothing changes. */
int psr_turbo_decode(psr_turbo *turbo, size_t n_symbols, uint8_t *bits);

/* Replaces the setup's `iterations`. */
void psr_turbo_limit(psr_turbo *turbo, int iterations);

/* Once after a decoding by a soft receiver: brings a symbol's `mean` up to date with it, and
 * returns the sum of its carriers' variances. */
double psr_turbo_conclude(psr_turbo *turbo, size_t symbol);

/* Accepts NULL. */
void psr_turbo_destroy(psr_turbo *turbo);

#endif
