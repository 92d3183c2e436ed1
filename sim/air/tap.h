/* Watches the air of one run, and changes nothing in it. */
#ifndef PSR_SIM_AIR_TAP_H
#define PSR_SIM_AIR_TAP_H

#include "sim/fidelity/fidelity.h"

/* Any function may be NULL. */
typedef struct {
    void *context;
    void (*on_sent)(void *context, const psr_transmission *frame);
    /* A node's MAC is given the MAC frames `good`, or with none of them, told of a damaged frame.
     */
    void (*on_heard)(void *context, size_t node, const psr_transmission *frame, psr_mpdu_set good,
                     double snr_db);
    /* After the fidelity has set the fates. A failure stops the run. */
    psr_status (*on_decided)(void *context, const psr_reception *reception, psr_error *err);
} psr_tap;

#endif
