/* x = Phi s and its adjoint, the matched filter, by each of the published constructions. */
#ifndef PSR_WAVEFORM_MODULATOR_H
#define PSR_WAVEFORM_MODULATOR_H

#include "phy/waveform/grid.h"
#include "psr/error.h"

/* With Q samples and alpha = b / c. */
typedef enum {
    PSR_FORM_AUTO,         /* the cheapest that fits */
    PSR_FORM_BANK,         /* an oscillator a carrier: the reference */
    PSR_FORM_PROPORTIONAL, /* one IDFT of Q / alpha points, which must be whole */
    PSR_FORM_RATIONAL,     /* one IDFT of c Q points, on every b-th input */
    PSR_FORM_MULTIPLE,     /* that IDFT as c of Q points */
    PSR_FORM_INTERLEAVED,  /* c OFDM symbols, each on every c-th carrier */
    PSR_FORM_CHIRP,        /* a fast convolution, for any alpha */
    PSR_FORM_COSINE        /* the bank's real part: for Fast-OFDM from carrier 0, an inverse DCT */
} psr_modulator_form;

/* In the order of the enum; ends with NULL. */
extern const char *const psr_modulator_forms[];

typedef struct psr_modulator psr_modulator;

psr_status psr_modulator_create(const psr_grid *grid, psr_modulator_form form, psr_modulator **out,
                                psr_error *err);

void psr_modulate(psr_modulator *modulator, const psr_cd *symbols, psr_cd *samples);
void psr_demodulate(psr_modulator *modulator, const psr_cd *samples, psr_cd *matched);

/* out = C in, by modulating and demodulating. `out` may be `in`. */
void psr_modulator_correlate(psr_modulator *modulator, const psr_cd *in, psr_cd *out);

/* Accepts NULL. */
void psr_modulator_destroy(psr_modulator *modulator);

#endif
