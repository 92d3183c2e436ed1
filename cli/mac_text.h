/* Says what a MAC frame is. */
#ifndef PSR_CLI_MAC_TEXT_H
#define PSR_CLI_MAC_TEXT_H

#include <stddef.h>
#include <stdint.h>

/* Prints its type, addresses and SSID. `n_bytes` is at least 1, and includes the FCS. */
void cli_mac_frame_print(const uint8_t *frame, size_t n_bytes);

#endif
