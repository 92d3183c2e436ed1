/* Since 0.2: finds the frames of a whole recording in memory, as `psrsim decode` does. */
#ifndef PSR_SCAN_H
#define PSR_SCAN_H

#include "psr/rx.h"
#include "psr/stop.h"

#ifdef __cplusplus
extern "C" {
#endif

/* NULL or 0 is the default of each. */
typedef struct {
    size_t size;
    const char *receiver;      /* "joint" */
    const char *width;         /* of the band to search; by default where the bursts are */
    double sample_rate_hz;     /* 20 MS/s */
    double frequency_shift_hz; /* moves the spectrum up */
    size_t n_antennas;         /* 1 to 8, in the order of psr_rx_push */
    size_t n_threads;          /* 1; more give the same frames */
    psr_stop *stop;
} psr_scan_options;

/* Calls `on_frame` on the caller's thread, in the order of the starts, which are counted at the
 * recording's own rate. 802.11b frames come too, with the format "dsss". */
psr_status psr_scan(const psr_scan_options *options, const float *iq, size_t n_samples,
                    psr_rx_fn *on_frame, void *user, psr_error *err);

#ifdef __cplusplus
}
#endif
#endif
