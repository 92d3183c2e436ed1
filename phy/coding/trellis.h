/* The shape of the code's trellis, for its encoder and decoders.
 *
 * Butterfly j joins states j and j + 32 to states 2j and 2j + 1. Its straight branches (j to 2j,
 * j + 32 to 2j + 1) carry one label, and its crossed branches the complement. */
#ifndef PSR_CODING_TRELLIS_H
#define PSR_CODING_TRELLIS_H

enum { PSR_STATES = 64, PSR_BUTTERFLIES = 32, PSR_LABELS = 4 };

/* The generators 133 and 171, mirrored because the newest bit is bit 0. */
enum { PSR_TAPS_A = 0155, PSR_TAPS_B = 0117 };

/* A branch's coded bits as 2 A + B. `window` is its old state followed by its input bit. */
static inline unsigned psr_branch_label(unsigned window)
{
    return (unsigned)(2 * __builtin_parity(window & PSR_TAPS_A) +
                      __builtin_parity(window & PSR_TAPS_B));
}

/* The label of each butterfly's straight branches: psr_branch_label(2 j). */
static const int psr_butterfly_label[PSR_BUTTERFLIES] = {
    0, 1, 3, 2, 3, 2, 0, 1, 0, 1, 3, 2, 3, 2, 0, 1, 2, 3, 1, 0, 1, 0, 2, 3, 2, 3, 1, 0, 1, 0, 2, 3};

#endif
