/* Receptions as the model takes them, with what a real receiver made of them. */
#ifndef PSR_LAB_CALIBRATE_CASES_H
#define PSR_LAB_CALIBRATE_CASES_H

#include "sim/fidelity/model/judge.h"

enum { PSR_CASE_MAX_FRAMES = 32 };

/* Of one frame, or the model's mean over its luck. */
typedef struct {
    float share; /* of its MAC frames that came out */
    float header;
} psr_yield;

typedef struct {
    int64_t from_ns, until_ns;
    size_t n_frames;
    psr_model_frame *frames; /* by their start; it owns their links */
    psr_yield *seen;
} psr_known_case;

/* Of a reception with the fates that it has. One with too many frames gives a case with none.
 * Release *out on failure too. */
psr_status psr_known_case_init(psr_known_case *out, const psr_scenario *scenario,
                               const psr_reception *reception, psr_link_bench *bench,
                               psr_error *err);

void psr_known_case_release(psr_known_case *known);

/* The mean of that many draws of luck, which follow from `seed`. `out` is by frame. */
void psr_known_case_predict(const psr_known_case *known, const psr_model *model, psr_overlap *work,
                            uint64_t seed, int n_draws, psr_yield *out);

#endif
