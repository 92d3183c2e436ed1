/* What two receptions of the same MAC frame say about each other's coded bits.
 *
 * A retransmission has a new scrambler seed. The code is linear and two phases of the scrambler add
 * up to a third, so the two code words differ by one of 128 periodic patterns. The retry bit and
 * the sequence number are never carried over, and neither is the FCS: it has to come from the new
 * reception, so a frame that merely resembles an earlier one cannot pass as that one. */
#ifndef PSR_COLLISION_ECHO_H
#define PSR_COLLISION_ECHO_H

#include "phy/coding/scrambler.h"
#include "phy/receiver/scene.h"

enum {
    PSR_ECHO_PERIOD = 2 * PSR_SCRAMBLER_PERIOD,
    PSR_ECHO_SYMBOL_LLRS = 12 * PSR_LEGACY_BINS,
    PSR_ECHO_MAX_LLRS = 2 * (8 * PSR_MAX_LEGACY_BYTES + PSR_ECHO_SYMBOL_LLRS)
};

typedef struct psr_echo psr_echo;
struct psr_echo {
    psr_txvector vector;
    const psr_echo *other;          /* the reception that this one draws on, or NULL */
    float sign[PSR_ECHO_PERIOD];    /* turns its LLRs into ours */
    float heard[PSR_ECHO_MAX_LLRS]; /* this reception's own LLRs, in the order of the code */
};

/* Single MAC frames with a header, in plain frames; the make-up of an A-MPDU changes
 * between tries. */
bool psr_echo_supports(const psr_model *model);

void psr_echo_reset(psr_echo *echo, const psr_txvector *vector);

/* Replaces what was heard by the code word of a verified frame. */
void psr_echo_confirm(psr_echo *echo, const psr_model *model);

/* How strongly two receptions agree, in standard deviations of chance, or 0 if they are not the
 * same frame. Writes the pattern between them. */
float psr_echo_match(const psr_echo *a, const psr_echo *b, float *sign);

/* The other reception's LLRs for our bits from .. from + n - 1. */
void psr_echo_recall(const psr_echo *echo, size_t from, size_t n, float *llr);

#endif
