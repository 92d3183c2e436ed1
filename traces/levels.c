#include "traces/levels.h"

static void add_samples(const psr_cf *samples, size_t n, psr_trace_levels *sums)
{
    for (size_t i = 0; i < n; i++) {
        const double larger = PSR_MAX(fabsf(crealf(samples[i])), fabsf(cimagf(samples[i])));
        sums->peak = PSR_MAX(larger, sums->peak);
        sums->mean_power += psr_norm(samples[i]);
        sums->dc += samples[i];
    }
}

psr_status psr_trace_measure(psr_trace *trace, psr_trace_levels out[PSR_MAX_ANTENNAS],
                             psr_error *err)
{
    psr_trace_levels sums[PSR_MAX_ANTENNAS] = {0};
    double count = 0;
    psr_planes samples;
    size_t n;
    psr_status status;
    while ((status = psr_trace_next_planes(trace, &samples, &n, err)) == PSR_OK && n > 0) {
        for (int a = 0; a < samples.n_antennas; a++)
            add_samples(samples.at[a], n, &sums[a]);
        count += (double)n;
    }
    count = fmax(count, 1);
    for (int a = 0; a < PSR_MAX_ANTENNAS; a++)
        out[a] = (psr_trace_levels){sums[a].mean_power / count, sums[a].peak, sums[a].dc / count};
    return status;
}
