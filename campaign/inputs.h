/* The files that a run reads, as part of its identity. */
#ifndef PSR_CAMPAIGN_INPUTS_H
#define PSR_CAMPAIGN_INPUTS_H

#include <sha2.h>
#include <stdint.h>

#include "base/config.h"

typedef struct {
    char *path;
    uint8_t digest[SHA256_DIGEST_LENGTH];
} psr_input;

/* Each file or folder is read once. All zeros is empty. */
typedef struct {
    psr_input *known;
    size_t count;
    size_t capacity;
} psr_inputs;

/* Adds a resolved file. What it names counts by its contents and last name, wherever it lies. */
psr_status psr_inputs_hash(psr_inputs *inputs, const char *resolved, SHA2_CTX *hash,
                           psr_error *err);

void psr_inputs_release(psr_inputs *inputs);

#endif
