/* One synthetic collision at a time: drawn from a seed, then put to any receiver. */
#ifndef PSR_LAB_COLLIDE_TRIAL_H
#define PSR_LAB_COLLIDE_TRIAL_H

#include "phy/channel/fading.h"
#include "phy/channel/impairments.h"
#include "phy/collision/receiver.h"

enum { PSR_TRIAL_MAX_FRAMES = 8, PSR_TRIAL_MAX_STATIONS = 64 };

typedef struct {
    int n_frames;
    psr_txvector vector;                /* its length is that of one MAC frame, also in an A-MPDU */
    psr_txvector later_vector;          /* of all frames but the first, unless its length is 0 */
    int n_subframes, n_later_subframes; /* in each A-MPDU; 0 stands for 1 */
    int subchannel; /* of a frame narrower than the widest, from 1 for the lowest; 0 is any */
    double snr_low_db, snr_high_db; /* each frame's SNR is uniform between them */
    double power_ratio_db;          /* if not NAN, later frames are this much below the first */
    /* Later frames start uniformly in this stretch, as shares of the first frame's length. */
    double earliest_start, latest_start;
    double gamma; /* if not NAN, they start this far into one of its symbols */
    /* If most_slots is not negative, they start this many 9 us slots after it instead. */
    int fewest_slots, most_slots;
    double max_cfo_hz; /* each sender's carrier offset is uniform within +- this */
    psr_fading fading;
    psr_antennas antennas;       /* of the receiver */
    psr_impairments impairments; /* of every radio; the receiver's clock is the reference */
    int n_stations; /* senders included; a receiver that learns stations hears each once, alone */
} psr_trial_setup;

typedef struct {
    double start_sample; /* at the band's rate */
    double snr_db;
    double cfo_hz;
    bool found;   /* reported near its start with the right header */
    bool decoded; /* reported with the right bytes in all its MAC frames */
} psr_trial_frame;

typedef struct {
    psr_trial_frame frames[PSR_TRIAL_MAX_FRAMES];
    int n_false;  /* frames with a good FCS that nobody sent */
    double cpu_s; /* that the collision itself took */
} psr_trial_result;

typedef struct psr_trial psr_trial;

/* Two 1500-byte frames at 6 Mb/s and 13 to 25 dB, the second starting in the first half of the
 * first; 8 Rayleigh taps of unit energy; offsets within 100 kHz; ten stations; one antenna. */
psr_trial_setup psr_trial_defaults(void);

psr_status psr_trial_create(const psr_trial_setup *setup, psr_trial **out, psr_error *err);

psr_status psr_trial_check(const psr_trial_setup *setup, psr_error *err);

/* The width of the widest frame, at whose rate all is sampled. */
psr_width psr_trial_band(const psr_trial_setup *setup);

/* Whether each frame has one chain and fills the band. */
bool psr_trial_suits_genie(const psr_trial_setup *setup);

/* Draws a collision. Receivers that are then run all see the same samples. */
psr_status psr_trial_draw(psr_trial *trial, uint64_t seed, psr_error *err);

/* Resets the receiver, shows it the stations if `introduce`, then the collision. */
psr_status psr_trial_run(psr_trial *trial, psr_receiver *receiver, bool introduce,
                         psr_trial_result *result, psr_error *err);

/* As psr_trial_run for a genie, which is told each frame's header and its path at its start. */
psr_status psr_trial_run_genie(psr_trial *trial, psr_receiver *genie, psr_trial_result *result,
                               psr_error *err);

/* The drawn collision, valid until the next draw. The noise has power 1. */
const psr_planes *psr_trial_samples(const psr_trial *trial, size_t *n_samples);

/* Accepts NULL. */
void psr_trial_destroy(psr_trial *trial);

#endif
