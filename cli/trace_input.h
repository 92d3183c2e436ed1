/* The options by which every command reads a trace. */
#ifndef PSR_CLI_TRACE_INPUT_H
#define PSR_CLI_TRACE_INPUT_H

#include "cli/series.h"
#include "traces/band.h"
#include "traces/diagnosis.h"

typedef struct {
    cli_series format, sample_rate, frequency_shift, range, channel, variable, antennas;
    bool swap_iq;
    bool remove_dc; /* the command's choice, not the user's */
} cli_trace_input;

/* clang-format off */

/* Rows of a cli_option table. */
#define CLI_TRACE_INPUT_OPTIONS(input) \
    CLI_SERIES_OPTION((input).format, "format", "NAME", \
                      "cf32, cs16, cs8, wav, txt, matlab-csv, mat, npy, sigmf... (default: detect)"), \
    CLI_SERIES_OPTION((input).sample_rate, "sample-rate", "HZ", \
                      "such as 40MHz (default: the file's, or else 20MHz)"), \
    CLI_SERIES_OPTION((input).frequency_shift, "frequency-shift", "HZ", \
                      "move the spectrum up; -5MHz centres a channel 5 MHz above"), \
    {"swap-iq", NULL, "exchange I and Q, which mirrors the spectrum", .flag = &(input).swap_iq}, \
    CLI_SERIES_OPTION((input).range, "range", "FIRST:END", \
                      "read only these samples, counted at the file's rate"), \
    CLI_SERIES_OPTION((input).antennas, "antennas", "N", \
                      "how many a raw file interleaves (default: 1)"), \
    CLI_SERIES_OPTION((input).channel, "channel", "N", \
                      "only this antenna or column, from 1 (default: all)"), \
    CLI_SERIES_OPTION((input).variable, "variable", "NAME", \
                      "which variable, pair (I+Q), or part of an archive")

#define CLI_TRACE_OUTPUT_OPTIONS(writer) \
    {"output-format", "NAME", "cf32, cs16, cs8 or sigmf (default: by the name)", \
     .text = &(writer).format}, \
    {"gain", "DB", "scale the output", .quantity = &(writer).gain_db, .kind = PSR_RATIO}

/* clang-format on */

/* Opens input `index` of `paths`. An output rate of 0 keeps the file's own. */
psr_status cli_trace_open(const cli_trace_input *input, const cli_list *paths, size_t index,
                          double output_rate_hz, psr_trace **out, psr_error *err);

/* Opens all of `paths` as the antennas of one radio. */
psr_status cli_trace_open_all(const cli_trace_input *input, const cli_list *paths,
                              double output_rate_hz, psr_trace **out, psr_error *err);

/* The band that holds the bursts of an open recording, which is read once more for that. It is 20
 * MHz for a pipe. */
psr_status cli_trace_band(const cli_trace_input *input, const cli_list *paths,
                          const psr_trace *trace, psr_width *out, psr_error *err);

/* Checks the value of --antennas, which is INT64_MIN if it was not given, and then gives 0. */
psr_status cli_read_antennas(int64_t given, int *out, psr_error *err);

/* Whether `path` is the standard output, which then takes nothing else. NULL is not. */
bool cli_is_piped(const char *path);

/* For messages. */
const char *cli_input_name(const char *path);

typedef struct {
    bool found;
    char text[256]; /* how to read the file */
} cli_hint;

/* For an input that gave no good frame. Looks from `first_sample` of the file. */
cli_hint cli_trace_hint(const cli_trace_input *input, const cli_list *paths, const char *receiver,
                        int64_t first_sample);

/* For after a success, so that a failure gives one message alone. */
void cli_trace_mention_guess(const psr_trace *trace, const char *path);

/* Of that, only what the format assumed or mended. */
void cli_trace_mention_note(const psr_trace *trace, const char *path);

#endif
