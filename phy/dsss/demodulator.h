/* Reads one 802.11b frame from one antenna. A linear equaliser with two taps a chip is fitted to
 * the preamble; the carrier and the chip clock then follow the decisions. */
#ifndef PSR_DSSS_DEMODULATOR_H
#define PSR_DSSS_DEMODULATOR_H

#include "phy/dsss/plcp.h"
#include "psr/error.h"

/* How far a header's samples reach before and after the place where the reading begins. */
enum { PSR_DSSS_LEAD_US = 4, PSR_DSSS_HEADER_REACH_US = 200 };

typedef struct psr_dsss_demodulator psr_dsss_demodulator;

/* Samples outside these count as silence. */
typedef struct {
    const psr_cf *at;
    int64_t first, end;
} psr_dsss_samples;

typedef struct {
    int64_t start_sample, end_sample;
    psr_dsss_vector vector;
    const uint8_t *psdu;
    bool fcs_ok;
    bool truncated;
    double snr_db; /* over the noise in 20 MHz, which includes what the equaliser leaves */
    double cfo_hz;
} psr_dsss_frame;

/* For samples at `oversampling` times 20 MS/s, from 1 to 8. */
psr_status psr_dsss_demodulator_create(int oversampling, psr_dsss_demodulator **out,
                                       psr_error *err);

/* Over `n_symbols` microseconds from `position`, up to 40: the power of the Barker correlation at
 * its best timing, over the mean of all. Noise gives little more than 1, and a preamble up to 10.
 */
float psr_dsss_probe(const psr_dsss_demodulator *self, const psr_dsss_samples *samples,
                     int64_t position, int n_symbols);

/* From a `position` with 40 us of preamble ahead. If there is a good header, this sets the frame's
 * vector, start and end. */
bool psr_dsss_read_header(psr_dsss_demodulator *self, const psr_dsss_samples *samples,
                          int64_t position, psr_dsss_frame *frame);

/* After that, the rest of the frame. Its PSDU is valid until the next call. */
void psr_dsss_read_data(psr_dsss_demodulator *self, const psr_dsss_samples *samples,
                        psr_dsss_frame *frame);

/* Accepts NULL. */
void psr_dsss_demodulator_destroy(psr_dsss_demodulator *self);

#endif
