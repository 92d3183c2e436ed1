/* What decides the fate of frames. The medium says what was on the air at a node and when; a
 * fidelity says what the node's receiver got out of it. */
#ifndef PSR_SIM_FIDELITY_FIDELITY_H
#define PSR_SIM_FIDELITY_FIDELITY_H

#include "psr/reception.h"
#include "sim/core/transmission.h"
#include "sim/scenario/scenario.h"

typedef enum {
    PSR_FATE_OPEN, /* not judged */
    PSR_FATE_DECODED,
    PSR_FATE_BAD_FCS,      /* its header was read, but not all of its data */
    PSR_FATE_UNDETECTED,   /* its preamble or header was missed */
    PSR_FATE_TRANSMITTING, /* the node was sending during some of it */
} psr_fate;

/* One frame as it reaches one node. */
typedef struct {
    const psr_transmission *frame;
    double power_mw; /* within the node's band, spread evenly over the frame's carriers there */
    /* Its lowest 20 MHz channel, counted from the lowest of the node's band. It may reach past
     * either end. A frame wholly outside is there only as white leakage. */
    int first_channel;
    int n_halvings; /* of the node's band, down to the channels that the frame covers */
    bool foreign;   /* of a standard or width that the node cannot read past the legacy header */
    double interference_mw; /* the most that frames outside its group add up to in its channels */
    psr_mpdu_set salvaged;  /* the good subframes of an A-MPDU whose fate is not DECODED */
    psr_fate fate;
    bool wanted;          /* the reception is decoded for its sake */
    bool out_of_range;    /* its fate is that of the nearest case in a table or set of recordings */
    bool simulated_paths; /* its recording went through the link's channel to more antennas */
    const char *recording; /* that decided it, or NULL; lives as long as the fidelity's state */
} psr_arrival;

/* Why it was lost, in the words of the results; NULL if it was decoded. */
static inline const char *psr_arrival_loss(const psr_arrival *arrival)
{
    switch (arrival->fate) {
    case PSR_FATE_DECODED:
        return NULL;
    case PSR_FATE_BAD_FCS:
        return "bad_fcs";
    case PSR_FATE_TRANSMITTING:
        return "transmitting";
    default:
        return "undetected";
    }
}

/* Its MAC frames that came out. */
static inline psr_mpdu_set psr_arrival_decoded(const psr_arrival *arrival)
{
    const psr_ppdu ppdu = psr_transmission_ppdu(arrival->frame);
    return arrival->fate == PSR_FATE_DECODED ? psr_ppdu_all(&ppdu) : arrival->salvaged;
}

/* For a frame whose header was read: adds to what came out of it, and sets its fate. */
static inline void psr_arrival_credit(psr_arrival *arrival, psr_mpdu_set good)
{
    const psr_ppdu ppdu = psr_transmission_ppdu(arrival->frame);
    arrival->salvaged = psr_mpdu_set_union(psr_arrival_decoded(arrival), good);
    arrival->fate = psr_mpdu_set_covers(arrival->salvaged, psr_ppdu_all(&ppdu)) ? PSR_FATE_DECODED
                                                                                : PSR_FATE_BAD_FCS;
}

/* A stretch of time during which a node listened, and all that was on the air there. Frames may
 * reach past either end. */
typedef struct {
    size_t node;
    double noise_mw;
    int64_t from_ns;
    int64_t until_ns;
    psr_arrival *const *arrivals;
    size_t n_arrivals;
} psr_reception;

static inline bool psr_reception_holds(const psr_reception *reception,
                                       const psr_transmission *frame)
{
    return frame->start_ns >= reception->from_ns && frame->end_ns <= reception->until_ns;
}

/* In the channels that the frame covers. */
static inline double psr_arrival_noise_mw(const psr_reception *reception,
                                          const psr_arrival *arrival)
{
    return reception->noise_mw / (1 << arrival->n_halvings);
}

/* Places a frame on the primary channel of a node that is no narrower. */
static inline void psr_arrival_tune(psr_arrival *arrival, const psr_phy_settings *listener)
{
    arrival->first_channel = psr_band_first_channel(listener, arrival->frame->vector.width);
    arrival->n_halvings = (int)listener->width - (int)arrival->frame->vector.width;
}

static inline bool psr_reception_is_lone(const psr_reception *reception, const psr_arrival *arrival)
{
    return arrival->interference_mw <
           PSR_FAINT_OVER_NOISE * psr_arrival_noise_mw(reception, arrival);
}

/* Sets each arrival's `interference_mw`, for a reception that no medium has built. */
void psr_reception_measure(const psr_reception *reception);

typedef struct {
    /* The scenario outlives the state. */
    psr_status (*create)(const psr_scenario *scenario, void **out, psr_error *err);
    /* Sets the fate of every wanted arrival, and of any other that it learns about on the way. */
    psr_status (*decide)(void *state, const psr_reception *reception, psr_error *err);
    /* The chance that `node` loses an overheard frame, or one subframe of an A-MPDU, at a steady
     * SINR in the channels that it covers there. Must be cheap. */
    psr_status (*error_rate)(void *state, size_t node, const psr_transmission *frame,
                             double sinr_db, double *out, psr_error *err);
    /* Accepts NULL. */
    void (*destroy)(void *state);
} psr_fidelity;

const psr_fidelity *psr_fidelity_of(const psr_scenario *scenario);

/* One line for each row of the table in fidelity.c. */
extern const psr_fidelity psr_fidelity_symbol;
extern const psr_fidelity psr_fidelity_trace;
extern const psr_fidelity psr_fidelity_table;

#endif
