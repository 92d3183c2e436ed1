/* How the bits of one OFDM symbol are spread over its carriers: the block interleaver
 * (clauses 17.3.5.7, 21.3.10.8 and 27.3.12.8) and LDPC's tone mapper (21.3.10.9.2 and 27.3.12.10).
 */
#ifndef PSR_CODING_INTERLEAVER_H
#define PSR_CODING_INTERLEAVER_H

#include <stdbool.h>
#include <stdint.h>

/* Where coded bit `index` is sent, for 24, 48, 52, 102, 108 or 234 data carriers. */
int psr_interleave(int index, int n_carriers, int carrier_bits);

/* A bit of one of the real axes; see constellation.h. */
typedef struct {
    uint16_t axis, bit;
} psr_bit_seat;

/* The same for all the bits of a symbol. */
void psr_interleaver_seats(int n_carriers, int carrier_bits, psr_bit_seat *seats);

/* By how many carriers stream 0 to 3 is then moved down, around the ends. */
int psr_interleaver_rotation(int n_carriers, int stream);

/* LDPC keeps a carrier's bits together. It takes the carriers in order, unless they are `spread`.
 * There may also be 468 or 980 of them. */
void psr_tone_mapper_seats(int n_carriers, int carrier_bits, bool spread, psr_bit_seat *seats);

#endif
