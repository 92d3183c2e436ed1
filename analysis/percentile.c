#include "analysis/percentile.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/numeric.h"

static int compare(const void *a, const void *b)
{
    const double left = *(const double *)a;
    const double right = *(const double *)b;
    return (left > right) - (left < right);
}

/* Interpolates between the two nearest of at least one value. GSL has this too, but libpsr-core
 * links this file and must do without GSL. */
static double quantile(double *values, size_t count, double share)
{
    qsort(values, count, sizeof *values, compare);
    const double place = share * (double)(count - 1);
    const size_t below = (size_t)place;
    const double beyond = place - (double)below;
    return (1 - beyond) * values[below] + beyond * values[PSR_MIN(below + 1, count - 1)];
}

psr_status psr_station_p5_mbps(const psr_network_record *record, double *out, psr_error *err)
{
    double *bytes = malloc((record->n_nodes + 1) * sizeof *bytes);
    if (!bytes)
        return PSR_FAIL_MEMORY(err);
    for (size_t node = 0; node < record->n_nodes; node++)
        bytes[node] = -1;
    for (size_t i = 0; i < record->n_flows; i++) {
        const psr_flow_record *flow = &record->flows[i];
        const size_t ends[] = {flow->source, flow->destination};
        for (size_t end = 0; end < PSR_COUNT(ends); end++)
            if (ends[end] < record->n_nodes)
                bytes[ends[end]] = fmax(bytes[ends[end]], 0) + (double)flow->delivered_bytes;
    }
    size_t count = 0;
    for (size_t node = 0; node < record->n_nodes; node++)
        if (bytes[node] >= 0 && record->nodes[node].role &&
            strcmp(record->nodes[node].role, "ap") != 0)
            bytes[count++] = bytes[node];
    *out = count ? quantile(bytes, count, 0.05) * 8e-6 / record->duration_s : NAN;
    free(bytes);
    return PSR_OK;
}
