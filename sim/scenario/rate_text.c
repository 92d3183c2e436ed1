#include "sim/scenario/rate_text.h"

#include <strings.h>

#include "base/error.h"
#include "base/units.h"

psr_status psr_rate_parse(const char *text, psr_rate *out, psr_error *err)
{
    double mbps = 0;
    if (psr_quantity_parse(text, PSR_BIT_RATE, &mbps, NULL) == PSR_OK)
        mbps /= 1e6;
    else
        (void)psr_quantity_parse(text, PSR_NUMBER, &mbps, NULL);
    for (size_t i = 0; i < PSR_LEGACY_RATES + (size_t)psr_format_mcs_count(PSR_FORMAT_HT); i++) {
        *out = i < PSR_LEGACY_RATES ? PSR_LEGACY_RATE(i) : PSR_HT_RATE(i - PSR_LEGACY_RATES);
        const psr_rate_info *info = psr_rate_describe(*out);
        if (strcasecmp(text, info->name) == 0 ||
            (psr_rate_is_legacy(*out) &&
             mbps == psr_txvector_mbps(&(psr_txvector){.rate = *out, .length_bytes = 1})))
            return PSR_OK;
    }
    return PSR_FAIL(
        err, PSR_ERR_INPUT,
        "the rate '%.60s' is not one of 6, 9, 12, 18, 24, 36, 48 or 54Mbps, or mcs0 to mcs31",
        text);
}
