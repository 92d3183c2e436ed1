/* A receiver's frame as the public API shows it. */
#ifndef PSR_API_FRAME_H
#define PSR_API_FRAME_H

#include "phy/collision/receiver.h"
#include "psr/rx.h"

/* The result points into `found` and `mpdus`. */
psr_rx_frame psr_api_show_frame(const psr_frame *found, psr_rx_mpdu mpdus[PSR_MAX_SUBFRAMES]);

#endif
