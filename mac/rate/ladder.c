#include "mac/rate/ladder.h"

#include <stdlib.h>

#include "base/error.h"
#include "base/numeric.h"

enum { MOST_RUNGS = 12 * PSR_MAX_STREAMS };

/* False if the standard has no such rate. */
static bool make_rung(const psr_ladder_spec *spec, int mcs, int extra_streams, psr_txvector *out)
{
    const bool ht = spec->format == PSR_FORMAT_HT;
    *out = (psr_txvector){.rate = {spec->format, ht ? mcs + 8 * extra_streams : mcs, spec->coding,
                                   ht ? 0 : extra_streams},
                          .length_bytes = 1,
                          .guard = spec->guard,
                          .width = spec->width,
                          .aggregate = spec->aggregates || !ht};
    const bool exists = psr_txvector_check(out, NULL) == PSR_OK;
    out->length_bytes = 0;
    return exists;
}

/* Streams share the power, and each takes an antenna's worth of diversity from the others. */
static double needed_db(const psr_txvector *rung)
{
    return psr_rate_threshold_db(rung->rate) + 2 * psr_ratio_to_db(psr_rate_streams(rung->rate));
}

static bool find_rung(const psr_ladder_spec *spec, size_t index, psr_txvector *out)
{
    psr_txvector all[MOST_RUNGS];
    size_t n = 0;
    for (int extra = 0; extra <= spec->extra_streams; extra++)
        for (int mcs = 0; mcs < psr_format_rates(spec->format); mcs++)
            n += make_rung(spec, mcs, extra, &all[n]);
    double reached_mbps = 0;
    for (size_t step = 0; step <= index; step++) {
        const psr_txvector *next = NULL;
        for (const psr_txvector *rung = all; rung < all + n; rung++)
            if (psr_txvector_mbps(rung) > reached_mbps &&
                (!next || needed_db(rung) < needed_db(next)))
                next = rung;
        if (!next)
            return false;
        *out = *next;
        reached_mbps = psr_txvector_mbps(next);
    }
    return true;
}

bool psr_ladder_rung(const psr_ladder_spec *spec, size_t index, psr_txvector *out)
{
    if (spec->adapts && spec->format != PSR_FORMAT_LEGACY)
        return find_rung(spec, index, out);
    if (index >= (spec->adapts ? PSR_LEGACY_RATES : 1))
        return false;
    const psr_rate rate = spec->adapts ? PSR_LEGACY_RATE(index) : spec->rate;
    if (psr_rate_is_legacy(rate)) {
        *out = (psr_txvector){.rate = rate, .width = spec->width, .cut_samples = spec->cut_samples};
        return true;
    }
    /* 802.11ac leaves out a few combinations, each of which has the MCS below it. */
    const int extra_streams = spec->format == PSR_FORMAT_HT ? 0 : spec->extra_streams;
    if (!make_rung(spec, rate.mcs, extra_streams, out) && rate.mcs > 0)
        make_rung(spec, rate.mcs - 1, extra_streams, out);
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
    const double longest_ns =
        fmin((double)PSR_MAX_FRAME_SAMPLES * PSR_SAMPLE_NS, 8e3 * PSR_MAX_HT_BYTES / mbps);
    const double payload_ns = rung->aggregate ? longest_ns : 8e3 * PACKET_BYTES / mbps;
    const int64_t around_ns =
        PSR_PHY_HEADER_NS + psr_exchange_overhead_ns(timing, rung->rate) + extra_ns;
    return mbps * payload_ns / (payload_ns + (double)around_ns);
}
