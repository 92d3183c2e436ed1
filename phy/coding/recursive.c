#include "phy/coding/recursive.h"

#include <string.h>

#include "base/numeric.h"

enum { STATES = PSR_RECURSIVE_STATES };

#define NEVER (-1e30F)

/* A state is the register, newest bit lowest. */
static int next_state(int state, int bit)
{
    return (state << 1 & 2) | (bit ^ state >> 1);
}

static int parity(int state, int bit)
{
    return bit ^ (state & 1);
}

void psr_recursive_encode(const uint8_t *bits, size_t n_steps, uint8_t *coded)
{
    int state = 0;
    for (size_t t = 0; t < n_steps; t++) {
        coded[2 * t] = bits[t];
        coded[2 * t + 1] = (uint8_t)parity(state, bits[t]);
        state = next_state(state, bits[t]);
    }
}

static float branch(const float *llr, int state, int bit)
{
    return -(bit ? llr[0] : 0) - (parity(state, bit) ? llr[1] : 0);
}

void psr_recursive_decode(const float *llr, size_t n_steps, float *work, float *extrinsic,
                          uint8_t *bits)
{
    for (size_t i = 0; i < STATES * (n_steps + 1); i++)
        work[i] = i == 0 ? 0 : NEVER;
    for (size_t t = 0; t < n_steps; t++) {
        const float *from = work + STATES * t;
        for (int edge = 0; edge < 2 * STATES; edge++) {
            float *to = &work[STATES * (t + 1) + (size_t)next_state(edge / 2, edge % 2)];
            *to = PSR_MAX(*to, from[edge / 2] - from[0] + branch(llr + 2 * t, edge / 2, edge % 2));
        }
    }
    float after[STATES] = {0};
    for (size_t t = n_steps; t-- > 0;) {
        float before[STATES] = {NEVER, NEVER, NEVER, NEVER};
        float best[2][2] = {{NEVER, NEVER}, {NEVER, NEVER}};
        for (int edge = 0; edge < 2 * STATES; edge++) {
            const int state = edge / 2;
            const int bit = edge % 2;
            const float onward =
                after[next_state(state, bit)] - after[0] + branch(llr + 2 * t, state, bit);
            const float whole = work[STATES * t + (size_t)state] + onward;
            before[state] = PSR_MAX(before[state], onward);
            best[0][bit] = PSR_MAX(best[0][bit], whole);
            best[1][parity(state, bit)] = PSR_MAX(best[1][parity(state, bit)], whole);
        }
        memcpy(after, before, sizeof after);
        bits[t] = best[0][1] > best[0][0];
        for (size_t j = 0; j < 2; j++)
            extrinsic[2 * t + j] =
                PSR_CLAMP(best[j][0] - best[j][1] - llr[2 * t + j], -50.0F, 50.0F);
    }
}
