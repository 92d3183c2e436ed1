#include "phy/coding/scrambler.h"

#include "base/numeric.h"

void psr_scramble(unsigned state, uint8_t *bits, size_t n_bits)
{
    uint8_t sequence[PSR_SCRAMBLER_PERIOD];
    for (size_t i = 0; i < PSR_SCRAMBLER_PERIOD; i++) {
        sequence[i] = (uint8_t)(((state >> 6) ^ (state >> 3)) & 1);
        state = (state << 1 | sequence[i]) & 0x7f;
    }
    for (size_t done = 0; done < n_bits; done += PSR_SCRAMBLER_PERIOD) {
        const size_t n = PSR_MIN(n_bits - done, (size_t)PSR_SCRAMBLER_PERIOD);
        for (size_t i = 0; i < n; i++)
            bits[done + i] ^= sequence[i];
    }
}

unsigned psr_scrambler_recover(const uint8_t *bits)
{
    unsigned state = 0;
    for (int i = 0; i < 7; i++)
        state = state << 1 | bits[i];
    for (int i = 0; i < 7; i++)
        state = state >> 1 | ((state ^ (state >> 4)) & 1) << 6;
    return state;
}
