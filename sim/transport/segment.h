/* TCP as the simulator sees it: a one-way stream of equal segments, numbered from 0. */
#ifndef PSR_SIM_TRANSPORT_SEGMENT_H
#define PSR_SIM_TRANSPORT_SEGMENT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "sim/scenario/tcp_options.h"

enum { PSR_SACK_BLOCKS = 3, PSR_MAX_TCP_WINDOW = 16384 };

#define PSR_NO_DEADLINE INT64_MAX

typedef struct {
    int64_t first, end; /* segments first .. end - 1 */
} psr_sack_block;

typedef struct {
    int64_t expected; /* all segments before it have arrived */
    int n_blocks;
    psr_sack_block blocks[PSR_SACK_BLOCKS];
} psr_tcp_ack;

#endif
