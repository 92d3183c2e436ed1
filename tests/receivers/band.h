/* A band of unit noise at several antennas, into which tests send frames of any format. */
#ifndef PSR_TESTS_BAND_H
#define PSR_TESTS_BAND_H

#include "base/random.h"
#include "phy/collision/receiver.h"
#include "phy/wifi/transmitter.h"

enum { BAND_MOST_FRAMES = 16 };

typedef struct {
    psr_random *random;
    psr_transmitter *transmitter;
    psr_width width;
    psr_planes samples;
    size_t n_samples;
    size_t n_sent; /* payloads */
    uint8_t *payloads[BAND_MOST_FRAMES];
    size_t lengths[BAND_MOST_FRAMES];
} band;

typedef struct {
    double start_us;
    double snr_db; /* in the frame's width */
    double cfo_hz;
    double centre_hz;
    double spread_ns; /* of Rayleigh taps; 0 takes each chain to one antenna, or its only chain to
                         all */
} arrival;

typedef struct {
    size_t n_rows, n_good, n_decoded;
    psr_frame last; /* its pointers are not valid */
} band_result;

void band_open(band *b, uint64_t seed, psr_width width, int n_antennas, double duration_us);
void band_close(band *b);

/* Makes a payload of that length with a good FCS, as an A-MPDU if the vector says so. */
uint8_t *band_compose(band *b, const psr_txvector *vector);

/* Composes each user's payload, unless one is given for the only user. */
void band_send_plan(band *b, const psr_plan *plan, const uint8_t *payload, arrival how);
void band_send(band *b, psr_txvector vector, arrival how);

/* Frames count as decoded if their FCS passes and they begin with a payload that was sent. */
band_result band_hear(const band *b, const char *receiver);

#endif
