/* What a run hands to the results database. Strings are borrowed. NaN is stored as NULL. */
#ifndef PSR_ANALYSIS_RECORDS_H
#define PSR_ANALYSIS_RECORDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/* What runs of every kind have. */
typedef struct {
    const char *name;
    const char *config; /* resolved YAML, enough to repeat the run */
    uint64_t seed;
    const char *identity; /* of a campaign's run; else NULL */
    int64_t wanted_id;    /* a free run_id, or 0 for the next */
} psr_run_record;

typedef struct {
    const char *name;
    const char *role;
    const char *network; /* the name of its access point; NULL if it has none */
    const char *receiver;
    double x_m;
    double y_m;
    double transmit_s;
    double receive_s;
    double idle_s;
    double nav_s; /* the time for which others' frames had reserved the medium */
    double energy_j;
    int floor; /* from 0 */
} psr_node_record;

typedef struct {
    const char *name;
    const char *type;
    size_t source; /* indices of nodes */
    size_t destination;
    int64_t offered_packets;
    int64_t queue_drops;
    int64_t retry_drops;
    int64_t lifetime_drops;
    int64_t delivered_packets;
    int64_t delivered_bytes;
    int64_t transmissions; /* of data frames, as are the counts below */
    int64_t retransmissions;
    int64_t lost_frames;
    int64_t collided_frames;
    int64_t recovered_frames;
    int64_t contested_frames; /* collided, with interference that matters at their rate */
    int64_t rescued_frames;   /* contested, and decoded all the same */
    int64_t rts_frames;
    double delay_mean_ms;
    double delay_p99_ms;
    double startup_s; /* of a video: the wait before it first plays */
    double stall_s;
    int64_t stalls;
} psr_flow_record;

/* The data frames of a flow that one of its ends sent at one rate. */
typedef struct {
    size_t flow;
    size_t sender; /* a node's index */
    const char *rate;
    double mbps;
    int64_t transmissions;
    int64_t lost_frames;
    int64_t contested_frames;
    int64_t protected_frames; /* that followed a CTS */
    int64_t delayed_frames;   /* that asked for a delayed Block Ack */
    double air_s;
} psr_rate_record;

/* A part of a node's time. */
typedef struct {
    size_t node;
    const char *cause;
    double time_s;
} psr_time_record;

/* A frame that another overlapped at its addressee. */
typedef struct {
    int64_t time_ns;
    const char *frame;     /* "data", "ack", ... */
    const char *reason;    /* why it was lost; NULL if it was decoded */
    const char *recording; /* that decided it, or NULL */
    uint32_t node;         /* indices of nodes */
    uint32_t source;
    uint32_t interferer;
    int32_t offset_samples; /* how much later than the interferer's frame it began */
    double gamma;
    double snr_db;
    double sir_db;
    bool same_network;
    bool contested;
    bool simulated_paths;
    bool out_of_range; /* of the table or the recordings */
} psr_overlap_record;

/* What two nodes hear of each other, without fading. Members are by listener. */
typedef struct {
    size_t nodes[2]; /* the lower index first */
    double snr_db[2];
    bool senses[2]; /* the other's frames make its medium busy */
} psr_path_record;

/* A frame of the timeline, with its fate at its addressee. */
typedef struct {
    int64_t start_ns;
    int64_t length_ns;
    const char *frame;
    uint32_t source;
    uint32_t node;
    bool collided;
    bool decoded;
} psr_frame_record;

/* A point of a flow's delay distribution. */
typedef struct {
    size_t flow;
    double share; /* of the delivered packets, which took no longer */
    double delay_ms;
} psr_delay_record;

/* A reception that the table decided, and that was also decoded from samples. */
typedef struct {
    bool overlapped;
    int n_frames; /* its wanted transmissions */
    int n_sent;   /* their MAC frames, each subframe counted */
    int n_table;  /* those that each fidelity decoded */
    int n_symbol;
    int n_agreed; /* those with the same fate in both */
} psr_audit_record;

typedef struct {
    psr_run_record run;
    int64_t setting; /* equal for runs that differ in seed and receiver alone; 0 if not known */
    const char *receiver;
    const char *fidelity;
    const char *block_ack;
    double duration_s;
    const psr_node_record *nodes;
    const psr_flow_record *flows;
    FILE *spill; /* holds the n_spilled overlaps that come before those in memory; or NULL */
    size_t n_spilled;
    const psr_overlap_record *overlaps;
    const psr_path_record *paths;
    const psr_frame_record *frames;
    const psr_delay_record *delays;
    const psr_rate_record *rates;
    const psr_time_record *times;
    const psr_audit_record *audits;
    size_t n_audits;
    size_t n_rates;
    size_t n_times;
    size_t n_paths;
    size_t n_frames;
    size_t n_delays;
    size_t n_nodes;
    size_t n_flows;
    size_t n_overlaps;
    int64_t out_of_range_frames; /* of any kind, lone ones too */
    bool is_variant;             /* of a campaign, whose name is then the `receiver` */
    bool lacks_contests;         /* nothing counts contested or RTS frames, so NULL is stored */
} psr_network_record;

/* What one receiver made of one point of a collision experiment. */
typedef struct {
    const char *case_name;
    const char *source;
    const char *sweep; /* the swept values, as in "snr=10 gamma=0.5" */
    const char *rate;  /* NULL for recordings, as these four are NaN */
    double snr_low_db;
    double snr_high_db;
    double power_ratio_db;
    double gamma;
    const char *receiver;
    const char *receiver_type;
    int window;
    int antennas;
    int64_t collisions;
    int64_t frames;
    int64_t decoded;
    int64_t false_frames;
    double share_low; /* the 95 % interval of decoded / frames */
    double share_high;
    double cpu_s;
    double air_s;
} psr_collision_record;

/* One transmitter, channel and receiver of a link experiment. */
typedef struct {
    const char *label; /* its case and swept values */
    const char *measure;
    const char *waveform;
    int64_t carriers;
    int64_t samples;
    double alpha; /* or the share that TOFDM sends, as it is after rounding */
    const char *modulation;
    const char *code;
    const char *interleaver;
    const char *guard;
    const char *channel;
    const char *estimator;
    const char *equaliser;
    const char *detector;
} psr_curve_record;

typedef struct {
    size_t curve;
    double ebn0_db;
    double gross_ebn0_db; /* counting guards, pilots and preambles */
    double snr_db;
    int64_t bits;
    int64_t bit_errors;
    double ber_low;
    double ber_high;
    double theory_ber;
    double penalty_db;
    int64_t frames;
    int64_t frame_errors;
    int64_t missed_frames;
    double mse;
    int64_t symbols;
    int64_t nodes;
    int64_t budget_hits;
    int64_t iterations;
    double cpu_s;
} psr_point_record;

/* A figure of a curve, or with an `x` one point of a series. */
typedef struct {
    size_t curve;
    const char *name;
    double x;
    double value;
} psr_finding_record;

typedef struct {
    psr_run_record run;
    psr_curve_record *curves;
    psr_point_record *points;
    psr_finding_record *findings;
    size_t n_curves;
    size_t n_points;
    size_t n_findings;
} psr_link_record;

#endif
