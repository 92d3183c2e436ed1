#include "phy/wifi/rates.h"

#include <assert.h>

#include "base/error.h"
#include "phy/wifi/format.h"

static const psr_format *const formats[PSR_FORMAT_COUNT] = {
    [PSR_FORMAT_LEGACY] = &psr_format_legacy,
    [PSR_FORMAT_HT] = &psr_format_ht,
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

static size_t rates_before(psr_wifi_format format)
{
    size_t count = 0;
    for (psr_wifi_format earlier = 0; earlier < format; earlier++)
        count += (size_t)formats[earlier]->n_rates;
    return count;
}

size_t psr_rate_count(void)
{
    return rates_before(PSR_FORMAT_COUNT);
}

psr_rate psr_rate_at(size_t index)
{
    assert(index < psr_rate_count());
    psr_wifi_format format = 0;
    while (format + 1 < PSR_FORMAT_COUNT && index >= rates_before(format + 1))
        format++;
    return (psr_rate){.format = format, .mcs = (int)(index - rates_before(format))};
}

size_t psr_rate_index(psr_rate rate)
{
    return rates_before(rate.format) + (size_t)rate.mcs;
}

static bool exists(psr_rate rate)
{
    return (unsigned)rate.format < PSR_FORMAT_COUNT && (unsigned)rate.coding < PSR_CODING_COUNT &&
           rate.mcs >= 0 && rate.mcs < formats[rate.format]->n_rates;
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

psr_status psr_txvector_check(const psr_txvector *vector, psr_error *err)
{
    if (!exists(vector->rate) || (unsigned)vector->width >= PSR_WIDTH_COUNT)
        return PSR_FAIL(err, PSR_ERR_INPUT, "unknown format, rate, code or width");
    const char *name = psr_rate_describe(vector->rate)->name;
    const size_t most = formats[vector->rate.format]->max_bytes;
    if (vector->length_bytes < 1 || vector->length_bytes > most)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a frame at %s holds 1 to %zu bytes, not %zu", name,
                        most, vector->length_bytes);
    if (psr_rate_is_legacy(vector->rate) && (vector->guard != PSR_GUARD_LONG || vector->aggregate))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "the short guard interval and aggregation need mcs0 to mcs7, not %s", name);
    if (psr_txvector_samples(vector) > PSR_MAX_FRAME_SAMPLES)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "%zu bytes at %s last longer than 5.484 ms; shorten the frame",
                        vector->length_bytes, name);
    return PSR_OK;
}

static int symbol_samples(const psr_txvector *vector)
{
    return PSR_LEGACY_BINS + psr_guard_samples(vector->guard);
}

double psr_txvector_mbps(const psr_txvector *vector)
{
    return psr_rate_describe(vector->rate)->data_bits /
           (symbol_samples(vector) * PSR_SAMPLE_NS / 1000.0);
}

size_t psr_txvector_data_symbols(const psr_txvector *vector)
{
    const size_t per_symbol = (size_t)psr_rate_describe(vector->rate)->data_bits;
    const size_t bits = PSR_SERVICE_BITS + 8 * vector->length_bytes + PSR_TAIL_BITS;
    return (bits + per_symbol - 1) / per_symbol;
}

size_t psr_txvector_samples(const psr_txvector *vector)
{
    return (size_t)formats[vector->rate.format]->header_samples +
           psr_txvector_data_symbols(vector) *
               (size_t)(symbol_samples(vector) - vector->cut_samples);
}

int64_t psr_txvector_airtime_ns(const psr_txvector *vector)
{
    const size_t step = vector->cut_samples > 0 ? 1 : PSR_SYMBOL_SAMPLES;
    return (int64_t)((psr_txvector_samples(vector) + step - 1) / step * step) * PSR_SAMPLE_NS;
}
