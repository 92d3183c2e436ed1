#include "phy/wifi/rates.h"

#include <assert.h>

#include "base/error.h"
#include "phy/wifi/format.h"

static const psr_format *const formats[PSR_FORMAT_COUNT] = {
    [PSR_FORMAT_LEGACY] = &psr_format_legacy,
    [PSR_FORMAT_HT] = &psr_format_ht,
    [PSR_FORMAT_VHT] = &psr_format_vht,
    [PSR_FORMAT_HE] = &psr_format_he,
};

const psr_format *psr_format_of(psr_wifi_format format)
{
    return formats[format];
}

const char *psr_format_name(psr_wifi_format format)
{
    return formats[format]->name;
}

int psr_format_rates(psr_wifi_format format)
{
    return formats[format]->n_rates;
}

int psr_format_mcs_count(psr_wifi_format format)
{
    return formats[format]->n_mcs;
}

size_t psr_rate_count(void)
{
    return PSR_LEGACY_RATES + (size_t)psr_format_ht.n_rates;
}

psr_rate psr_rate_at(size_t index)
{
    assert(index < psr_rate_count());
    return index < PSR_LEGACY_RATES ? PSR_LEGACY_RATE(index)
                                    : PSR_HT_RATE(index - PSR_LEGACY_RATES);
}

size_t psr_rate_index(psr_rate rate)
{
    if (psr_rate_is_legacy(rate))
        return (size_t)rate.mcs;
    return PSR_LEGACY_RATES +
           (size_t)(rate.format == PSR_FORMAT_HT ? rate.mcs % 8 : PSR_MIN(rate.mcs, 7));
}

static bool exists(psr_rate rate)
{
    return (unsigned)rate.format < PSR_FORMAT_COUNT && (unsigned)rate.coding < PSR_CODING_COUNT &&
           rate.mcs >= 0 && rate.mcs < formats[rate.format]->n_mcs;
}

const psr_rate_info *psr_rate_describe(psr_rate rate)
{
    assert(exists(rate));
    return &formats[rate.format]->rates[rate.mcs];
}

double psr_rate_threshold_db(psr_rate rate)
{
    return psr_rate_describe(rate)->threshold_db;
}

void psr_rate_set_add(psr_rate_set *set, psr_rate rate)
{
    set->mcs[rate.format][rate.coding] |= UINT64_C(1) << rate.mcs;
}

void psr_rate_set_merge(psr_rate_set *set, const psr_rate_set *other)
{
    for (int format = 0; format < PSR_FORMAT_COUNT; format++)
        for (int coding = 0; coding < PSR_CODING_COUNT; coding++)
            set->mcs[format][coding] |= other->mcs[format][coding];
}

bool psr_rate_set_has(const psr_rate_set *set, psr_rate rate)
{
    return set->mcs[rate.format][rate.coding] >> rate.mcs & 1;
}

/* What belongs to other formats than the vector's. */
static psr_status check_options(const psr_txvector *vector, psr_error *err)
{
    const psr_wifi_format format = vector->rate.format;
    if (format != PSR_FORMAT_HE && vector->guard > PSR_GUARD_SHORT)
        return PSR_FAIL(err, PSR_ERR_INPUT, "guard intervals of 1.6 and 3.2 us need 802.11ax");
    if (format != PSR_FORMAT_HE && (vector->kind || vector->ltf || vector->extension_us ||
                                    vector->ru.size || vector->ru.index || vector->station))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "resource units, training sizes and packet extension need 802.11ax");
    if (format != PSR_FORMAT_HT && vector->greenfield)
        return PSR_FAIL(err, PSR_ERR_INPUT, "only 802.11n has greenfield frames");
    if (format >= PSR_FORMAT_VHT && !vector->aggregate)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "802.11ac and ax frames always hold an A-MPDU; turn aggregation on");
    if (vector->cut_samples && (format != PSR_FORMAT_LEGACY || vector->width != PSR_WIDTH_20))
        return PSR_FAIL(err, PSR_ERR_INPUT, "truncated symbols need a legacy rate and 20 MHz");
    return PSR_OK;
}

static psr_status check_streams(const psr_txvector *vector, psr_error *err)
{
    if (vector->rate.extra_streams < 0 || vector->rate.extra_streams >= PSR_MAX_STREAMS)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a user has 1 to %d streams", PSR_MAX_STREAMS);
    const int n_streams = psr_rate_streams(vector->rate);
    if (vector->stbc > n_streams || n_streams + vector->stbc > PSR_MAX_STREAMS)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "STBC cannot double %d of %d streams, for at most %d are sent; use fewer",
                        vector->stbc, n_streams, PSR_MAX_STREAMS);
    return PSR_OK;
}

psr_status psr_txvector_check(const psr_txvector *vector, psr_error *err)
{
    if ((unsigned)vector->rate.format >= PSR_FORMAT_COUNT ||
        (unsigned)vector->rate.coding >= PSR_CODING_COUNT ||
        (unsigned)vector->width >= PSR_WIDTH_COUNT || (unsigned)vector->guard > PSR_GUARD_3200)
        return PSR_FAIL(err, PSR_ERR_INPUT, "unknown format, code, width or guard interval");
    const psr_format *format = formats[vector->rate.format];
    if (!exists(vector->rate))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "the %s format has the rates %s to %s, and no number %d", format->name,
                        format->rates[0].name, format->rates[format->n_mcs - 1].name,
                        vector->rate.mcs);
    const char *name = psr_rate_describe(vector->rate)->name;
    if (vector->length_bytes < 1 || vector->length_bytes > format->max_bytes)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a frame at %s holds 1 to %zu bytes, not %zu", name,
                        format->max_bytes, vector->length_bytes);
    psr_status status = check_options(vector, err);
    if (status == PSR_OK)
        status = check_streams(vector, err);
    if (status == PSR_OK)
        status = format->check(vector, err);
    if (status == PSR_OK && psr_txvector_samples(vector) > PSR_MAX_FRAME_SAMPLES)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "%zu bytes at %s last longer than 5.484 ms; shorten the frame",
                        vector->length_bytes, name);
    return status;
}

double psr_txvector_mbps(const psr_txvector *vector)
{
    const int n_points = PSR_LEGACY_BINS * (vector->rate.format == PSR_FORMAT_HE ? 4 : 1);
    return psr_symbol_size_of(vector).n_bits /
           ((n_points + psr_guard_samples(vector->guard)) * PSR_SAMPLE_NS / 1000.0);
}

size_t psr_txvector_data_symbols(const psr_txvector *vector)
{
    return (size_t)psr_extent_of(vector).n_symbols;
}

size_t psr_txvector_psdu_bytes(const psr_txvector *vector)
{
    return psr_code_frame_of(vector, psr_extent_of(vector)).length_bytes;
}

size_t psr_txvector_samples(const psr_txvector *vector)
{
    const psr_timing timing = formats[vector->rate.format]->time(vector);
    return psr_timing_samples(&timing);
}

int64_t psr_txvector_airtime_ns(const psr_txvector *vector)
{
    size_t n_samples = psr_txvector_samples(vector);
    if (vector->guard == PSR_GUARD_SHORT && !vector->greenfield)
        n_samples = (n_samples + PSR_SYMBOL_SAMPLES - 1) / PSR_SYMBOL_SAMPLES * PSR_SYMBOL_SAMPLES;
    return (int64_t)n_samples * PSR_SAMPLE_NS;
}
