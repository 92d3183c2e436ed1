/* A reception, cut into stretches in each of which the same frames are on the air. What follows
 * psr_overlap_cut is the work of one kind of receiver. */
#ifndef PSR_SIM_FIDELITY_MODEL_OVERLAP_H
#define PSR_SIM_FIDELITY_MODEL_OVERLAP_H

#include <stdlib.h>

#include "sim/fidelity/model/codes.h"

/* Further frames, the weakest, are white noise. */
enum { PSR_MOST_PARTS = 32, PSR_MOST_STRETCHES = 2 * PSR_MOST_PARTS };

/* Preambles closer than a guard interval pass for one. */
#define PSR_TWIN_NS INT64_C(800)

#define PSR_SHORT_TRAINING_NS (8 * PSR_MICROSECOND)

/* Independent logistic draws, of which each frame has one set. */
typedef enum {
    PSR_LUCK_DETECTION,
    PSR_LUCK_HEADER,
    PSR_LUCK_RIVALS,
    PSR_LUCK_TRAINING,
    PSR_LUCK_CROWD,
    PSR_LUCK_MISS,
    PSR_LUCK_TWINS,
    PSR_LUCK_TWINS_AFTER,
    PSR_LUCK_COUNT
} psr_luck;

/* One frame's part in it. */
typedef struct {
    psr_model_frame *frame;
    psr_footprint footprint;
    psr_demand demand; /* once psr_part_prepare has been called */
    uint64_t seed;
    float power; /* its SNR with fading, at an average antenna */
    float training_error;
    float rival_db;   /* by which any rival is worse than noise */
    uint32_t weighed; /* the rivals whose weight is worked out */
    float weights[PSR_MOST_PARTS];
    int first, last; /* stretches first .. last - 1 */
    bool prepared;
} psr_part;

typedef struct {
    int64_t from_ns, until_ns;
    uint32_t parts;
    float noise;
} psr_stretch;

struct psr_overlap {
    const psr_model *model;
    const psr_model_case *given;
    int n_parts, n_stretches;
    psr_part parts[PSR_MOST_PARTS]; /* by their start */
    psr_stretch stretches[PSR_MOST_STRETCHES];
    psr_margin margins[PSR_MOST_PARTS][PSR_MOST_STRETCHES];
    psr_information information;
};

/* Over the members of a set of parts or stretches. */
#define PSR_EACH_IN(index, set)                                                     \
    for (uint64_t index##_left = (set), (index) = 0;                                \
         index##_left && ((index) = (uint64_t)__builtin_ctzll(index##_left), true); \
         index##_left &= index##_left - 1)

void psr_overlap_cut(psr_overlap *overlap, const psr_model *model, const psr_model_case *given,
                     uint64_t seed);

void psr_part_prepare(psr_overlap *overlap, psr_part *part);

float psr_part_luck(const psr_part *part, psr_luck kind);

/* Whether they are parts of one frame, or answers to one Trigger frame. */
static inline bool psr_parts_belong(const psr_part *a, const psr_part *b)
{
    return a->frame->group.id && a->frame->group.id == b->frame->group.id;
}

static inline bool psr_parts_meet(const psr_part *a, const psr_part *b)
{
    return a != b && a->footprint.from < b->footprint.to && b->footprint.from < a->footprint.to &&
           (!psr_parts_belong(a, b) || (a->frame->vector.ru.size == b->frame->vector.ru.size &&
                                        a->frame->vector.ru.index == b->frame->vector.ru.index));
}

static inline bool psr_parts_are_twins(const psr_part *a, const psr_part *b)
{
    return psr_parts_meet(a, b) && !psr_parts_belong(a, b) &&
           llabs(a->frame->start_ns - b->frame->start_ns) < PSR_TWIN_NS;
}

static inline float psr_parts_carriers_apart_hz(const psr_part *a, const psr_part *b)
{
    return fabsf(a->frame->link->cfo_hz - b->frame->link->cfo_hz);
}

/* Without multipath, at one antenna. */
bool psr_part_is_flat(const psr_part *part);

/* Whether the listener can make anything of its data. */
bool psr_part_is_readable(const psr_overlap *overlap, const psr_part *part);

/* 1 if their symbols' boundaries coincide, down to 0 if they are half a symbol apart or the symbols
 * differ in length. */
float psr_parts_alignment(const psr_part *a, const psr_part *b);

/* By how much a rival that is taken for noise is worse than that, for a prepared part. */
float psr_part_rival_weight(const psr_overlap *overlap, psr_part *own, const psr_part *rival);

/* The share of a twin's power that stays in the part's channel estimate. */
float psr_part_twin_weight(const psr_overlap *overlap, const psr_part *own, const psr_part *twin);

/* The share of the span that the stretch covers. */
static inline float psr_stretch_share(const psr_stretch *stretch, int64_t from_ns, int64_t until_ns)
{
    const int64_t shared_ns =
        PSR_MIN(until_ns, stretch->until_ns) - PSR_MAX(from_ns, stretch->from_ns);
    return shared_ns > 0 ? (float)shared_ns / (float)(until_ns - from_ns) : 0;
}

/* Of a prepared part, among these rivals. */
psr_sinr psr_part_sinr(const psr_overlap *overlap, const psr_part *part, const psr_rival *rivals,
                       int n_rivals, float noise);
psr_margin psr_part_margin(const psr_overlap *overlap, const psr_part *part,
                           const psr_rival *rivals, int n_rivals, float noise);
psr_sinr psr_part_header_sinr(psr_overlap *overlap, const psr_part *part, const psr_rival *rivals,
                              int n_rivals, float noise);

/* The log-odds, before luck, that its preamble is found at this SINR of an average antenna, and
 * that its header is then read. `covered` is the rivals' share of what disturbs it. */
float psr_part_detection_odds(const psr_overlap *overlap, const psr_part *part, float sinr,
                              float covered);
float psr_part_header_odds(const psr_overlap *overlap, const psr_part *part, psr_sinr sinr,
                           float covered);

/* The verdict on a part whose header was read and whose margins are set. */
void psr_part_decide(const psr_overlap *overlap, const psr_part *part);

/* The two kinds of receiver. */
void psr_overlap_lock(psr_overlap *overlap);
void psr_overlap_cancel_all(psr_overlap *overlap);

#endif
