/* The twelve LDPC codes of 802.11 (clause 19.3.11.7 and Annex F). A word is its data bits, then its
 * parity. */
#ifndef PSR_CODING_LDPC_H
#define PSR_CODING_LDPC_H

#include <stdbool.h>

#include "phy/coding/convolutional.h"
#include "phy/dsp/cpu.h"
#include "psr/error.h"

enum { PSR_LDPC_COLUMNS = 24, PSR_LDPC_MAX_BITS = 1944 };

/* An input of this size marks a bit as known. Smaller ones count as at most PSR_LDPC_INPUT_LIMIT.
 */
#define PSR_LDPC_KNOWN 1e30F
#define PSR_LDPC_INPUT_LIMIT 20.0F

/* The parity checks as a matrix of square blocks. Check r of a block with shift s takes bit (r + s)
 * mod `block` of its column, and a shift of -1 is an empty block. */
typedef struct {
    int n_bits, n_data;
    int block, n_rows;
    const int8_t (*shifts)[PSR_LDPC_COLUMNS];
} psr_ldpc_code;

/* For 648, 1296 or 1944 bits. */
psr_ldpc_code psr_ldpc_code_of(int n_bits, psr_code_rate rate);

/* Appends the parity to the data bits in `word`. */
void psr_ldpc_encode(const psr_ldpc_code *code, uint8_t *word);

/* A layered decoder. One per thread. */
typedef struct psr_ldpc psr_ldpc;

psr_status psr_ldpc_create(psr_cpu_mask cpu, psr_ldpc **out, psr_error *err);

/* Takes a true LLR for each bit, and gives the most probable word and, unless it is NULL, what the
 * checks add to each LLR. Returns whether the word passes them all. It gives up early where they do
 * not improve. */
bool psr_ldpc_decode(psr_ldpc *ldpc, const psr_ldpc_code *code, const float *llr, uint8_t *word,
                     float *extrinsic);

/* Accepts NULL. */
void psr_ldpc_destroy(psr_ldpc *ldpc);

#endif
