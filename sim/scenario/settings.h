/* The `phy` and `mac` keys of a scenario, which every node may override. */
#ifndef PSR_SIM_SCENARIO_SETTINGS_H
#define PSR_SIM_SCENARIO_SETTINGS_H

#include "base/config_fields.h"
#include "mac/options.h"
#include "mac/rate/controller.h"
#include "phy/channel/fading.h"
#include "phy/channel/impairments.h"
#include "phy/collision/receiver.h"
#include "sim/scenario/vector_text.h"

typedef enum { PSR_LONE_FRAMES_CURVE, PSR_LONE_FRAMES_DECODE } psr_lone_frames;

/* The usual band is 2.4 GHz for 802.11g, and otherwise 5 GHz. */
typedef enum { PSR_BAND_USUAL, PSR_BAND_6_GHZ } psr_wifi_band;

typedef enum { PSR_FIDELITY_SYMBOL, PSR_FIDELITY_TRACE, PSR_FIDELITY_TABLE } psr_fidelity_kind;

typedef struct {
    const psr_receiver_info *receiver;
    const char *table; /* the files of a fidelity; NULL for its default */
    const char *traces;
    const char *trace_index;
    psr_fading fading; /* its profile is NULL for none */
    psr_antennas antennas;
    psr_impairments impairments;
    double sent_share; /* of each data symbol; the key `gamma` */
    double tx_power_dbm;
    double noise_figure_db;
    double sensitivity_dbm; /* of frames for others; NAN for that of carrier sense */
    double carrier_sense_dbm;
    double energy_detect_dbm;
    double capture_margin_db;
    double header_sinr_db;
    double frequency_tolerance_ppm;
    double transmit_draw_dbm; /* what the radio consumes in each state */
    double receive_draw_dbm;
    double idle_draw_dbm;
    int64_t decoding_latency_ns; /* of overlapped frames, if the receiver cancels */
    int channel;                 /* 0 for the first of the band */
    psr_wifi_band band;
    psr_standard standard;
    psr_fidelity_kind fidelity;
    const psr_controller *controller;
    psr_rate rate; /* unless the controller adapts; an MCS is held as one of 802.11n */
    psr_width width;
    int n_streams;     /* 0 for as many as the antennas allow */
    psr_coding coding; /* if given; see psr_phy_ladder */
    bool coding_given;
    psr_guard_interval guard_interval;
    psr_lone_frames lone_frames;
    int n_audited; /* receptions of a run at `table` that `symbol` decodes too */
    bool memory;
    bool leaks; /* into other channels */
} psr_phy_settings;

/* For psr_phy_settings and psr_mac_options. A time of "auto" is read as -1. */
extern const psr_field psr_phy_fields[];
extern const psr_field psr_mac_fields[];

/* Reads the two sections of `root`, with their defaults. */
psr_status psr_settings_read(psr_config_node *root, psr_phy_settings *phy, psr_mac_options *mac,
                             psr_error *err);

/* Applies a node's overrides, written among its own keys or in its `phy` and `mac` maps. */
psr_status psr_settings_override(psr_config_node *node, psr_phy_settings *phy, psr_mac_options *mac,
                                 psr_error *err);

/* `place` is the map to blame. */
psr_status psr_settings_check_standard(const psr_config_node *place, const psr_phy_settings *phy,
                                       psr_error *err);

/* Whether a node overrides that key of `phy`. */
bool psr_settings_has_own(const psr_config_node *node, const char *key);

/* `member` is a const psr_receiver_info *. */
psr_status psr_settings_read_receiver(psr_config_node *node, void *member, psr_error *err);

/* `member` is a psr_phy_settings, whose controller and rate are set. */
psr_status psr_settings_read_rate(psr_config_node *node, void *member, psr_error *err);

/* A rate in Mb/s is a number to psr_config_echo, however it was written; an MCS is a name. */
void psr_settings_echo_rate(const psr_config_node *node, psr_rate rate);

const char *psr_fidelity_name(psr_fidelity_kind kind);

const char *psr_block_ack_name(psr_block_ack scheme);

/* 0 unless data frames are TOFDM. */
int psr_cut_samples(const psr_phy_settings *phy);

/* The ways in which a node may send data, to a peer with enough antennas. */
psr_ladder_spec psr_phy_ladder(const psr_phy_settings *phy, const psr_mac_options *mac);

/* In its width. */
double psr_noise_dbm(const psr_phy_settings *phy);

#endif
