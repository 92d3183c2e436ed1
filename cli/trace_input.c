#include "cli/trace_input.h"

#include <stdio.h>
#include <string.h>

#include "base/error.h"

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

static psr_status read_numbers(const cli_trace_input *input, size_t index, size_t n,
                               psr_trace_options *options, psr_error *err)
{
    double rate_hz = NAN;
    int64_t channel = INT64_MIN;
    char range[CLI_VALUE_CHARS];
    if (cli_series_quantity(&input->sample_rate, index, n, PSR_FREQUENCY, &rate_hz, err) ||
        cli_series_quantity(&input->frequency_shift, index, n, PSR_FREQUENCY,
                            &options->frequency_shift_hz, err) ||
        cli_series_integer(&input->channel, index, n, &channel, err) ||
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

psr_status cli_trace_open(const cli_trace_input *input, const cli_list *paths, size_t index,
                          double output_rate_hz, psr_trace **out, psr_error *err)
{
    char format[CLI_VALUE_CHARS];
    char variable[CLI_VALUE_CHARS];
    psr_trace_options options = {.output_rate_hz = output_rate_hz};
    *out = NULL;
    if (cli_series_text(&input->format, index, paths->count, format, err) ||
        cli_series_text(&input->variable, index, paths->count, variable, err) ||
        read_numbers(input, index, paths->count, &options, err))
        return PSR_ERR_INPUT;
    options.format = *format ? format : NULL;
    options.variable = *variable ? variable : NULL;
    return psr_trace_open(paths->items[index], &options, out, err);
}

void cli_trace_mention_guess(const psr_trace *trace, const char *path)
{
    const psr_trace_info *info = psr_trace_describe(trace);
    if (info->format_guessed)
        fprintf(stderr, "%s: read as %s, judging by its contents; --format overrides that\n", path,
                info->format);
}
