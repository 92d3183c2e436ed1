/* Finds how wide a band a receiver must take of a recording. */
#ifndef PSR_TRACES_BAND_H
#define PSR_TRACES_BAND_H

#include "phy/wifi/rates.h"
#include "traces/reader.h"

/* Whether a recording at this rate has room for more than the 20 MHz in its middle. */
bool psr_band_may_be_wide(double sample_rate_hz);

/* Reads a trace at its own rate, and gives the narrowest band around its middle that holds all its
 * bursts. If it has no quiet to tell them from, that is all that the rate holds. */
psr_status psr_band_measure(psr_trace *trace, psr_width *out, psr_error *err);

#endif
