/* The throughput of a run's weakest stations. */
#ifndef PSR_ANALYSIS_PERCENTILE_H
#define PSR_ANALYSIS_PERCENTILE_H

#include "analysis/records.h"
#include "psr/error.h"

/* The 5th percentile, between the two nearest ranks, of what the stations sent and received.
 * Stations without a flow do not count; NaN if there is none with one. */
psr_status psr_station_p5_mbps(const psr_network_record *record, double *out, psr_error *err);

#endif
