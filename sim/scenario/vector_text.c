#include "sim/scenario/vector_text.h"

#include <strings.h>

#include "base/error.h"
#include "base/numeric.h"
#include "base/units.h"
#include "sim/scenario/rate_text.h"

static const char *const standards[] = {"802.11a", "802.11g", "802.11n", "802.11ac", "802.11ax"};

psr_status psr_standard_parse(const char *text, psr_standard *out, psr_error *err)
{
    for (size_t i = 0; i < PSR_COUNT(standards); i++) {
        if (strcasecmp(text, standards[i]) == 0) {
            *out = (psr_standard)i;
            return PSR_OK;
        }
    }
    return PSR_FAIL(err, PSR_ERR_INPUT,
                    "the standard '%.60s' is not supported; give 802.11a, 802.11g, 802.11n, "
                    "802.11ac or 802.11ax",
                    text);
}

const char *psr_standard_name(psr_standard standard)
{
    return standards[standard];
}

psr_wifi_format psr_standard_format(psr_standard standard)
{
    static const psr_wifi_format formats[] = {PSR_FORMAT_LEGACY, PSR_FORMAT_LEGACY, PSR_FORMAT_HT,
                                              PSR_FORMAT_VHT, PSR_FORMAT_HE};
    return formats[standard];
}

psr_status psr_width_parse(const char *text, psr_width *out, psr_error *err)
{
    double hz = 0;
    (void)psr_quantity_parse(text, PSR_FREQUENCY, &hz, NULL);
    for (psr_width width = PSR_WIDTH_20; width < PSR_WIDTH_COUNT; width++) {
        if (hz == psr_width_hz(width) || 1e6 * hz == psr_width_hz(width)) {
            *out = width;
            return PSR_OK;
        }
    }
    return PSR_FAIL(err, PSR_ERR_INPUT, "the width '%.60s' is not 20MHz, 40MHz, 80MHz or 160MHz",
                    text);
}

psr_status psr_coding_parse(const char *text, psr_coding *out, psr_error *err)
{
    *out = strcasecmp(text, "ldpc") == 0 ? PSR_CODING_LDPC : PSR_CODING_BCC;
    if (*out == PSR_CODING_LDPC || strcasecmp(text, "bcc") == 0)
        return PSR_OK;
    return PSR_FAIL(err, PSR_ERR_INPUT, "the coding '%.60s' is neither bcc nor ldpc", text);
}

psr_status psr_guard_parse(const char *text, psr_guard_interval *out, psr_error *err)
{
    static const double guards_ns[] = {[PSR_GUARD_LONG] = 800,
                                       [PSR_GUARD_SHORT] = 400,
                                       [PSR_GUARD_1600] = 1600,
                                       [PSR_GUARD_3200] = 3200};
    double seconds = strcasecmp(text, "long") == 0    ? 800e-9
                     : strcasecmp(text, "short") == 0 ? 400e-9
                                                      : 0;
    if (seconds == 0)
        (void)psr_quantity_parse(text, PSR_DURATION, &seconds, NULL);
    for (size_t i = 0; i < PSR_COUNT(guards_ns); i++) {
        if (fabs(1e9 * seconds - guards_ns[i]) < 0.5) {
            *out = (psr_guard_interval)i;
            return PSR_OK;
        }
    }
    return PSR_FAIL(err, PSR_ERR_INPUT,
                    "the guard interval '%.60s' is not long, short, 0.8us, 1.6us or 3.2us", text);
}

psr_status psr_rate_in_format(psr_rate given, psr_wifi_format format, psr_coding coding,
                              int n_streams, psr_rate *out, psr_error *err)
{
    *out = given;
    if (psr_rate_is_legacy(given))
        return PSR_OK;
    if (format == PSR_FORMAT_LEGACY)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the rate mcs%d needs 'standard: 802.11n', ac or ax",
                        given.mcs);
    if (given.mcs >= psr_format_mcs_count(format))
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s has the rates mcs0 to mcs%d, and no mcs%d",
                        standards[format + 1], psr_format_mcs_count(format) - 1, given.mcs);
    if (n_streams < 0 || n_streams > PSR_MAX_STREAMS)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a frame has 1 to %d streams, not %d", PSR_MAX_STREAMS,
                        n_streams);
    *out = (psr_rate){format, given.mcs, coding, 0};
    if (format != PSR_FORMAT_HT)
        out->extra_streams = PSR_MAX(n_streams - 1, 0);
    else if (n_streams > 0 && n_streams != psr_rate_streams(*out))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "802.11n's mcs%d implies its number of streams, %d; for %d give mcs%d",
                        given.mcs, psr_rate_streams(*out), n_streams,
                        given.mcs % 8 + 8 * (n_streams - 1));
    return PSR_OK;
}

static bool is_given(const char *text)
{
    return text && *text;
}

psr_status psr_vector_parse(const psr_vector_text *text, psr_txvector *out, psr_error *err)
{
    *out = (psr_txvector){0};
    psr_standard standard = PSR_STANDARD_N;
    if (is_given(text->standard) && psr_standard_parse(text->standard, &standard, err))
        return PSR_ERR_INPUT;
    const psr_wifi_format format = psr_standard_format(standard);
    psr_rate rate = is_given(text->standard) && format ? PSR_HT_RATE(0) : PSR_RATE_6;
    psr_coding coding = format == PSR_FORMAT_HE ? PSR_CODING_LDPC : PSR_CODING_BCC;
    psr_guard_interval guard = PSR_GUARD_LONG;
    if ((is_given(text->rate) && psr_rate_parse(text->rate, &rate, err)) ||
        (is_given(text->width) && psr_width_parse(text->width, &out->width, err)) ||
        (is_given(text->coding) && psr_coding_parse(text->coding, &coding, err)) ||
        (is_given(text->guard) && psr_guard_parse(text->guard, &guard, err)) ||
        psr_rate_in_format(rate, format, coding, text->n_streams, &out->rate, err))
        return PSR_ERR_INPUT;
    if (psr_rate_is_legacy(rate))
        return PSR_OK;
    out->guard = guard;
    out->aggregate = format >= PSR_FORMAT_VHT;
    out->stbc = (uint8_t)(!text->stbc               ? 0
                          : format == PSR_FORMAT_HT ? 1
                                                    : psr_rate_streams(out->rate));
    return PSR_OK;
}

bool psr_vector_text_needs_mcs(const psr_vector_text *text)
{
    psr_standard standard = PSR_STANDARD_A;
    psr_coding coding = PSR_CODING_BCC;
    psr_guard_interval guard = PSR_GUARD_LONG;
    if (is_given(text->standard))
        (void)psr_standard_parse(text->standard, &standard, NULL);
    if (is_given(text->coding))
        (void)psr_coding_parse(text->coding, &coding, NULL);
    if (is_given(text->guard))
        (void)psr_guard_parse(text->guard, &guard, NULL);
    return psr_standard_format(standard) || coding || guard || text->n_streams > 1 || text->stbc;
}
