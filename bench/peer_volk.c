/* VOLK supplies the add-compare-select loop, and its user the traceback. */
#include <stdlib.h>
#include <string.h>

#include <volk/volk.h>

#include "bench/bench.h"
#include "bench/peers.h"
#include "phy/coding/trellis.h"

double peer_volk_viterbi(const float *llr, size_t n_steps, float levels_per_llr, uint8_t *bits)
{
    enum { TAIL = 6 };
    _Alignas(64) unsigned char branches[2][PSR_BUTTERFLIES];
    for (int j = 0; j < PSR_BUTTERFLIES; j++) {
        branches[0][j] = psr_butterfly_label[j] & 2 ? 255 : 0;
        branches[1][j] = psr_butterfly_label[j] & 1 ? 255 : 0;
    }
    unsigned char *symbols = bench_allocate(2 * n_steps, 1);
    for (size_t i = 0; i < 2 * n_steps; i++)
        symbols[i] = (unsigned char)PSR_CLAMP(128 - levels_per_llr * llr[i], 0, 255);
    uint64_t *decisions = bench_allocate(n_steps, sizeof *decisions);
    for (size_t t = 0; t < n_steps; t++)
        ((volatile uint64_t *)decisions)[t] = 0; /* so that no page fault is timed */
    _Alignas(64) unsigned char metrics[2][PSR_STATES];
    memset(metrics, 63, sizeof metrics);
    metrics[0][0] = 0;

    const double start_s = psr_thread_cpu_s();
    volk_8u_x4_conv_k7_r2_8u(metrics[1], metrics[0], symbols, (unsigned char *)decisions,
                             (unsigned)n_steps - TAIL, TAIL, &branches[0][0]);
    unsigned state = 0;
    for (size_t t = n_steps; t-- > 0;) {
        bits[t] = state & 1;
        state = state >> 1 | (unsigned)(decisions[t] >> state & 1) << 5;
    }
    const double spent_s = psr_thread_cpu_s() - start_s;
    free(symbols);
    free(decisions);
    return spent_s;
}
