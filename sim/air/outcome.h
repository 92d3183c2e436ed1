/* What the air reports to the run that it is part of. */
#ifndef PSR_SIM_AIR_OUTCOME_H
#define PSR_SIM_AIR_OUTCOME_H

#include "mac/airtime.h"
#include "sim/fidelity/fidelity.h"

/* The strongest other frame during a frame. */
typedef struct {
    size_t sender; /* the listening node itself, if all that overlapped was its own sending */
    int64_t start_ns;
    double power_mw;
} psr_interferer;

/* What became of a frame at its addressee. */
typedef struct {
    const psr_arrival *arrival;
    const psr_interferer *interferer; /* NULL for a lone frame */
    double noise_mw;
    bool contested;     /* the overlap would cost an ordinary receiver a frame that it gets alone */
    int64_t latency_ns; /* that decoding it took */
} psr_outcome;

typedef struct {
    void *context;
    /* Called once for each frame that has an addressee, when its fate is final. */
    void (*on_outcome)(void *context, const psr_outcome *outcome);
    /* See psr_packet_writer. */
    void (*write_packet)(void *context, const psr_packet *packet, uint8_t *out);
} psr_medium_host;

typedef struct {
    int64_t transmit_ns;
    int64_t receive_ns; /* while carrier sense was busy */
    int64_t nav_ns;
    psr_airtime causes;
} psr_radio_times;

#endif
