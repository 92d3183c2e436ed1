/* What another simulator needs in order to gather receptions as psrsim's own does. */
#ifndef PSR_RECEPTION_H
#define PSR_RECEPTION_H

#include <stdint.h>

/* A receiver gets the air from this long before a reception's first frame to this long after its
 * last, where echoes die away. The tail is well short of SIFS. */
#define PSR_RECEPTION_LEAD_NS INT64_C(12000)
#define PSR_RECEPTION_TAIL_NS INT64_C(4000)

/* Interference this far below the noise, which costs under 1 dB, is treated as more noise: the
 * frame still counts as lone. */
#define PSR_FAINT_OVER_NOISE 0.25

/* A reception reaches back over the frames that were on the air when its first wanted frame began,
 * and over those that were when they began: they may hold the receiver, or have to be cancelled. */
#define PSR_CONTEXT_DEPTH 2

/* The longest time that a SIGNAL field can announce. */
#define PSR_LONGEST_FRAME_NS INT64_C(5484000)

/* How often a receiver that learns stations is shown a sender's lone data frames. */
#define PSR_LESSON_INTERVAL_NS INT64_C(100000000)

/* What a late answer may have to wait beyond the frames that overlap: for another network's answer,
 * and for answers to others. */
#define PSR_ANSWERS_ALLOWANCE_NS INT64_C(400000)

#endif
