/* A-MPDUs: several MAC frames in one PSDU, each behind a delimiter (clause 9.7). */
#ifndef PSR_WIFI_AMPDU_H
#define PSR_WIFI_AMPDU_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    PSR_DELIMITER_BYTES = 4,
    PSR_MAX_SUBFRAME_BYTES = 4095,
    PSR_MAX_SUBFRAMES = 256 /* a Block Ack window holds 64 */
};

typedef struct {
    size_t offset_bytes; /* of the MAC frame in the PSDU */
    size_t length_bytes;
    bool fcs_ok;
} psr_subframe;

/* The length of an A-MPDU of `length_bytes` once a further MAC frame is in it. */
size_t psr_ampdu_grown(size_t length_bytes, size_t mpdu_bytes);

/* Adds a MAC frame of at most PSR_MAX_SUBFRAME_BYTES and returns the new length. */
size_t psr_ampdu_append(uint8_t *psdu, size_t length_bytes, const uint8_t *mpdu, size_t mpdu_bytes);

/* Lists the subframes, skipping to the next good delimiter after a damaged one, and returns their
 * number. `*intact` says whether there are some and nothing in the PSDU is damaged. */
size_t psr_ampdu_split(const uint8_t *psdu, size_t length_bytes,
                       psr_subframe subframes[PSR_MAX_SUBFRAMES], bool *intact);

#endif
