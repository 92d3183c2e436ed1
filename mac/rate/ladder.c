#include "mac/rate/ladder.h"

#include <stdlib.h>

#include "base/error.h"
#include "base/numeric.h"

enum { MOST_RUNGS = 12 * PSR_MAX_STREAMS * PSR_WIDTH_COUNT };

static bool exists(psr_txvector rung)
{
    rung.length_bytes = 1;
    return psr_txvector_check(&rung, NULL) == PSR_OK;
}

static psr_txvector make_rung(const psr_ladder_spec *spec, int mcs, int extra_streams,
                              psr_width width)
{
    const bool ht = spec->format == PSR_FORMAT_HT;
    return (psr_txvector){.rate = {spec->format, ht ? mcs + 8 * extra_streams : mcs, spec->coding,
                                   ht ? 0 : extra_streams},
                          .guard = spec->guard,
                          .width = width,
                          .aggregate = spec->aggregates || !ht,
                          .color = (uint8_t)(spec->format == PSR_FORMAT_HE ? spec->color : 0)};
}

psr_txvector psr_rung_at_width(psr_txvector rung, psr_width width)
{
    rung.width = width;
    if (rung.rate.format == PSR_FORMAT_VHT && rung.rate.mcs > 0 && !exists(rung))
        rung.rate.mcs--;
    return rung;
}

/* Streams share the power, and each takes an antenna's worth of diversity from the others. A wider
 * frame has the same power and more noise. */
static double needed_db(const psr_txvector *rung)
{
    return psr_rate_threshold_db(rung->rate) + 2 * psr_ratio_to_db(psr_rate_streams(rung->rate)) +
           psr_ratio_to_db(psr_width_channels(rung->width));
}

static size_t list_all(const psr_ladder_spec *spec, psr_txvector *out)
{
    size_t n = 0;
    for (psr_width width = PSR_WIDTH_20; width <= spec->width; width++) {
        for (int extra = 0; extra <= spec->extra_streams; extra++) {
            for (int mcs = 0; mcs < psr_format_rates(spec->format); mcs++) {
                const psr_txvector rung = make_rung(spec, mcs, extra, width);
                if (exists(rung))
                    out[n++] = rung;
            }
        }
    }
    return n;
}

static size_t list_worthwhile(const psr_ladder_spec *spec, psr_txvector *out)
{
    psr_txvector all[MOST_RUNGS];
    double mbps[MOST_RUNGS];
    double db[MOST_RUNGS];
    const size_t n_all = list_all(spec, all);
    for (size_t i = 0; i < n_all; i++) {
        mbps[i] = psr_txvector_mbps(&all[i]);
        db[i] = needed_db(&all[i]);
    }
    double reached_mbps = 0;
    for (size_t n = 0;; n++) {
        size_t next = n_all;
        for (size_t i = 0; i < n_all; i++)
            if (mbps[i] > reached_mbps && (next == n_all || db[i] < db[next]))
                next = i;
        if (next == n_all)
            return n;
        out[n] = all[next];
        reached_mbps = mbps[next];
    }
}

static psr_txvector legacy_rung(const psr_ladder_spec *spec, psr_rate rate)
{
    return (psr_txvector){.rate = rate, .width = spec->width, .cut_samples = spec->cut_samples};
}

void psr_ladder_build(psr_ladder *ladder, const psr_ladder_spec *spec)
{
    psr_txvector *rungs = ladder->rungs;
    ladder->n_rungs = 1;
    if (spec->adapts && spec->format != PSR_FORMAT_LEGACY) {
        ladder->n_rungs = (spec->complete ? list_all : list_worthwhile)(spec, rungs);
    } else if (spec->adapts) {
        ladder->n_rungs = PSR_LEGACY_RATES;
        for (size_t i = 0; i < PSR_LEGACY_RATES; i++)
            rungs[i] = legacy_rung(spec, PSR_LEGACY_RATE(i));
    } else if (psr_rate_is_legacy(spec->rate)) {
        rungs[0] = legacy_rung(spec, spec->rate);
    } else {
        const int extra_streams = spec->format == PSR_FORMAT_HT ? 0 : spec->extra_streams;
        rungs[0] = psr_rung_at_width(make_rung(spec, spec->rate.mcs, extra_streams, spec->width),
                                     spec->width);
    }
}

/* The fastest rate of an earlier format that is no denser. */
static psr_rate rate_in_earlier_format(const psr_ladder_spec *own, psr_wifi_format format,
                                       int extra_streams)
{
    const int mcs = own->format == PSR_FORMAT_HT ? own->rate.mcs % 8 : own->rate.mcs;
    if (format == PSR_FORMAT_LEGACY)
        return PSR_LEGACY_RATE(mcs ? PSR_MIN(mcs + 1, PSR_LEGACY_RATES - 1) : 0);
    return PSR_HT_RATE(PSR_MIN(mcs, psr_format_rates(format) - 1) +
                       (format == PSR_FORMAT_HT ? 8 * extra_streams : 0));
}

psr_ladder_spec psr_ladder_towards(psr_ladder_spec own, const psr_advert *peer)
{
    psr_ladder_spec spec = own;
    spec.width = PSR_MIN(own.width, peer->width);
    spec.extra_streams = PSR_CLAMP(peer->n_antennas - 1, 0, own.extra_streams);
    if (peer->format >= own.format)
        return spec;
    spec.format = peer->format;
    spec.coding = PSR_MIN(own.coding, peer->coding);
    if (own.guard > PSR_GUARD_SHORT)
        spec.guard = PSR_GUARD_LONG;
    if (!own.adapts && !psr_rate_is_legacy(own.rate))
        spec.rate = rate_in_earlier_format(&own, spec.format, spec.extra_streams);
    return spec;
}

size_t psr_ladder_most_rungs(const psr_ladder_spec *own)
{
    if (!own->adapts)
        return 1;
    return (size_t)(psr_format_rates(own->format) * (own->extra_streams + 1)) * (own->width + 1U);
}

bool psr_ladder_rung(const psr_ladder_spec *spec, size_t index, psr_txvector *out)
{
    psr_txvector rungs[MOST_RUNGS];
    psr_ladder ladder = {.rungs = rungs};
    psr_ladder_build(&ladder, spec);
    if (index < ladder.n_rungs)
        *out = rungs[index];
    return index < ladder.n_rungs;
}

psr_status psr_ladder_init(psr_ladder *ladder, const psr_ladder_spec *spec, psr_error *err)
{
    *ladder = (psr_ladder){.rungs = calloc(psr_ladder_most_rungs(spec), sizeof *ladder->rungs)};
    if (!ladder->rungs)
        return PSR_FAIL_MEMORY(err);
    psr_ladder_build(ladder, spec);
    return PSR_OK;
}

void psr_ladder_release(psr_ladder *ladder)
{
    free(ladder->rungs);
}

double psr_rung_goodput(const psr_txvector *rung, const psr_mac_timing *timing, int64_t extra_ns)
{
    enum { PACKET_BYTES = 1500 };
    const int window =
        rung->rate.format == PSR_FORMAT_HE ? PSR_BLOCK_ACK_WINDOW : PSR_NARROW_WINDOW;
    const int most_bytes =
        rung->rate.format == PSR_FORMAT_HT ? PSR_MAX_HT_BYTES : window * PACKET_BYTES;
    const double mbps = psr_txvector_mbps(rung);
    const double longest_ns =
        fmin((double)PSR_MAX_FRAME_SAMPLES * PSR_SAMPLE_NS, 8e3 * most_bytes / mbps);
    const double payload_ns = rung->aggregate ? longest_ns : 8e3 * PACKET_BYTES / mbps;
    const int64_t around_ns =
        PSR_PHY_HEADER_NS + psr_exchange_overhead_ns(timing, rung->rate) + extra_ns;
    return mbps * payload_ns / (payload_ns + (double)around_ns);
}
