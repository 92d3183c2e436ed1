/* A sender with several chains sends its legacy preamble on all of them, each with a cyclic shift.
 * One set of taps takes those for delays, and so misses every symbol's edges. If each chain carries
 * one column, the columns' taps rebuild that preamble exactly. */
#ifndef PSR_RECEIVER_CHAINS_H
#define PSR_RECEIVER_CHAINS_H

#include "phy/receiver/model.h"

/* Shifts one chain's bins of a legacy symbol, and gives them that chain's share of the power. */
void psr_chain_shift(const psr_model *model, const psr_frame_field *field, int chain, psr_cf *bins);

/* Whether the columns' channels add up to the legacy one in that way. */
bool psr_chains_explain(const psr_model *model);

#endif
