/* The 802.11 frame check sequence (clause 9.2.4.8). */
#ifndef PSR_CODING_CRC_H
#define PSR_CODING_CRC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { PSR_FCS_BYTES = 4 };

/* Overwrites the last four of n_bytes with the FCS of the rest. */
void psr_fcs_write(uint8_t *mpdu, size_t n_bytes);

/* False for a frame with nothing in front of its FCS. */
bool psr_fcs_check(const uint8_t *mpdu, size_t n_bytes);

#endif
