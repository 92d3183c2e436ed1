#include "phy/wifi/rates.h"

#include <assert.h>

#include "base/error.h"

static const psr_rate_info rates[PSR_RATE_COUNT] = {
    {"6Mbps", false, 1, PSR_CODE_1_2, 48, 24, 0xb},
    {"9Mbps", false, 1, PSR_CODE_3_4, 48, 36, 0xf},
    {"12Mbps", false, 2, PSR_CODE_1_2, 96, 48, 0xa},
    {"18Mbps", false, 2, PSR_CODE_3_4, 96, 72, 0xe},
    {"24Mbps", false, 4, PSR_CODE_1_2, 192, 96, 0x9},
    {"36Mbps", false, 4, PSR_CODE_3_4, 192, 144, 0xd},
    {"48Mbps", false, 6, PSR_CODE_2_3, 288, 192, 0x8},
    {"54Mbps", false, 6, PSR_CODE_3_4, 288, 216, 0xc},
    {"mcs0", true, 1, PSR_CODE_1_2, 52, 26, 0xb},
    {"mcs1", true, 2, PSR_CODE_1_2, 104, 52, 0xb},
    {"mcs2", true, 2, PSR_CODE_3_4, 104, 78, 0xb},
    {"mcs3", true, 4, PSR_CODE_1_2, 208, 104, 0xb},
    {"mcs4", true, 4, PSR_CODE_3_4, 208, 156, 0xb},
    {"mcs5", true, 6, PSR_CODE_2_3, 312, 208, 0xb},
    {"mcs6", true, 6, PSR_CODE_3_4, 312, 234, 0xb},
    {"mcs7", true, 6, PSR_CODE_5_6, 312, 260, 0xb},
};

const psr_rate_info *psr_rate_describe(psr_rate rate)
{
    assert((unsigned)rate < PSR_RATE_COUNT);
    return &rates[rate];
}

double psr_rate_threshold_db(psr_rate rate)
{
    static const double thresholds_db[PSR_RATE_COUNT] = {
        -0.5, 2, 2.5, 5, 8, 11.3, 15.5, 16.8, -0.2, 2.8, 5.3, 8.3, 11.6, 15.8, 17.1, 18.6};
    return thresholds_db[rate];
}

psr_status psr_txvector_check(const psr_txvector *vector, psr_error *err)
{
    if ((unsigned)vector->rate >= PSR_RATE_COUNT)
        return PSR_FAIL(err, PSR_ERR_INPUT, "unknown rate %d", (int)vector->rate);
    const psr_rate_info *rate = &rates[vector->rate];
    const size_t most = rate->ht ? PSR_MAX_HT_BYTES : PSR_MAX_LEGACY_BYTES;
    if (vector->length_bytes < 1 || vector->length_bytes > most)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a frame at %s holds 1 to %zu bytes, not %zu",
                        rate->name, most, vector->length_bytes);
    if (!rate->ht && (vector->short_gi || vector->aggregate))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "the short guard interval and aggregation need mcs0 to mcs7, not %s",
                        rate->name);
    if (psr_txvector_samples(vector) > PSR_MAX_FRAME_SAMPLES)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "%zu bytes at %s last longer than 5.484 ms; shorten the frame",
                        vector->length_bytes, rate->name);
    return PSR_OK;
}

bool psr_txvector_equal(const psr_txvector *a, const psr_txvector *b)
{
    return a->rate == b->rate && a->length_bytes == b->length_bytes && a->short_gi == b->short_gi &&
           a->aggregate == b->aggregate && a->cut_samples == b->cut_samples;
}

double psr_txvector_mbps(const psr_txvector *vector)
{
    return rates[vector->rate].data_bits / (vector->short_gi ? 3.6 : 4.0);
}

size_t psr_txvector_data_symbols(const psr_txvector *vector)
{
    const size_t per_symbol = (size_t)rates[vector->rate].data_bits;
    const size_t bits = PSR_SERVICE_BITS + 8 * vector->length_bytes + PSR_TAIL_BITS;
    return (bits + per_symbol - 1) / per_symbol;
}

size_t psr_txvector_samples(const psr_txvector *vector)
{
    const size_t header = rates[vector->rate].ht ? 720 : 400;
    return header + psr_txvector_data_symbols(vector) *
                        (size_t)(vector->short_gi ? 72 : 80 - vector->cut_samples);
}

int64_t psr_txvector_airtime_ns(const psr_txvector *vector)
{
    if (vector->cut_samples > 0)
        return (int64_t)psr_txvector_samples(vector) * PSR_SAMPLE_NS;
    return (int64_t)((psr_txvector_samples(vector) + 79) / 80) * 80 * PSR_SAMPLE_NS;
}
