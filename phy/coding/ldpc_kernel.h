/* The inner loops of the LDPC decoder. The checks of one row of blocks share no bit, so they are
 * lanes.
 *
 * A check tells its least certain bit what all the others say together, and tells the rest what all
 * of them say (Jones and others' approximate min*). That takes one box-plus for each edge. */
#ifndef PSR_CODING_LDPC_KERNEL_H
#define PSR_CODING_LDPC_KERNEL_H

#include <stdalign.h>

#include "phy/coding/ldpc.h"

enum {
    PSR_LDPC_LANES = 96,
    PSR_LDPC_MAX_EDGES = 88,
    PSR_LDPC_MAX_DEGREE = 22,
    PSR_LDPC_LEVELS = 32, /* to an LLR of 1 */
    /* A bit is in at most 12 checks, so no belief leaves 16 bits. */
    PSR_LDPC_MESSAGE_LIMIT = 30 * PSR_LDPC_LEVELS,
    PSR_LDPC_KNOWN_LEVEL = 16000,
    /* ln(1 + exp(-x)) is taken as a quarter of what x lacks of this. */
    PSR_LDPC_KNEE = 80
};

typedef struct {
    uint8_t column;
    uint8_t turn;       /* from the shift of the column's previous edge to this one's */
    uint8_t final_turn; /* likewise from that of its last edge */
} psr_ldpc_edge;

/* Each column's beliefs are held twice in a row, shifted as the edge that last wrote them has them.
 */
typedef struct {
    alignas(64) int16_t beliefs[PSR_LDPC_COLUMNS][2 * PSR_LDPC_LANES];
    alignas(64) int16_t messages[PSR_LDPC_MAX_EDGES][PSR_LDPC_LANES];
    int block, n_rows;
    int row_ends[PSR_LDPC_COLUMNS / 2];
    psr_ldpc_edge edges[PSR_LDPC_MAX_EDGES];
} psr_ldpc_graph;

/* One pass over all rows. */
typedef void psr_ldpc_sweep_fn(psr_ldpc_graph *graph);
/* Between passes: the checks that fail, or that have a bit of which nothing is known. */
typedef int psr_ldpc_count_fn(const psr_ldpc_graph *graph);

psr_ldpc_sweep_fn psr_ldpc_sweep_avx2;
psr_ldpc_count_fn psr_ldpc_count_avx2;

#endif
