/* How a flow's TCP connection is set to behave. */
#ifndef PSR_SIM_SCENARIO_TCP_OPTIONS_H
#define PSR_SIM_SCENARIO_TCP_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    const struct psr_congestion *congestion;
    int64_t min_rto_ns;
    int64_t ack_delay_ns; /* 0 acknowledges every segment at once */
    int window;           /* the receiver's, in segments */
    bool sack;
} psr_tcp_options;

#endif
