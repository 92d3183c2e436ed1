#include "phy/coding/convolutional.h"

#include "phy/coding/trellis.h"
#include "phy/dsp/cpu.h"

PSR_VECTORISED
int psr_convolutional_encode(int state, const uint8_t *restrict bits, size_t n_steps,
                             uint8_t *restrict coded)
{
    /* The first steps reach back into `state`. The others read `bits` alone, which vectorises. */
    enum { MEMORY = 6 };
    unsigned window = (unsigned)state;
    for (size_t i = 0; i < n_steps && i < MEMORY; i++) {
        window = window << 1 | bits[i];
        const unsigned label = psr_branch_label(window);
        coded[2 * i] = (uint8_t)(label >> 1);
        coded[2 * i + 1] = (uint8_t)(label & 1);
    }
    for (size_t i = MEMORY; i < n_steps; i++) {
        const uint8_t shared = bits[i] ^ bits[i - 2] ^ bits[i - 3] ^ bits[i - 6];
        const uint8_t a = shared ^ bits[i - 5];
        const uint8_t b = shared ^ bits[i - 1];
        coded[2 * i] = a;
        coded[2 * i + 1] = b;
    }
    for (size_t i = n_steps > MEMORY ? n_steps - MEMORY : n_steps; i < n_steps; i++)
        window = window << 1 | bits[i];
    return (int)(window % PSR_STATES);
}
