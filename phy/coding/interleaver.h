/* The block interleaver over one OFDM symbol (clauses 17.3.5.7 and 19.3.11.8). */
#ifndef PSR_CODING_INTERLEAVER_H
#define PSR_CODING_INTERLEAVER_H

/* Where coded bit `index` is sent, for 48 or 52 data carriers. */
int psr_interleave(int index, int n_carriers, int carrier_bits);

#endif
