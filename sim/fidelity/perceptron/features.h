/* What a table of format 1 knows of a frame: a few physical quantities, each scaled to about -2 ..
 * 2 and held there. Their meaning and order are part of the table format. */
#ifndef PSR_SIM_FIDELITY_PERCEPTRON_FEATURES_H
#define PSR_SIM_FIDELITY_PERCEPTRON_FEATURES_H

#include "sim/fidelity/fidelity.h"

enum { PSR_LONE_FEATURES = 9, PSR_OVERLAP_FEATURES = 48, PSR_LINK_BANDS = 13 };

/* What matters of a link's channel. */
typedef struct {
    float gains[PSR_LINK_BANDS]; /* of power, on every fourth carrier, at an average antenna */
    float depth_db;              /* by which their geometric mean is below 1 */
    float cfo_hz;
    float delay_samples;
    int n_antennas;
} psr_link_shape;

psr_link_shape psr_link_shape_of(const psr_channel *channel);

/* What is known of each arrival of a reception, in the same order. */
typedef struct {
    const psr_link_shape *link;
    psr_mpdu_set good;
    bool header_read;
    bool judged;
} psr_verdict;

/* Over the rate's threshold, after what fading takes. `snr` is linear here and below. */
double psr_shape_margin_db(psr_rate rate, double snr, const psr_link_shape *link);

/* The most frames on the air at any time during this one, which counts too. Faint ones do not. */
int psr_frames_together(const psr_reception *reception, const psr_arrival *arrival);

void psr_lone_features(const psr_txvector *vector, size_t mpdu_bytes, double snr,
                       const psr_link_shape *link, float out[PSR_LONE_FEATURES]);

/* For MAC frame `mpdu`, carried during `span`, of an arrival that is not lone. They include the
 * verdicts so far, which ties the fates of one collision together. */
void psr_overlap_features(const psr_reception *reception, const psr_verdict *verdicts,
                          size_t arrival, size_t mpdu, psr_span span,
                          float out[PSR_OVERLAP_FEATURES]);

#endif
