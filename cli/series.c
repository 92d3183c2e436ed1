#include "cli/series.h"

#include <math.h>
#include <string.h>

#include "base/error.h"
#include "phy/wifi/rates.h"

/* Returns the number of values, and points *found at the one numbered `wanted`, if any. */
static size_t scan(const cli_series *series, size_t wanted, const char **found)
{
    size_t count = 0;
    for (size_t i = 0; i < series->given.count; i++)
        for (const char *value = series->given.items[i]; value; count++) {
            if (count == wanted)
                *found = value;
            const char *comma = strchr(value, ',');
            value = comma ? comma + 1 : NULL;
        }
    return count;
}

size_t cli_series_parties(const cli_series *series)
{
    const char *first = "";
    const size_t count = scan(series, 0, &first);
    /* A leading 0 among several is the first party's own. */
    const bool includes_first = count > 1 && strncmp(first, "0", strcspn(first, ",")) == 0;
    return count > 0 && series->relative && !includes_first ? count + 1 : count;
}

psr_status cli_series_text(const cli_series *series, size_t index, size_t n_parties,
                           char out[CLI_VALUE_CHARS], psr_error *err)
{
    const char *value = "";
    const size_t count = scan(series, SIZE_MAX, &value);
    if (count == n_parties)
        scan(series, index, &value);
    else if (series->relative && count + 1 == n_parties)
        scan(series, index > 0 ? index - 1 : SIZE_MAX, &value);
    else if (!series->relative && count == 1)
        scan(series, 0, &value);
    else if (count > 0)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "--%s has %zu value%s; give one for each of the %zu, or %s", series->option,
                        count, count == 1 ? "" : "s", n_parties,
                        series->relative ? "for each after the first" : "one for all");
    const size_t length = strcspn(value, ",");
    if (length >= CLI_VALUE_CHARS)
        return PSR_FAIL(err, PSR_ERR_INPUT, "--%s: the value is too long", series->option);
    memcpy(out, value, length);
    out[length] = '\0';
    return PSR_OK;
}

psr_status cli_series_quantity(const cli_series *series, size_t index, size_t n_parties,
                               psr_quantity kind, double *out, psr_error *err)
{
    char text[CLI_VALUE_CHARS];
    psr_error cause;
    const psr_status status = cli_series_text(series, index, n_parties, text, err);
    if (status == PSR_OK && *text && psr_quantity_parse(text, kind, out, &cause) != PSR_OK)
        return PSR_FAIL(err, PSR_ERR_INPUT, "--%s: %s", series->option, cause.message);
    return status;
}

psr_status cli_series_integer(const cli_series *series, size_t index, size_t n_parties,
                              int64_t *out, psr_error *err)
{
    char text[CLI_VALUE_CHARS];
    psr_error cause;
    const psr_status status = cli_series_text(series, index, n_parties, text, err);
    if (status == PSR_OK && *text && psr_integer_parse(text, out, &cause) != PSR_OK)
        return PSR_FAIL(err, PSR_ERR_INPUT, "--%s: %s", series->option, cause.message);
    return status;
}

psr_status cli_series_delay(const cli_series *series, size_t index, size_t n_parties,
                            double *out_samples, psr_error *err)
{
    char text[CLI_VALUE_CHARS];
    const psr_status status = cli_series_text(series, index, n_parties, text, err);
    if (status != PSR_OK || !*text ||
        psr_quantity_parse(text, PSR_NUMBER, out_samples, NULL) == PSR_OK)
        return status;
    double seconds;
    if (psr_quantity_parse(text, PSR_DURATION, &seconds, NULL) != PSR_OK)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "--%s: '%s' is neither samples, such as 100.5, nor a time, such as 5us",
                        series->option, text);
    /* To the picosecond, so that 5us is 100 samples exactly. */
    *out_samples = round(seconds * 1e12) / (1000 * PSR_SAMPLE_NS);
    return PSR_OK;
}
