/* The listening half of one node's radio, as the medium drives it. */
#ifndef PSR_SIM_AIR_RADIO_H
#define PSR_SIM_AIR_RADIO_H

#include "mac/mac.h"
#include "sim/air/air.h"

/* How strongly one sender arrives at one radio. */
typedef struct {
    double power_mw;
    double snr_db;
    /* The radio's own note of the last frame that it overheard alone on this link. */
    psr_txvector overheard;
    double error_rate;
} psr_level;

typedef struct psr_radio_signal psr_radio_signal;
typedef struct psr_radio_entry psr_radio_entry;

/* A large network makes every frame visit many radios, so what each visit needs comes first. */
typedef struct {
    psr_air *air;
    psr_radio_signal *signals; /* the frames on the air, by their start */
    size_t n_signals;
    size_t signals_capacity;
    psr_radio_entry *entries; /* frames that have ended and may yet matter, by their end */
    size_t n_entries;
    size_t entries_capacity;
    size_t first_open; /* no entry before it is wanted or still to be reported */
    size_t node;
    double noise_mw;
    double carrier_sense_mw;
    double energy_detect_mw;
    int64_t deaf_since_ns; /* PSR_NEVER unless it is transmitting */
    bool carrier;
    double sensitivity_mw;
    double header_sinr;
    double array_gain; /* of combining its antennas, over noise and over other senders */
    const psr_node_spec *spec;
    psr_mac *mac;
    int64_t listening_since_ns;
    int64_t counted_until_ns;
    psr_radio_times times;
    psr_timer decoder; /* for the end of the decoding latency */
} psr_radio;

psr_status psr_radio_init(psr_radio *radio, psr_air *air, const psr_scenario *scenario, size_t node,
                          psr_error *err);

/* Starts to load what the next call on the radio will need. */
void psr_radio_prefetch(const psr_radio *radio);

/* A frame begins now. Does not call the MAC. `*matters` says whether the frame could change carrier
 * sense; only then must psr_radio_frame_noticed follow. `level` lasts until the frame ends. */
psr_status psr_radio_frame_begins(psr_radio *radio, psr_shared_frame *shared, psr_level *level,
                                  bool *matters, psr_error *err);

/* Carrier sense has had the time to notice `frame`. */
void psr_radio_frame_noticed(psr_radio *radio, const psr_transmission *frame);

/* Deals with all frames that have ended by now. */
psr_status psr_radio_frames_end(psr_radio *radio, psr_error *err);

/* The node's own transmission. The first does not call the MAC. */
void psr_radio_sending_begins(psr_radio *radio);
psr_status psr_radio_sending_ends(psr_radio *radio, psr_error *err);

/* See psr_mac_radio. */
int64_t psr_radio_incoming_end_ns(const psr_radio *radio, int64_t since_ns);
int64_t psr_radio_addressed_end_ns(const psr_radio *radio, int64_t before_ns);
int64_t psr_radio_decoding_end_ns(const psr_radio *radio, int64_t since_ns);

psr_radio_times psr_radio_times_now(const psr_radio *radio);

void psr_radio_release(psr_radio *radio);

#endif
