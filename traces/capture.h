/* Where and when a stretch of a recording was taken. */
#ifndef PSR_TRACES_CAPTURE_H
#define PSR_TRACES_CAPTURE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { PSR_DATE_CHARS = 64 };

typedef struct {
    int64_t start_sample;
    double frequency_hz; /* of the centre; 0 if unknown */
    int64_t time_ns;     /* of that sample, from 1970 in UTC; 0 if unknown */
} psr_capture;

/* What holds at `sample`, by captures in the order of their starts. One without a time or a
 * frequency continues the one before. */
psr_capture psr_capture_at(const psr_capture *captures, size_t n_captures, int64_t sample,
                           double sample_rate_hz);

/* RFC 3339, as "2024-05-01T12:00:00.25Z"; UTC if no zone is given. False for other text, or a year
 * outside 1970 to 2200. */
bool psr_date_parse(const char *text, int64_t *time_ns);

void psr_date_format(int64_t time_ns, char out[PSR_DATE_CHARS]);

#endif
