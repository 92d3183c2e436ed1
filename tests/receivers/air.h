/* A stretch of unit noise into which tests send frames. */
#ifndef PSR_TESTS_AIR_H
#define PSR_TESTS_AIR_H

#include "base/random.h"
#include "phy/wifi/transmitter.h"
#include "tests/receivers/heard.h"

enum { LONGEST = 900000 };

typedef struct {
    psr_random *random;
    psr_transmitter *transmitter;
    size_t n_sent;
    uint8_t psdus[HEARD_MOST][PSR_MAX_LEGACY_BYTES];
    size_t lengths[HEARD_MOST];
    psr_cf waveform[PSR_MAX_FRAME_SAMPLES + 1];
    psr_cf samples[LONGEST];
} air;

int air_create(void **state);
int air_destroy(void **state);

#define AIR_TEST(test) cmocka_unit_test_setup_teardown(test, air_create, air_destroy)

psr_path path_at(double start, double snr_db, double cfo_hz);

/* Makes the next frame's bytes, random with a good FCS. */
uint8_t *compose(air *a, size_t n_bytes);

/* Each returns where the frame ends. `n_samples` cuts it short unless it is 0. */
double send_bytes(air *a, const uint8_t *psdu, psr_txvector vector, psr_path path,
                  size_t n_samples);
double send_new(air *a, psr_rate rate, size_t n_bytes, psr_path path);

/* Every composed frame, in order, and nothing else. */
void assert_all_decoded(const air *a, const heard_frames *heard);

#endif
