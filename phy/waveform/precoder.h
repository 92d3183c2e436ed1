/* Precoding on the eigenvectors of C, which splits y = M s into independent channels, and the
 * receiver that decides the strong ones first. The strongest is the first. */
#ifndef PSR_WAVEFORM_PRECODER_H
#define PSR_WAVEFORM_PRECODER_H

#include "phy/coding/alphabet.h"
#include "phy/dsp/matrix.h"

typedef struct {
    size_t n_strong;     /* decided one by one; the others are left to a detector */
    size_t n_coded_rows; /* the first samples, on which the channels are independent */
    psr_eigen eigen;
    psr_matrix model;     /* M U */
    psr_matrix gram;      /* of that */
    psr_matrix weak_gram; /* its last rows and columns */
    psr_cd *matched;
} psr_precoder;

psr_precoder psr_precoder_take(psr_arena *arena, size_t n_rows, size_t n_carriers,
                               size_t n_coded_rows, size_t n_strong);

void psr_precoder_design(psr_precoder *precoder, const psr_matrix *model);

void psr_precode(const psr_precoder *precoder, const psr_cd *symbols, psr_cd *out);

/* Writes the strong symbols' labels, and the weak ones' R with the strong ones taken out. */
void psr_precoder_split(psr_precoder *precoder, const psr_alphabet *alphabet, const psr_cd *samples,
                        int *labels, psr_cd *weak);

#endif
