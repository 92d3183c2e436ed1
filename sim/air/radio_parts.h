/* What the files of a radio share. radio.c says when each of them acts. */
#ifndef PSR_SIM_AIR_RADIO_PARTS_H
#define PSR_SIM_AIR_RADIO_PARTS_H

#include "sim/air/radio.h"

/* A frame on the air. */
struct psr_radio_signal {
    psr_shared_frame *shared;
    int64_t start_ns;
    int64_t end_ns;
    psr_passband passed;
    double channel_mw; /* in each of its channels */
    double noise_mw;   /* in all of them, as is the interference */

    uint64_t group;
    double interference_mw;
    double header_interference_mw;
    psr_level *level;  /* valid until the frame has ended */
    float link_snr_db; /* see psr_heard; only if it is ours or has a list */
    bool ours;         /* for this node, so a fidelity judges it */
    bool noticed;      /* by carrier sense */
    bool sensed;       /* its preamble was caught above the carrier-sense level */
    bool ignored;      /* for its colour, under OBSS-PD */
    bool shadowed;     /* it began while an earlier frame held the radio */
    bool deafened;     /* by a transmission of the node's own */
    /* Kept only if it is ours. */
    psr_interferer interferer;
    int64_t own_start_ns; /* of that transmission */
};

/* A frame that has ended. */
struct psr_radio_entry {
    psr_radio_signal signal;
    bool
        is_described; /* until then the rest is unset: nothing was read of it, and it is not open */
    bool to_report;   /* to the MAC, from `report_ns` on */
    int64_t report_ns;
    psr_arrival arrival;
    psr_mpdu_set decoded;  /* by the time of the report */
    psr_mpdu_set reported; /* already */
};

static inline int64_t psr_radio_now_ns(const psr_radio *radio)
{
    return *radio->air->now_ns;
}

static inline bool psr_radio_is_transmitting(const psr_radio *radio)
{
    return radio->deaf_since_ns != PSR_NEVER;
}

static inline bool psr_signal_finds_faint(const psr_radio_signal *signal, double power_mw)
{
    return power_mw < PSR_FAINT_OVER_NOISE * signal->noise_mw;
}

/* Whether a frame is off the primary channel, or too weak to lock on even with all antennas. */
static inline bool psr_radio_misses(const psr_radio *radio, const psr_radio_signal *signal)
{
    return (signal->passed.preamble_mw == 0 && !signal->ours) ||
           psr_signal_finds_faint(signal, radio->array_gain * signal->passed.power_mw);
}

static inline bool psr_radio_reads_for_others(const psr_radio *radio,
                                              const psr_radio_signal *signal)
{
    return signal->passed.preamble_mw >= radio->sensitivity_mw && !signal->group &&
           !signal->ignored;
}

static inline bool psr_radio_reads_header(const psr_radio *radio, const psr_radio_signal *signal)
{
    return radio->array_gain * signal->passed.power_mw >=
           radio->header_sinr * (signal->noise_mw + signal->header_interference_mw);
}

static inline bool psr_radio_may_overhear(const psr_radio *radio, const psr_radio_signal *signal)
{
    return !signal->shadowed && psr_radio_reads_for_others(radio, signal) &&
           !psr_radio_misses(radio, signal) &&
           (psr_radio_reads_header(radio, signal) ||
            psr_signal_finds_faint(signal, signal->header_interference_mw));
}

/* Builtins are calls into a library on processors that the build has to allow for. */
static inline int psr_channels_count(unsigned channels)
{
    channels -= channels >> 1 & 0x55;
    channels = (channels & 0x33) + (channels >> 2 & 0x33);
    return (int)((channels + (channels >> 4)) & 0xf);
}

static inline bool psr_radio_finds_foreign(const psr_radio *radio, const psr_txvector *vector)
{
    return vector->rate.format > radio->format ||
           (!psr_rate_is_legacy(vector->rate) &&
            psr_width_channels(vector->width) > radio->n_channels);
}

/* Equals are told apart by lot, or the order of the nodes would favour some. */
static inline bool psr_arrival_is_stronger(const psr_arrival *a, const psr_arrival *b)
{
    return a->power_mw != b->power_mw ? a->power_mw > b->power_mw : a->frame->seed > b->frame->seed;
}

/* filter.c. A frame has ended, which may have taken secondary channels. */
void psr_radio_note_secondaries(psr_radio *radio, const psr_radio_signal *signal);

/* sensing.c */
bool psr_radio_senses_carrier(const psr_radio *radio);
void psr_radio_weigh_signals(psr_radio *radio);
void psr_radio_recount(psr_radio *radio); /* once signals have ended */

/* Comes before interference is read, and before anything changes that it depends on. */
static inline void psr_radio_catch_up(psr_radio *radio)
{
    if (radio->n_weighed < radio->n_signals)
        psr_radio_weigh_signals(radio);
}

void psr_radio_update_carrier(psr_radio *radio);
void psr_radio_listen_again(psr_radio *radio);

/* gathering.c. A new entry is not cleared, and is NULL if memory runs out. */
psr_radio_entry *psr_radio_add_entry(psr_radio *radio);
void psr_radio_describe_arrival(const psr_radio *radio, const psr_radio_signal *signal,
                                psr_arrival *arrival);
void psr_radio_describe_entry(const psr_radio *radio, psr_radio_entry *entry);
psr_status psr_radio_decode_wanted(psr_radio *radio, psr_error *err);

/* overhearing.c. The first is true of a lone frame like the last, which this link never loses. */
bool psr_radio_is_sure_of(const psr_radio *radio, const psr_radio_signal *signal);
psr_status psr_radio_overhear(psr_radio *radio, psr_radio_entry *entry, psr_error *err);

/* reporting.c. Outcomes go to the run, and frames to the MAC. */
int64_t psr_radio_latency_ns(const psr_radio *radio, const psr_radio_entry *entry);
void psr_radio_report_outcome(const psr_radio *radio, const psr_radio_entry *entry);
void psr_radio_report_frame(psr_radio *radio, psr_radio_entry *entry);
void psr_radio_report_frames(psr_radio *radio, int64_t time_ns);

#endif
