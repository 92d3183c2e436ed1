/* Turns a PSDU into the chips of an 802.11b frame, 11 million a second. */
#ifndef PSR_DSSS_MODULATOR_H
#define PSR_DSSS_MODULATOR_H

#include "phy/dsss/plcp.h"

/* Returns their number, which is at most 11 for each microsecond of psr_dsss_duration_us. */
size_t psr_dsss_modulate(const psr_dsss_vector *vector, const uint8_t *psdu, psr_cf *chips);

#endif
