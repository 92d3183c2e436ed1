/* Options that give a value for each sender or input, repeated or parted by commas. */
#ifndef PSR_CLI_SERIES_H
#define PSR_CLI_SERIES_H

#include "cli/options.h"

enum { CLI_VALUE_CHARS = 128 };

typedef struct {
    const char *option; /* without the dashes; set by CLI_SERIES_OPTION */
    bool relative;      /* measured against the first party, whose own value may be left out */
    cli_list given;     /* for cli_parse to fill */
} cli_series;

/* A row of a cli_option table. */
/* clang-format off */
#define CLI_SERIES_OPTION(series, name, value, help) \
    {(series).option = (name), (value), (help), .list = &(series).given}
/* clang-format on */

/* How many parties the values imply; 0 if none were given. */
size_t cli_series_parties(const cli_series *series);

/* The text for party `index` of n_parties, empty if there is none. A single value of an option
 * that is not relative serves them all. */
psr_status cli_series_text(const cli_series *series, size_t index, size_t n_parties,
                           char out[CLI_VALUE_CHARS], psr_error *err);

/* These leave *out alone if the party has no value. */
psr_status cli_series_quantity(const cli_series *series, size_t index, size_t n_parties,
                               psr_quantity kind, double *out, psr_error *err);
psr_status cli_series_integer(const cli_series *series, size_t index, size_t n_parties,
                              int64_t *out, psr_error *err);

/* Samples at 20 MS/s, or a time with its unit. */
psr_status cli_series_delay(const cli_series *series, size_t index, size_t n_parties,
                            double *out_samples, psr_error *err);

#endif
