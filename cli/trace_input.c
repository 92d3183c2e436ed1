#include "cli/trace_input.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/error.h"
#include "traces/output.h"

/* Either end may be left out. */
static psr_status parse_range(const char *text, psr_trace_options *options, psr_error *err)
{
    char first[CLI_VALUE_CHARS];
    const size_t length = strcspn(text, ":");
    memcpy(first, text, length);
    first[length] = '\0';
    const char *end = text[length] ? text + length + 1 : NULL;
    if (!end || (*first && psr_integer_parse(first, &options->first_sample, NULL) != PSR_OK) ||
        (*end && (psr_integer_parse(end, &options->end_sample, NULL) != PSR_OK ||
                  options->end_sample == 0)))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "--range: '%s' is not a range of samples such as 1000:5000 or 1000:", text);
    return PSR_OK;
}

psr_status cli_read_antennas(int64_t given, int *out, psr_error *err)
{
    if (given != INT64_MIN && (given < 1 || given > PSR_MAX_ANTENNAS))
        return PSR_FAIL(err, PSR_ERR_INPUT, "--antennas: a radio has 1 to %d, not %lld",
                        PSR_MAX_ANTENNAS, (long long)given);
    *out = given == INT64_MIN ? 0 : (int)given;
    return PSR_OK;
}

bool cli_is_piped(const char *path)
{
    return path && strcmp(path, PSR_STANDARD_STREAM) == 0;
}

const char *cli_input_name(const char *path)
{
    return cli_is_piped(path) ? "standard input" : path;
}

static psr_status read_numbers(const cli_trace_input *input, size_t index, size_t n,
                               psr_trace_options *options, psr_error *err)
{
    double rate_hz = NAN;
    int64_t channel = INT64_MIN;
    int64_t antennas = INT64_MIN;
    char range[CLI_VALUE_CHARS];
    if (cli_series_quantity(&input->sample_rate, index, n, PSR_FREQUENCY, &rate_hz, err) ||
        cli_series_quantity(&input->frequency_shift, index, n, PSR_FREQUENCY,
                            &options->frequency_shift_hz, err) ||
        cli_series_integer(&input->channel, index, n, &channel, err) ||
        cli_series_integer(&input->antennas, index, n, &antennas, err) ||
        cli_read_antennas(antennas, &options->n_antennas, err) ||
        cli_series_text(&input->range, index, n, range, err))
        return PSR_ERR_INPUT;
    if (rate_hz < 1000)
        return PSR_FAIL(
            err, PSR_ERR_INPUT,
            "--sample-rate: %g is too few samples a second; write it like 40MHz or 40e6", rate_hz);
    if (channel == 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "--channel: channels are counted from 1");
    options->sample_rate_hz = isnan(rate_hz) ? 0 : rate_hz;
    options->channel = channel == INT64_MIN ? 0 : channel;
    return *range ? parse_range(range, options, err) : PSR_OK;
}

typedef struct {
    psr_trace_options options;
    char format[CLI_VALUE_CHARS];
    char variable[CLI_VALUE_CHARS];
} reading;

static psr_status read_options(const cli_trace_input *input, size_t index, size_t n, reading *out,
                               psr_error *err)
{
    out->options = (psr_trace_options){.swap_iq = input->swap_iq, .remove_dc = input->remove_dc};
    if (cli_series_text(&input->format, index, n, out->format, err) ||
        cli_series_text(&input->variable, index, n, out->variable, err) ||
        read_numbers(input, index, n, &out->options, err))
        return PSR_ERR_INPUT;
    out->options.format = *out->format ? out->format : NULL;
    out->options.variable = *out->variable ? out->variable : NULL;
    return PSR_OK;
}

psr_status cli_trace_open(const cli_trace_input *input, const cli_list *paths, size_t index,
                          double output_rate_hz, psr_trace **out, psr_error *err)
{
    reading given;
    *out = NULL;
    const psr_status status = read_options(input, index, paths->count, &given, err);
    given.options.output_rate_hz = output_rate_hz;
    return status == PSR_OK ? psr_trace_open(paths->items[index], &given.options, out, err)
                            : status;
}

psr_status cli_trace_open_all(const cli_trace_input *input, const cli_list *paths,
                              double output_rate_hz, psr_trace **out, psr_error *err)
{
    const size_t n = paths->count;
    if (n == 1)
        return cli_trace_open(input, paths, 0, output_rate_hz, out, err);
    *out = NULL;
    reading given[PSR_MAX_ANTENNAS] = {0};
    psr_trace_options options[PSR_MAX_ANTENNAS];
    /* One number counts the antennas of all files together, and a list those of each. */
    const bool counts_all = cli_series_parties(&input->antennas) <= 1;
    size_t n_piped = 0;
    for (size_t i = 0; i < PSR_MIN(n, PSR_MAX_ANTENNAS); i++) {
        if (read_options(input, i, n, &given[i], err) != PSR_OK)
            return PSR_ERR_INPUT;
        options[i] = given[i].options;
        options[i].output_rate_hz = output_rate_hz;
        options[i].n_antennas *= !counts_all;
        n_piped += cli_is_piped(paths->items[i]);
    }
    if (n_piped > 1)
        return PSR_FAIL(err, PSR_ERR_INPUT, "only one of the files can be the standard input");
    const psr_status status = psr_trace_open_files(paths->items, options, n, out, err);
    if (status != PSR_OK)
        return status;
    const int wanted = given[0].options.n_antennas;
    const int held = psr_trace_describe(*out)->n_antennas;
    if (!counts_all || wanted == 0 || wanted == held)
        return PSR_OK;
    psr_trace_close(*out);
    *out = NULL;
    return PSR_FAIL(
        err, PSR_ERR_INPUT,
        "--antennas is %d, but the %zu files hold %d; leave it out, or list each file's", wanted, n,
        held);
}

psr_status cli_trace_band(const cli_trace_input *input, const cli_list *paths,
                          const psr_trace *trace, psr_width *out, psr_error *err)
{
    *out = PSR_WIDTH_20;
    if (!psr_band_may_be_wide(psr_trace_describe(trace)->sample_rate_hz))
        return PSR_OK;
    for (size_t i = 0; i < paths->count; i++) {
        struct stat about;
        if (cli_is_piped(paths->items[i]) || stat(paths->items[i], &about) != 0 ||
            !S_ISREG(about.st_mode))
            return PSR_OK;
    }
    cli_trace_input plain = *input;
    plain.remove_dc = false;
    psr_trace *again = NULL;
    psr_status status = cli_trace_open_all(&plain, paths, 0, &again, err);
    if (status == PSR_OK)
        status = psr_band_measure(again, out, err);
    psr_trace_close(again);
    /* Damage is reported by the reading proper, after the frames in front of it. */
    return status == PSR_ERR_INPUT ? PSR_OK : status;
}

cli_hint cli_trace_hint(const cli_trace_input *input, const cli_list *paths, const char *receiver,
                        int64_t first_sample)
{
    reading given;
    psr_trace_options better;
    cli_hint hint = {0};
    if (read_options(input, 0, paths->count, &given, NULL) != PSR_OK)
        return hint;
    if (paths->count > 1 && cli_series_parties(&input->antennas) <= 1)
        given.options.n_antennas = 1;
    hint.found =
        psr_trace_diagnose(paths->items[0], &given.options, receiver, first_sample, &better);
    if (!hint.found)
        return hint;
    char type[64] = "";
    if (better.datatype)
        (void)snprintf(type, sizeof type, " core:datatype set to %s in its metadata%s",
                       better.datatype, better.swap_iq == input->swap_iq ? "" : ", and");
    else if (better.format != given.options.format)
        (void)snprintf(type, sizeof type, " --format %s", better.format);
    else if (better.n_antennas != given.options.n_antennas)
        (void)snprintf(type, sizeof type, " --antennas %d", better.n_antennas);
    char rate[48] = "";
    char shift[48] = "";
    if (better.sample_rate_hz != given.options.sample_rate_hz)
        (void)snprintf(rate, sizeof rate, " --sample-rate %gMHz", better.sample_rate_hz / 1e6);
    if (better.frequency_shift_hz != given.options.frequency_shift_hz)
        (void)snprintf(shift, sizeof shift, " --frequency-shift %gMHz",
                       better.frequency_shift_hz / 1e6);
    const char *swap = better.swap_iq == input->swap_iq ? ""
                       : better.swap_iq                 ? " --swap-iq"
                                                        : " no --swap-iq";
    (void)snprintf(hint.text, sizeof hint.text, "it holds frames with%s%s%s%s", type, rate, shift,
                   swap);
    return hint;
}

void cli_trace_mention_guess(const psr_trace *trace, const char *path)
{
    const psr_trace_info *info = psr_trace_describe(trace);
    if (info->format_guessed)
        fprintf(stderr, "%s: read as %s, judging by its contents; --format overrides that\n",
                cli_input_name(path), info->format);
    cli_trace_mention_note(trace, path);
}

void cli_trace_mention_note(const psr_trace *trace, const char *path)
{
    const psr_trace_info *info = psr_trace_describe(trace);
    if (*info->note)
        fprintf(stderr, "%s%s%s\n", info->n_files > 1 ? "" : cli_input_name(path),
                info->n_files > 1 ? "" : ": ", info->note);
}
