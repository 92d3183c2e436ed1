/* The air and every node's radio: carries each frame to the nodes that it reaches, tells their MACs
 * when the medium is busy, and gathers what overlaps into receptions for a fidelity to decide. */
#ifndef PSR_SIM_AIR_MEDIUM_H
#define PSR_SIM_AIR_MEDIUM_H

#include "mac/mac.h"
#include "sim/air/outcome.h"
#include "sim/air/tap.h"
#include "sim/core/events.h"

typedef struct psr_medium psr_medium;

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
