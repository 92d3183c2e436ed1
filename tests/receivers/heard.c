#include "tests/receivers/heard.h"

#include <string.h>

#include "tests/support/check.h"

void heard_add(const psr_frame *frame, void *user)
{
    heard_frames *heard = user;
    assert_true(heard->count < HEARD_MOST);
    uint8_t *bytes = heard->bytes[heard->count];
    memcpy(bytes, frame->psdu, PSR_MIN(frame->vector.length_bytes, sizeof heard->bytes[0]));
    heard->frames[heard->count] = *frame;
    heard->frames[heard->count++].psdu = bytes;
}

const heard_frames *hear(const char *receiver, const psr_cf *samples, size_t n_samples)
{
    return hear_with(psr_receiver_defaults(receiver), samples, n_samples);
}

const heard_frames *hear_with(psr_receiver_options options, const psr_cf *samples, size_t n_samples)
{
    static heard_frames heard;
    heard.count = 0;
    psr_receiver *handle = NULL;
    assert_ok(psr_receiver_create(&options, &handle, NULL));
    assert_ok(psr_receiver_decode(handle, samples, n_samples, heard_add, &heard, NULL));
    psr_receiver_destroy(handle);
    return &heard;
}

const psr_frame *heard_find(const heard_frames *heard, const uint8_t *psdu, size_t n_bytes)
{
    for (size_t i = 0; i < heard->count; i++)
        if (heard->frames[i].vector.length_bytes == n_bytes &&
            memcmp(heard->frames[i].psdu, psdu, n_bytes) == 0)
            return &heard->frames[i];
    return NULL;
}
