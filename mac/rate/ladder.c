#include "mac/rate/ladder.h"

#include <stdlib.h>

#include "base/error.h"

bool psr_ladder_rung(const psr_ladder_spec *spec, size_t index, psr_txvector *out)
{
    const psr_wifi_format format = spec->ht ? PSR_FORMAT_HT : PSR_FORMAT_LEGACY;
    if (index >= (spec->adapts ? (size_t)psr_format_rates(format) : 1))
        return false;
    const psr_rate rate =
        spec->adapts ? (psr_rate){.format = format, .mcs = (int)index} : spec->rate;
    const bool ht = !psr_rate_is_legacy(rate);
    *out = (psr_txvector){.rate = rate,
                          .guard = psr_guard_if_short(spec->short_gi && ht),
                          .aggregate = spec->aggregates && ht,
                          .cut_samples = spec->cut_samples};
    return true;
}

psr_status psr_ladder_init(psr_ladder *ladder, const psr_ladder_spec *spec, psr_error *err)
{
    size_t n_rungs = 1;
    for (psr_txvector rung; psr_ladder_rung(spec, n_rungs, &rung);)
        n_rungs++;
    *ladder = (psr_ladder){calloc(n_rungs, sizeof *ladder->rungs), n_rungs};
    if (!ladder->rungs)
        return PSR_FAIL_MEMORY(err);
    for (size_t i = 0; i < n_rungs; i++)
        psr_ladder_rung(spec, i, &ladder->rungs[i]);
    return PSR_OK;
}

void psr_ladder_release(psr_ladder *ladder)
{
    free(ladder->rungs);
}

double psr_rung_goodput(const psr_txvector *rung, const psr_mac_timing *timing, int64_t extra_ns)
{
    enum { PACKET_BYTES = 1500 };
    const double mbps = psr_txvector_mbps(rung);
    const double longest_ns = (double)PSR_MAX_FRAME_SAMPLES * PSR_SAMPLE_NS;
    const double payload_ns = rung->aggregate ? longest_ns : 8e3 * PACKET_BYTES / mbps;
    const int64_t around_ns =
        PSR_PHY_HEADER_NS + psr_exchange_overhead_ns(timing, rung->rate) + extra_ns;
    return mbps * payload_ns / (payload_ns + (double)around_ns);
}
