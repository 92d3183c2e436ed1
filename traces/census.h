/* Counts what a recording holds that was not decoded, by cause: frames with a bad FCS, and bursts
 * of energy in which no frame was found. */
#ifndef PSR_TRACES_CENSUS_H
#define PSR_TRACES_CENSUS_H

#include "traces/listener.h"

typedef enum {
    PSR_LOST_DSSS,
    PSR_LOST_WIDTH, /* these four are of frames that are only named */
    PSR_LOST_ANTENNAS,
    PSR_LOST_TRIGGER,
    PSR_LOST_UNSUPPORTED,
    PSR_LOST_TRUNCATED,
    PSR_LOST_CLIPPED,
    PSR_LOST_COLLIDED,
    PSR_LOST_WEAK,
    PSR_LOST_OTHER,
    PSR_LOST_CAUSES
} psr_loss_cause;

const char *psr_loss_cause_text(psr_loss_cause cause);

/* Why a receiver of that band could only name the frame. */
psr_loss_cause psr_loss_cause_of_named(const psr_frame *frame, psr_width band);

typedef struct {
    int64_t lost[PSR_LOST_CAUSES];
    int64_t n_fitting;   /* frames whose header gives the end of a burst, whatever their FCS */
    int64_t first_burst; /* its sample at 20 MS/s, or 0 if there is none */
} psr_losses;

typedef struct psr_census psr_census;

psr_status psr_census_create(psr_width band, psr_census **out, psr_error *err);

/* Takes the receiver's samples just before it does. How they are split does not matter. */
void psr_census_push(psr_census *census, const psr_planes *samples, size_t n_samples);

/* After the last samples, and before the receiver is flushed. */
void psr_census_end(psr_census *census);

/* Takes a listener's frames, with the option `unsupported`. */
void psr_census_note(psr_census *census, const psr_frame *frame, const psr_dsss_vector *dsss);

/* After the last frame. */
psr_losses psr_census_losses(psr_census *census);

/* Accepts NULL. */
void psr_census_destroy(psr_census *census);

#endif
