/* Both ends of a link in the waveform lab: a frame's bits to samples, and samples to bits. */
#ifndef PSR_WAVEFORM_MODEM_H
#define PSR_WAVEFORM_MODEM_H

#include "phy/detector/turbo.h"
#include "phy/waveform/equaliser.h"
#include "phy/waveform/peaks.h"
#include "phy/waveform/pilot.h"
#include "phy/waveform/timing.h"

/* Unless it has a genie's channel, a receiver measures the noise on a reception's first
 * PSR_QUIET_SAMPLES. A frame that it must find starts within PSR_SEARCH_SAMPLES after those, and
 * the reception lasts a guard longer than the latest such frame would. */
enum { PSR_QUIET_SAMPLES = 256, PSR_SEARCH_SAMPLES = 256 };

typedef enum {
    PSR_FRAME_PLAIN, /* a timing header and pilots if they are wanted, and data on all carriers */
    PSR_FRAME_WIFI   /* 802.11's preamble, carriers and pilots */
} psr_frame_type;

typedef struct {
    bool on;
    bool layered;
    double coding_share; /* the coding space's alpha over the waveform's */
} psr_precoding;

typedef struct {
    psr_frame_type frame;
    psr_shape shape;
    psr_modulation modulation;
    int n_symbols; /* of data */
    psr_code_options code;
    psr_precoding precoding;
    psr_peak_options peaks;
    psr_pilot_options pilot;
    psr_timing_method timing;
    psr_basis basis;
    psr_equalisation equaliser;
    const psr_detector_info *detector; /* of turbo.h if there is a code, else of detector.h */
    psr_detector_options options;
} psr_modem_spec;

/* What the simulator knows, for the modes named genie. */
typedef struct {
    const psr_rays
        *channel; /* with time 0 at the frame's start; NULL unless the estimator is genie */
    double noise; /* likewise 0 */
    size_t start; /* 0 if the receiver finds the timing */
} psr_genie;

typedef struct {
    int64_t nodes;
    int64_t budget_hits;
    int iterations;
    bool missed; /* no preamble was found */
    /* The estimated gain of each carrier, or NULL, with the frame's start as the receiver took it
     * and the time from there at which the estimate holds. */
    const psr_cd *gains;
    size_t start;
    size_t gains_time;
} psr_modem_outcome;

typedef struct psr_modem psr_modem;

/* Each kind of frame has a larger struct that begins with this one. */
struct psr_modem {
    size_t n_bits; /* of information in a frame */
    size_t n_samples;
    size_t n_data_carriers;
    /* A precoder is designed for `genie->channel`, which nothing else reads. */
    void (*send)(psr_modem *modem, const uint8_t *bits, const psr_genie *genie, psr_cd *samples);
    /* May change the samples. */
    psr_modem_outcome (*receive)(psr_modem *modem, psr_cd *samples, const psr_genie *genie,
                                 uint8_t *bits);
    void (*destroy)(psr_modem *modem);
};

/* Refuses parts that do not fit together. */
psr_status psr_modem_create(const psr_modem_spec *spec, psr_modem **out, psr_error *err);

/* Eb: the energy on the data carriers, repetition included, for each bit of information. Guards,
 * pilots and preambles are not counted. */
double psr_modem_bit_energy(const psr_modem *modem, const psr_modem_spec *spec);

/* Accepts NULL. */
void psr_modem_destroy(psr_modem *modem);

/* One for each psr_frame_type. On failure *out may still need destroying. */
psr_status psr_plain_modem_create(const psr_modem_spec *spec, psr_modem **out, psr_error *err);
psr_status psr_wifi_modem_create(const psr_modem_spec *spec, psr_modem **out, psr_error *err);

#endif
