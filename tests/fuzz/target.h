/* The fuzz targets. One aborts if bad input gives anything but a refusal with a message. */
#ifndef PSR_TESTS_FUZZ_TARGET_H
#define PSR_TESTS_FUZZ_TARGET_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    const char *name;
    /* Takes any bytes, and may write files in the working directory. */
    void (*run)(const uint8_t *data, size_t size);
} fuzz_target;

void fuzz_headers(const uint8_t *data, size_t size);

/* Ends with a row of zeros. */
extern const fuzz_target fuzz_targets[];

#endif
