/* The receivers: samples in, frames out, overlapped ones too. */
#ifndef PSR_RX_H
#define PSR_RX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "psr/error.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct psr_rx psr_rx;

/* A MAC frame in a PSDU. */
typedef struct {
    size_t offset_bytes;
    size_t length_bytes;
    bool fcs_ok;
} psr_rx_mpdu;

/* A frame whose PHY header was read. */
typedef struct {
    int64_t start_sample; /* of its preamble, from the stream's beginning */
    const char *rate;     /* "6Mbps" to "54Mbps", or "mcs0" to "mcs31" */
    const uint8_t *psdu;  /* the best estimate if the FCS fails */
    size_t length_bytes;  /* FCS included */
    double snr_db;        /* its power over that of the noise in its width, at an average antenna */
    double cfo_hz;        /* positive: the sender is above our carrier */
    bool fcs_ok;          /* of an A-MPDU: nothing in it is damaged */
    bool collided;        /* the receiver saw another frame overlap it */
    bool truncated;       /* the stream ended before it did */
    bool short_gi;
    bool aggregate;
    /* Since 0.2. */
    const char *format; /* "legacy", "ht", "vht" or "he" */
    const char *coding; /* "bcc" or "ldpc" */
    size_t width_mhz;
    size_t n_streams;
    int64_t guard_ns;
    double offset_hz;         /* of its channel, from the middle of the band */
    size_t user, n_users;     /* from 0; a multi-user frame comes once for each */
    const psr_rx_mpdu *mpdus; /* those found in an A-MPDU, or else the PSDU itself */
    size_t n_mpdus;
    bool stbc;
    double rate_mbps;
} psr_rx_frame;

/* `frame` and its bytes are valid only during the call, which must not use the receiver. */
typedef void psr_rx_fn(const psr_rx_frame *frame, void *user);

/* The name of receiver number `index`, or NULL past the last. */
const char *psr_rx_name(size_t index);

/* Whether there is a receiver of that name and it can deliver several frames that overlap. */
bool psr_rx_cancels(const char *name);

/* For samples at 20 MS/s. A NULL name selects the default, "joint". */
psr_status psr_rx_create(const char *name, psr_rx_fn *on_frame, void *user, psr_rx **out,
                         psr_error *err);

/* Since 0.2: the same for the 1 to 8 antennas of one radio, which share its oscillator and clock.
 * Their gains and noise may differ. */
psr_status psr_rx_create_array(const char *name, size_t n_antennas, psr_rx_fn *on_frame, void *user,
                               psr_rx **out, psr_error *err);

/* Since 0.2: the same for a band of "20MHz" to "160MHz", which is also the sample rate. It finds
 * frames of any width up to that, on a grid of 10 MHz. */
psr_status psr_rx_create_wide(const char *name, size_t n_antennas, const char *width,
                              psr_rx_fn *on_frame, void *user, psr_rx **out, psr_error *err);

/* Adds `n_samples` I/Q pairs of any scale for each antenna to the stream: all antennas' first, then
 * their second. Frames come out in the order of their starts, some time after their ends, however
 * the stream is split. A DC offset is removed, slow drift included. A sample that is not finite
 * gives PSR_ERR_INPUT. */
psr_status psr_rx_push(psr_rx *rx, const float *iq, size_t n_samples, psr_error *err);

/* Ends the stream and delivers its remaining frames. The next stream begins at sample 0, and what
 * the receiver has learnt about senders stays. */
void psr_rx_flush(psr_rx *rx);

void psr_rx_destroy(psr_rx *rx);

#ifdef __cplusplus
}
#endif
#endif
