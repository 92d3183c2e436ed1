/* The rate of a frame that shares the air by arrangement. Its carriers and its company change from
 * one frame to the next, so losses are not counted by rate but by how far the rate's threshold lay
 * from the SNR that was expected. What collisions cost at any rate then favours none. */
#ifndef PSR_MAC_RATE_FORECAST_H
#define PSR_MAC_RATE_FORECAST_H

#include "mac/rate/ladder.h"

enum { PSR_FORECAST_BINS = 36, PSR_FORECAST_SENDERS = 4 };

/* In frames, and fading. */
typedef struct {
    float tries[PSR_FORECAST_BINS];
    float successes[PSR_FORECAST_BINS];
} psr_margins;

/* Of one link in one direction. All zeros has seen nothing. */
typedef struct {
    psr_margins by_senders[PSR_FORECAST_SENDERS]; /* on the same carriers; the last also for more */
} psr_forecast;

/* A frame's place. */
typedef struct {
    psr_txvector shape; /* all but the MCS, the streams and the length */
    double snr_db;      /* of all its streams, in its carriers, at one antenna */
    int n_antennas;     /* of the addressee */
    int n_senders;      /* on those carriers, taken to have as many streams each */
    int most_streams;
} psr_frame_share;

typedef struct {
    psr_txvector vector;
    double success; /* the share that is expected to arrive */
    double mbps;    /* and what that carries */
    int n_senders;
    int bin;
} psr_guess;

/* What each of several senders takes off its power near other networks, so that together they
 * radiate what one would. At full power they would hold the medium over a wider area, and starve a
 * network that lies between two others. A weak link is spared. */
double psr_restraint_db(double snr_db, int n_senders);

/* The MCS and streams that are expected to carry the most, or those of a `link` that does not
 * adapt. */
psr_guess psr_forecast_best(const psr_forecast *forecast, const psr_ladder_spec *link,
                            const psr_frame_share *share);

/* The share of such a frame that has arrived. */
void psr_forecast_note(psr_forecast *forecast, const psr_guess *guess, double arrived);

/* A frame went another way. */
void psr_forecast_age(psr_forecast *forecast);

#endif
