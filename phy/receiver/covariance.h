/* What the residual is expected to hold, over the antennas and by frequency.
 *
 * Within one symbol's window, a frame that starts at another time leaks between the carriers and
 * comes from many directions at once. In a window several symbols long, every sender has one
 * direction at each frequency. So all that separates senders by direction works on such windows:
 *
 *     C = noise + the sum over the frames of S (V h h^H + E),
 *
 * with S a frame's spectrum, V its uncancelled share there, h its channel and E that one's error.
 * Powers here are in units of the scene's noise. */
#ifndef PSR_RECEIVER_COVARIANCE_H
#define PSR_RECEIVER_COVARIANCE_H

#include "phy/receiver/scene.h"

enum {
    PSR_WINDOW_RAMP = 48, /* at each end of a window */
    PSR_WINDOW_CORE = PSR_GRID - 2 * PSR_WINDOW_RAMP
};

/* The part that a frame plays in the covariance that is made for it. */
typedef enum {
    PSR_OWN_WANTED, /* its symbols are to be estimated, so only its channel's error disturbs */
    PSR_OWN_FITTED  /* its channel is, so only the doubt in its symbols does */
} psr_own_role;

typedef struct {
    const psr_model *model;
    const psr_response *response; /* that the gain is of; NULL until one is needed */
    psr_spectra gain;             /* h of each column in turn, with the main tap at delay 0 */
    const psr_frame_field *field; /* that the shape is of */
    float *shape;                 /* S */
    float share;                  /* V; negative if the frame is absent */
} psr_source;

struct psr_covariance {
    const psr_scene *scene;
    const psr_model *own;
    psr_own_role role;
    int pace, n_points;
    double cfo_rad;
    float unit; /* makes a sample's power count in noise powers */
    bool factored;
    float window_error;
    psr_source sources[PSR_SCENE_MAX_FRAMES];      /* one for each open frame */
    psr_spectra factor;                            /* of C; see phy/dsp/spatial.h */
    psr_spectra vectors[2], matrices[2], spectrum; /* for the caller */
    psr_spectra filters;                           /* a vector for each column */
    psr_fft *fft;
    /* Rising; the squares of two that face each other add up to 1. */
    float ramp[PSR_WINDOW_RAMP * PSR_MAX_CHANNELS];
};

psr_status psr_covariance_create(int n_antennas, int pace, psr_covariance **out, psr_error *err);

/* Accepts NULL. */
void psr_covariance_destroy(psr_covariance *covariance);

/* What other frames than `own`, which may be NULL, leave uncancelled on samples from .. to. Unless
 * `all`, only those count that disturb it. */
float psr_covariance_cover(const psr_scene *scene, const psr_model *own, int64_t from, int64_t to,
                           bool all);

/* Whether that is worth nulling. */
static inline bool psr_covariance_matters(const psr_scene *scene, const psr_model *own,
                                          int64_t from, int64_t to)
{
    return psr_scene_can_null(scene) &&
           psr_covariance_cover(scene, own, from, to, false) > scene->noise_power;
}

/* The workshop's covariance, for samples without the carrier offset of `own`, which may be NULL. It
 * is valid until a model changes. */
psr_covariance *psr_covariance_begin(const psr_scene *scene, const psr_model *own,
                                     psr_own_role role);

/* Makes it that of a window whose core is the samples from .. to. Returns whether it changed. */
bool psr_covariance_move(psr_covariance *covariance, int64_t from, int64_t to);

/* The source that is `own`, for the part of the frame that holds `symbol`. */
const psr_source *psr_covariance_own(psr_covariance *covariance, int symbol);

/* The spectrum of a field's symbols at that carrier offset, with mean 1. */
void psr_covariance_shape(const psr_covariance *covariance, const psr_frame_field *field,
                          double offset_rad, float *shape);

/* The ramp that suits a window of that many samples. */
static inline int psr_covariance_ramp(const psr_covariance *covariance, int n_samples)
{
    const int full = PSR_WINDOW_RAMP * covariance->pace;
    return n_samples >= 3 * full ? full : full / 3;
}

/* The spectrum of up to n_points samples, with such a ramp at each end. */
void psr_covariance_transform(const psr_covariance *covariance, const psr_cf *samples,
                              int n_samples, int ramp, float scale, psr_spectra out);

#endif
