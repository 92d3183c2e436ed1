/* A frame with its own copy of all that it points to. */
#ifndef PSR_TRACES_KEPT_FRAME_H
#define PSR_TRACES_KEPT_FRAME_H

#include "phy/collision/receiver.h"

typedef struct psr_kept_frame {
    struct psr_kept_frame *next; /* for the caller */
    psr_frame frame;
    psr_subframe subframes[];
} psr_kept_frame;

/* One block for free(), or NULL if memory runs out. */
psr_kept_frame *psr_frame_keep(const psr_frame *frame);

#endif
