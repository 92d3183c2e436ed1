/* The listening half of one node's radio, as the medium drives it. */
#ifndef PSR_SIM_AIR_RADIO_H
#define PSR_SIM_AIR_RADIO_H

#include "mac/mac.h"
#include "sim/air/air.h"

/* aCCATime: stations that begin within it of each other collide although they are in range. */
#define PSR_NOTICE_NS (4 * PSR_MICROSECOND)

/* How strongly one sender arrives at one radio. There is one for each pair in range. */
typedef struct {
    double power_mw; /* at its usual power, before the radio's filter */
    /* The radio's own note of the last frame that it overheard alone on this link. */
    float error_rate;
    uint32_t overheard; /* its `likeness`, or 0 */
} psr_level;

/* What of one frame passes a radio's filter. */
typedef struct {
    double power_mw;
    double preamble_mw; /* on the primary channel; 0 if it has none there */
    int first_channel;  /* see psr_arrival */
    uint8_t channels;   /* of the radio, a bit each, over which the power is spread */
    bool leaks;         /* it lies outside, and covers them all as noise */
} psr_passband;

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
    size_t n_weighed;  /* the other signals began together, and are in no interference yet */
    double primary_mw; /* of all signals */
    size_t node;
    double noise_mw;
    /* These levels hold for each 20 MHz. */
    double channel_noise_mw;
    double least_mw; /* a weaker frame does not reach the radio */
    double carrier_sense_mw;
    double energy_detect_mw;
    int64_t deaf_since_ns; /* PSR_NEVER unless it is transmitting */
    bool carrier;
    uint8_t primary; /* the bit of that channel */
    int n_channels;
    psr_wifi_format format;
    double sensitivity_mw;

    double header_sinr;
    double array_gain; /* of combining its antennas, over noise and over other senders */
    const psr_node_spec *spec;
    psr_mac *mac;
    int64_t listening_since_ns;
    int64_t counted_until_ns;
    psr_radio_times times;
    size_t inviter;    /* the access point whose invitations it may take up, or no node */
    double obss_pd_mw; /* 0 for none */
    int64_t taken_until_ns[PSR_WIDTH_COUNT]; /* of the half that each width adds, by ended frames */
    psr_timer decoder;                       /* for the end of the decoding latency */
} psr_radio;

psr_status psr_radio_init(psr_radio *radio, psr_air *air, const psr_scenario *scenario, size_t node,
                          psr_error *err);

/* Starts to load what the radio will need when a frame begins, or ends. */
void psr_radio_prefetch(const psr_radio *radio, bool begins);

/* False if the frame does not reach the radio. `power_mw` is that before the filter. */
bool psr_radio_filter(const psr_radio *radio, const psr_transmission *frame,
                      const psr_footing *place, double power_mw, psr_passband *out);

/* A frame begins now. Does not call the MAC. `*matters` is set if the frame could change carrier
 * sense; only then must psr_radio_frame_noticed follow. `level` lasts until the frame ends. */
psr_status psr_radio_frame_begins(psr_radio *radio, psr_shared_frame *shared, psr_level *level,
                                  const psr_passband *passed, bool *matters, psr_error *err);

/* Carrier sense has had the time to notice the frame that is sent on that link, and later its
 * HE-SIG-A has ended. `place` is the radio's `n_signals` before the frame began. */
void psr_radio_frame_noticed(psr_radio *radio, const psr_level *level, size_t place);
void psr_radio_color_read(psr_radio *radio, const psr_level *level);

/* Deals with all frames that have ended by now. */
psr_status psr_radio_frames_end(psr_radio *radio, psr_error *err);

/* The node's own transmission. The first does not call the MAC. */
void psr_radio_sending_begins(psr_radio *radio);
psr_status psr_radio_sending_ends(psr_radio *radio, psr_error *err);

/* See psr_mac_radio. */
int64_t psr_radio_incoming_end_ns(const psr_radio *radio, int64_t since_ns);
int64_t psr_radio_addressed_end_ns(const psr_radio *radio, int64_t before_ns);
int64_t psr_radio_decoding_end_ns(const psr_radio *radio, int64_t since_ns);
psr_width psr_radio_clear_width(const psr_radio *radio, int64_t since_ns);
bool psr_radio_senses_energy(const psr_radio *radio);

psr_radio_times psr_radio_times_now(const psr_radio *radio);

void psr_radio_release(psr_radio *radio);

#endif
