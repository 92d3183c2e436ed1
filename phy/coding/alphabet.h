/* Constellations as lists of points, in double precision and of unit mean energy. */
#ifndef PSR_CODING_ALPHABET_H
#define PSR_CODING_ALPHABET_H

#include <stdint.h>

#include "base/numeric.h"

enum { PSR_MAX_POINTS = 64, PSR_MAX_LEVELS = 8 };

typedef enum {
    PSR_BPSK,
    PSR_QPSK,
    PSR_8PSK,
    PSR_16QAM,
    PSR_64QAM,
    PSR_4ASK,
    PSR_8ASK
} psr_modulation;

/* In the order of the enum; ends with NULL. */
extern const char *const psr_modulation_names[];

typedef struct {
    int n_bits;
    int n_points;
    psr_cd point[PSR_MAX_POINTS]; /* by Gray label, the first bit highest */
    /* A point is one of these levels on each of n_axes axes; n_axes is 0 for 8-PSK. */
    int n_axes;
    int n_levels;
    double level[PSR_MAX_LEVELS]; /* ascending */
} psr_alphabet;

psr_alphabet psr_alphabet_of(psr_modulation modulation);

/* The label of the nearest point. */
int psr_alphabet_slice(const psr_alphabet *alphabet, psr_cd value);

/* The point that n_bits bits choose, and the bits of a label. */
psr_cd psr_alphabet_map(const psr_alphabet *alphabet, const uint8_t *bits);
void psr_alphabet_unpack(const psr_alphabet *alphabet, int label, uint8_t *bits);

/* The mean and variance of the point sent, given `value` in complex noise of that variance, which
 * may be infinite, and its bits' prior LLRs, which may be NULL. */
psr_cd psr_alphabet_posterior(const psr_alphabet *alphabet, psr_cd value, double noise,
                              const float *prior, double *variance);

/* Replaces the bits' prior LLRs by what `value` adds to each. */
void psr_alphabet_demap(const psr_alphabet *alphabet, psr_cd value, double noise, float *llr);

/* The error rate of Gray-mapped bits in white noise. For 8-PSK it counts the nearest two points. */
double psr_alphabet_ber(const psr_alphabet *alphabet, double ebn0_db);

#endif
