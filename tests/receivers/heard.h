/* Collects what a receiver reports. */
#ifndef PSR_TESTS_HEARD_H
#define PSR_TESTS_HEARD_H

#include "phy/collision/receiver.h"

enum { HEARD_MOST = 128 };

typedef struct {
    size_t count;
    psr_frame frames[HEARD_MOST]; /* `psdu` points into `bytes` */
    uint8_t bytes[HEARD_MOST][PSR_MAX_LEGACY_BYTES];
} heard_frames;

/* A psr_frame_fn. */
void heard_add(const psr_frame *frame, void *user);

/* Decodes with a new receiver. The result is valid until the next call. */
const heard_frames *hear(const char *receiver, const psr_cf *samples, size_t n_samples);
const heard_frames *hear_with(psr_receiver_options options, const psr_cf *samples,
                              size_t n_samples);

/* The frame with these bytes, or NULL. */
const psr_frame *heard_find(const heard_frames *heard, const uint8_t *psdu, size_t n_bytes);

#endif
