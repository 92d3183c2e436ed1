/* psrsim trace info */
#include <stdio.h>

#include "cli/trace.h"
#include "cli/trace_input.h"
#include "traces/levels.h"

static void print_json(const psr_trace_info *info, const psr_trace_levels *levels)
{
    printf(
        "{\"format\":\"%s\",\"sample_rate_hz\":%.15g,\"sample_rate_assumed\":%s,\"samples\":%lld,"
        "\"duration_s\":%.15g,\"mean_power\":%.7g,\"peak\":%.7g,\"dc_i\":%.7g,\"dc_q\":%.7g}\n",
        info->format, info->sample_rate_hz, info->rate_assumed ? "true" : "false",
        (long long)info->samples_read, (double)info->samples_read / info->sample_rate_hz,
        levels->mean_power, levels->peak, creal(levels->dc), cimag(levels->dc));
}

static void print_text(const psr_trace_info *info, const psr_trace_levels *levels)
{
    printf("format       %s%s\n", info->format,
           info->format_guessed ? " (judging by its contents)" : "");
    printf("sample rate  %.9g MS/s%s\n", info->sample_rate_hz / 1e6,
           info->rate_assumed ? " (assumed)" : "");
    printf("samples      %lld\n", (long long)info->samples_read);
    printf("duration     %.9g ms\n", 1e3 * (double)info->samples_read / info->sample_rate_hz);
    printf("mean power   %.2f dBFS\n", psr_ratio_to_db(levels->mean_power));
    printf("peak         %.5g\n", levels->peak);
    printf("DC offset    %.3g%+.3gi\n", creal(levels->dc), cimag(levels->dc));
}

psr_status cli_trace_info(int argc, char **argv, psr_error *err)
{
    cli_trace_input input = {0};
    bool json = false;
    const cli_option options[] = {
        CLI_TRACE_INPUT_OPTIONS(input),
        {"json", NULL, "print one JSON object", .flag = &json},
        {0},
    };
    const cli_syntax syntax = {
        "psrsim trace info",
        "TRACE",
        1,
        1,
        "Reads a whole recording and shows its format, length and levels.",
        "  psrsim trace info capture.sigmf-meta\n"
        "  psrsim trace info warp.mat --variable rx_IQ --sample-rate 40MHz\n",
        options};
    cli_arguments arguments;
    psr_status status = cli_parse(&syntax, argc, argv, &arguments, err);
    if (status != PSR_OK || arguments.helped)
        return status;
    psr_trace *trace;
    psr_trace_levels levels;
    status = cli_trace_open(&input, &arguments.operands, 0, 0, &trace, err);
    if (status == PSR_OK)
        status = psr_trace_measure(trace, &levels, err);
    if (status == PSR_OK)
        (json ? print_json : print_text)(psr_trace_describe(trace), &levels);
    if (status == PSR_OK)
        cli_trace_mention_note(trace, arguments.operands.items[0]);
    psr_trace_close(trace);
    return status;
}
