/* The air and every node's radio: carries each frame to the nodes that it reaches, tells their MACs
 * when the medium is busy, and gathers what overlaps into receptions for a fidelity to decide. */
#ifndef PSR_SIM_MEDIUM_H
#define PSR_SIM_MEDIUM_H

#include "sim/events.h"
#include "sim/tap.h"

typedef struct psr_medium psr_medium;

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
} psr_radio_times;

/* The scenario and the events outlive the medium. */
psr_status psr_medium_create(const psr_scenario *scenario, const psr_fidelity *fidelity,
                             psr_events *events, const psr_medium_host *host, psr_medium **out,
                             psr_error *err);

psr_mac_radio psr_medium_radio(psr_medium *medium, size_t node);

/* Every node needs its MAC before time starts. */
void psr_medium_attach(psr_medium *medium, size_t node, psr_mac *mac);

void psr_medium_tap(psr_medium *medium, psr_tap tap);

/* From time 0 until now. */
psr_radio_times psr_medium_times(const psr_medium *medium, size_t node);

/* Accepts NULL. */
void psr_medium_destroy(psr_medium *medium);

#endif
