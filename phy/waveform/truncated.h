/* The data symbols of an 802.11a/g frame, cut short, and the receiver that finds and decodes them.
 * A carrier has unit energy in every symbol, the preamble's too. */
#ifndef PSR_WAVEFORM_TRUNCATED_H
#define PSR_WAVEFORM_TRUNCATED_H

#include "phy/waveform/modem.h"

/* Carriers -26 to 26. */
enum { PSR_WIFI_CARRIERS = 53, PSR_WIFI_DATA_CARRIERS = 48, PSR_WIFI_FIRST_BIN = 6 };

/* For symbols that keep that many of their 64 samples. */
psr_grid psr_truncated_grid(size_t n_samples);

/* Of a carrier, for unit power over a symbol of that many samples. */
static inline double psr_carrier_amplitude(size_t n_samples)
{
    return sqrt((double)n_samples / 52);
}

/* Writes 320 samples. */
void psr_preamble_write(psr_cd *samples);

typedef struct {
    size_t start;
    double cfo_turns; /* a sample */
    double noise;
    psr_cd gains[PSR_WIFI_CARRIERS];
} psr_acquisition;

/* Looks for a preamble that starts below n_starts, and reads 320 samples past that. */
bool psr_preamble_acquire(const psr_cd *samples, size_t n_starts, psr_acquisition *out);

/* Takes the carrier offset out of `n_samples` from the frame's start on. */
void psr_acquisition_correct(const psr_acquisition *acquisition, psr_cd *frame, size_t n_samples);

typedef struct psr_truncated psr_truncated;

/* Of the spec it reads shape, modulation, code and detector; n_symbols is the most. */
psr_status psr_truncated_create(const psr_modem_spec *spec, psr_truncated **out, psr_error *err);

size_t psr_truncated_bits(const psr_truncated *truncated, size_t n_symbols);

void psr_truncated_send(psr_truncated *truncated, const uint8_t *bits, size_t n_symbols,
                        psr_cd *samples);

/* Takes the received symbols in order, each with the channel that it met. May read half a guard
 * past the block. */
void psr_truncated_take(psr_truncated *truncated, size_t symbol, const psr_cd *block,
                        const psr_cd *gains, double noise);

/* Decodes the symbols taken, and returns the iterations. */
int psr_truncated_decode(psr_truncated *truncated, size_t n_symbols, uint8_t *bits);

/* The most iterations of later decodings. */
void psr_truncated_limit(psr_truncated *truncated, int iterations);

/* Once after a decoding: the samples that were sent, as far as they are known, and the share of
 * each symbol's power that is not. */
void psr_truncated_expect(psr_truncated *truncated, size_t n_symbols, psr_cd *samples,
                          double *doubts);

/* Accepts NULL. */
void psr_truncated_destroy(psr_truncated *truncated);

#endif
