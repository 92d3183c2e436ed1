/* The listening half of one node's radio, as the medium drives it. */
#ifndef PSR_SIM_RADIO_H
#define PSR_SIM_RADIO_H

#include "sim/medium.h"

/* A transmission that lives until no radio remembers it. */
typedef struct psr_shared_frame {
    psr_transmission frame;
    size_t n_holders;
    struct psr_shared_frame *next_spare;
    struct psr_shared_frame *next_made;
} psr_shared_frame;

/* What all radios of a medium have in common. */
typedef struct {
    psr_events *events;
    const psr_fidelity *fidelity;
    void *fidelity_state;
    psr_medium_host host;
    psr_tap tap;
    psr_shared_frame *spare;
    psr_arrival **scratch; /* for building a reception */
    size_t scratch_capacity;
} psr_air;

/* How strongly one sender arrives at one radio. */
typedef struct {
    double power_mw;
    double snr_db;
} psr_level;

typedef struct psr_radio_entry psr_radio_entry;

typedef struct {
    psr_air *air;
    const psr_node_spec *spec;
    psr_mac *mac;
    size_t node;
    double noise_mw;
    double carrier_sense_mw;
    double energy_detect_mw;
    double header_sinr;
    psr_radio_entry *entries; /* frames on the air and those that may yet matter, by their start */
    size_t n_entries;
    size_t capacity;
    int64_t listening_since_ns;
    int64_t deaf_since_ns; /* PSR_NEVER unless it is transmitting */
    int64_t counted_until_ns;
    psr_radio_times times;
    psr_timer decoder; /* for the end of the decoding latency */
    bool carrier;
} psr_radio;

void psr_air_release(psr_air *air, psr_shared_frame *shared);

psr_status psr_radio_init(psr_radio *radio, psr_air *air, const psr_scenario *scenario, size_t node,
                          psr_error *err);

/* A frame begins now. Does not call the MAC. */
psr_status psr_radio_frame_begins(psr_radio *radio, psr_shared_frame *shared, psr_level level,
                                  psr_error *err);

/* Carrier sense has had the time to notice `frame`. */
void psr_radio_frame_noticed(psr_radio *radio, const psr_transmission *frame);

/* Deals with all frames that have ended by now. */
psr_status psr_radio_frames_end(psr_radio *radio, psr_error *err);

/* The node's own transmission. The first does not call the MAC. */
void psr_radio_sending_begins(psr_radio *radio);
psr_status psr_radio_sending_ends(psr_radio *radio, psr_error *err);

/* See psr_mac_radio. */
int64_t psr_radio_incoming_end_ns(const psr_radio *radio, int64_t since_ns);

psr_radio_times psr_radio_times_now(const psr_radio *radio);

void psr_radio_release(psr_radio *radio);

#endif
