/* The x^7 + x^4 + 1 scrambler (clause 17.3.5.5). A state has the oldest output in bit 6. */
#ifndef PSR_CODING_SCRAMBLER_H
#define PSR_CODING_SCRAMBLER_H

#include <stddef.h>
#include <stdint.h>

enum { PSR_SCRAMBLER_PERIOD = 127 };

/* XORs the sequence that follows `state` onto the bits, which scrambles or descrambles them. */
void psr_scramble(unsigned state, uint8_t *bits, size_t n_bits);

/* The state that a frame started from, given its first seven scrambled (zero) bits. */
unsigned psr_scrambler_recover(const uint8_t *bits);

#endif
