/* A-MPDUs: several MAC frames in one PSDU, each behind a delimiter (clause 9.7). */
#ifndef PSR_WIFI_AMPDU_H
#define PSR_WIFI_AMPDU_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    PSR_DELIMITER_BYTES = 4,
    PSR_MAX_SUBFRAME_BYTES = 4095,
    PSR_MAX_VHT_SUBFRAME_BYTES = 11454, /* and in 802.11ax */
    PSR_MAX_SUBFRAMES = 256             /* a Block Ack window holds 64, or this in 802.11ax */
};

typedef struct {
    size_t offset_bytes; /* of the MAC frame in the PSDU */
    size_t length_bytes;
    bool fcs_ok;
} psr_subframe;

/* The length of an A-MPDU of `length_bytes` once a further MAC frame is in it. */
size_t psr_ampdu_grown(size_t length_bytes, size_t mpdu_bytes);

/* Adds a MAC frame, no longer than its format allows, and returns the new length. */
size_t psr_ampdu_append(uint8_t *psdu, size_t length_bytes, const uint8_t *mpdu, size_t mpdu_bytes);

/* Sets the EOF bit of an 802.11ac or ax A-MPDU with one MAC frame, which then asks for a plain ACK.
 */
void psr_ampdu_mark_single(uint8_t *psdu);

/* Pads such an A-MPDU to the length of its PSDU, with delimiters that mark the end
 * (clause 10.12.6). */
void psr_ampdu_pad(uint8_t *psdu, size_t length_bytes, size_t psdu_bytes);

/* Byte `at` of the PSDU, which lies in that padding. */
uint8_t psr_ampdu_padding(size_t length_bytes, size_t psdu_bytes, size_t at);

/* Lists the subframes, skipping to the next good delimiter after a damaged one, and returns their
 * number. `*intact` says whether there are some and nothing in the PSDU is damaged. */
size_t psr_ampdu_split(const uint8_t *psdu, size_t length_bytes,
                       psr_subframe subframes[PSR_MAX_SUBFRAMES], bool *intact);

/* For a PSDU that may have been descrambled with a damaged seed: which of the SERVICE field's first
 * seven bits were wrong, the first in bit 0, as two delimiters in a row show. 0 if there are none.
 */
unsigned psr_ampdu_seed_error(const uint8_t *psdu, size_t length_bytes);

#endif
