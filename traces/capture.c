#include "traces/capture.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "base/units.h"

psr_capture psr_capture_at(const psr_capture *captures, size_t n_captures, int64_t sample,
                           double sample_rate_hz)
{
    psr_capture here = {.start_sample = sample};
    const psr_capture *dated = NULL;
    for (size_t i = 0; i < n_captures && (i == 0 || captures[i].start_sample <= sample); i++) {
        if (captures[i].frequency_hz != 0)
            here.frequency_hz = captures[i].frequency_hz;
        if (captures[i].time_ns != 0)
            dated = &captures[i];
    }
    const double later_ns =
        dated ? (double)(sample - dated->start_sample) * 1e9 / sample_rate_hz : 0;
    if (dated && fabs(later_ns) < 1e18)
        here.time_ns = dated->time_ns + llround(later_ns);
    return here;
}

/* Reads digits and then one of `followers`, if there are any. Gives -1 and stays if it cannot. */
static int take(const char **text, size_t n_digits, const char *followers)
{
    const char *at = *text;
    if (strspn(at, "0123456789") < n_digits ||
        (*followers && !(at[n_digits] && strchr(followers, at[n_digits]))))
        return -1;
    int value = 0;
    for (size_t i = 0; i < n_digits; i++)
        value = 10 * value + at[i] - '0';
    *text += n_digits + (*followers != '\0');
    return value;
}

static bool take_zone(const char *text, int *ahead_s)
{
    if (*text != '+' && *text != '-')
        return text[strspn(text, "Zz")] == '\0';
    const int sign = *text++ == '+' ? 1 : -1;
    const int hours = take(&text, 2, "");
    text += *text == ':';
    const int minutes = *text ? take(&text, 2, "") : 0;
    *ahead_s = sign * (3600 * hours + 60 * minutes);
    return hours >= 0 && minutes >= 0 && text[strspn(text, "Z")] == '\0';
}

bool psr_date_parse(const char *text, int64_t *time_ns)
{
    static const struct {
        size_t n_digits;
        const char *followers;
        int least, most;
    } fields[] = {{4, "-", 1970, 2200}, {2, "-", 1, 12}, {2, "Tt ", 1, 31},
                  {2, ":", 0, 23},      {2, ":", 0, 59}, {2, "", 0, 60}};
    int values[6];
    for (size_t i = 0; i < 6; i++) {
        values[i] = take(&text, fields[i].n_digits, fields[i].followers);
        if (values[i] < fields[i].least || values[i] > fields[i].most)
            return false;
    }
    int64_t fraction_ns = 0;
    if (*text == '.')
        for (int64_t unit = PSR_SECOND / 10; isdigit((unsigned char)*++text); unit /= 10)
            fraction_ns += unit * (*text - '0');
    int ahead_s = 0;
    if (!take_zone(text, &ahead_s))
        return false;
    struct tm date = {.tm_year = values[0] - 1900,
                      .tm_mon = values[1] - 1,
                      .tm_mday = values[2],
                      .tm_hour = values[3],
                      .tm_min = values[4],
                      .tm_sec = values[5]};
    *time_ns = ((int64_t)timegm(&date) - ahead_s) * PSR_SECOND + fraction_ns;
    return *time_ns >= 0;
}

void psr_date_format(int64_t time_ns, char out[PSR_DATE_CHARS])
{
    struct tm date = {0};
    (void)gmtime_r(&(time_t){time_ns / PSR_SECOND}, &date);
    size_t n = strftime(out, PSR_DATE_CHARS, "%Y-%m-%dT%H:%M:%S", &date);
    n += (size_t)snprintf(out + n, PSR_DATE_CHARS - n, ".%09d", (int)(time_ns % PSR_SECOND));
    while (out[n - 1] == '0')
        n--;
    n -= out[n - 1] == '.';
    (void)snprintf(out + n, PSR_DATE_CHARS - n, "Z");
}
