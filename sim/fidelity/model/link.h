/* A link as the model sees it: its real channel at a few carriers of each 20 MHz. */
#ifndef PSR_SIM_FIDELITY_MODEL_LINK_H
#define PSR_SIM_FIDELITY_MODEL_LINK_H

#include "sim/scenario/link_channel.h"

enum { PSR_POINTS = 16, PSR_MOST_BAND_CHANNELS = 8, PSR_GUARD_KINDS = 4 };

typedef struct {
    float re[PSR_POINTS], im[PSR_POINTS];
} psr_points;

typedef struct {
    int n_antennas, n_channels, n_chains;
    float cfo_hz;
    float delay_samples;               /* below 1 */
    float spread_ns;                   /* of the delays, rms */
    float late_share[PSR_GUARD_KINDS]; /* of the power that a psr_guard_interval leaves as noise */
    float motion;                      /* the mean square of the Doppler shift, in rad/s */
    float sent_error, heard_error;     /* the two radios' distortion, as a share of the power */
    float gains[PSR_MAX_STREAMS];      /* of power, over the band, at an average antenna */
    bool is_flat;
    bool covered;          /* the model knows all that is wrong with its radios */
    psr_points response[]; /* by chain, channel and antenna */
} psr_link_view;

static inline size_t psr_link_view_points(const psr_link_view *link)
{
    return (size_t)link->n_chains * (size_t)link->n_channels * (size_t)link->n_antennas;
}

static inline size_t psr_link_view_bytes(const psr_link_view *link, bool with_waves)
{
    return sizeof *link + psr_link_view_points(link) * sizeof(psr_points) *
                              (with_waves ? 1 + PSR_MOTION_WAVES : 1);
}

/* That of each antenna. */
static inline const psr_points *psr_link_response(const psr_link_view *link, int chain, int channel)
{
    return link->response + (ptrdiff_t)(chain * link->n_channels + channel) * link->n_antennas;
}

/* Where a point lies, from the middle of the band. */
double psr_point_hz(int n_channels, int channel, int point);

/* The arguments of psr_link_channel_at. */
typedef struct {
    const psr_scenario *scenario;
    size_t sender, node;
    int n_chains;
    uint64_t draw;
    int64_t time_ns;
} psr_link_spot;

/* A link that moves, as the waves whose sum it is. */
typedef struct {
    double doppler_hz;
    float shift_hz[PSR_MAX_STREAMS][PSR_MOTION_WAVES];
    psr_points waves[]; /* for each of the view's responses, all waves */
} psr_link_waves;

/* Room to work in. */
typedef struct psr_link_bench psr_link_bench;

psr_status psr_link_bench_create(psr_link_bench **out, psr_error *err);

/* Accepts NULL. */
void psr_link_bench_destroy(psr_link_bench *bench);

/* The caller frees both results. `waves` may be NULL; *waves is NULL if the link is still. */
psr_status psr_link_view_create(psr_link_bench *bench, const psr_link_spot *spot,
                                psr_link_view **out, psr_link_waves **waves, psr_error *err);

/* Makes it the link as it is this long after the time that the waves were made for. */
void psr_link_view_move(psr_link_view *link, const psr_link_waves *waves, double time_s);

#endif
