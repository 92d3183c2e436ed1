/* Finds the samples of a WAV or RF64 file without trusting its size fields. */
#ifndef PSR_TRACES_RIFF_H
#define PSR_TRACES_RIFF_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef struct {
    bool big_endian;
    bool is_float;
    int n_channels;
    int part_bytes;
    uint32_t sample_rate_hz;
    int64_t first_byte;
    uint64_t announced_bytes;
    int64_t held_bytes;
} psr_riff;

bool psr_riff_is_wav(const uint8_t *head, size_t n_bytes);

/* False unless it holds uncompressed integers or floats. */
bool psr_riff_read(FILE *file, int64_t size_bytes, psr_riff *out);

#endif
