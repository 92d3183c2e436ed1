/* Rates as people type them. */
#ifndef PSR_SIM_SCENARIO_RATE_TEXT_H
#define PSR_SIM_SCENARIO_RATE_TEXT_H

#include "phy/wifi/rates.h"

/* "6Mbps" in any spelling of a bit rate, the bare number of Mb/s, or "mcs0" to "mcs31" as
 * 802.11n has them. */
psr_status psr_rate_parse(const char *text, psr_rate *out, psr_error *err);

#endif
