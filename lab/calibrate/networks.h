/* Overlaps as networks make them. A small random network runs on the built-in table, and a sample
 * of its receptions is decoded. */
#ifndef PSR_LAB_CALIBRATE_NETWORKS_H
#define PSR_LAB_CALIBRATE_NETWORKS_H

#include "lab/calibrate/cases.h"

enum { PSR_NETWORK_CASES = 12, PSR_NETWORK_TEXT_BYTES = 1536 };

/* The scenario file of that seed. It is the same for all receivers but for their name. */
psr_status psr_trial_network_text(const char *receiver, uint64_t seed,
                                  char out[PSR_NETWORK_TEXT_BYTES], psr_error *err);

/* Sets *count, on failure too. */
psr_status psr_trial_network_run(const char *receiver, uint64_t seed,
                                 psr_known_case out[PSR_NETWORK_CASES], size_t *count,
                                 psr_error *err);

#endif
