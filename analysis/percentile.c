#include "analysis/percentile.h"

#include <stdlib.h>
#include <string.h>

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>

#include "base/error.h"
#include "base/numeric.h"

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
    gsl_sort(bytes, 1, count);
    *out = count ? gsl_stats_quantile_from_sorted_data(bytes, 1, count, 0.05) * 8e-6 /
                       record->duration_s
                 : NAN;
    free(bytes);
    return PSR_OK;
}
