#include "traces/levels.h"

psr_status psr_trace_measure(psr_trace *trace, psr_trace_levels *out, psr_error *err)
{
    psr_trace_levels sums = {0};
    double count = 0;
    const psr_cf *samples;
    size_t n;
    psr_status status;
    while ((status = psr_trace_next(trace, &samples, &n, err)) == PSR_OK && n > 0) {
        for (size_t i = 0; i < n; i++) {
            const double larger = PSR_MAX(fabsf(crealf(samples[i])), fabsf(cimagf(samples[i])));
            sums.peak = PSR_MAX(larger, sums.peak);
            sums.mean_power += psr_norm(samples[i]);
            sums.dc += samples[i];
        }
        count += (double)n;
    }
    count = fmax(count, 1);
    *out = (psr_trace_levels){sums.mean_power / count, sums.peak, sums.dc / count};
    return status;
}
