/* psrsim trace info */
#include <stdio.h>

#include "cli/trace.h"
#include "cli/trace_input.h"
#include "traces/levels.h"

/* The mean power and DC, and the highest peak. */
static psr_trace_levels over_antennas(const psr_trace_levels *each, int n_antennas)
{
    psr_trace_levels all = {0};
    for (int a = 0; a < n_antennas; a++) {
        all.mean_power += each[a].mean_power / n_antennas;
        all.peak = fmax(all.peak, each[a].peak);
        all.dc += each[a].dc / n_antennas;
    }
    return all;
}

static void print_levels(const char *before, psr_trace_levels levels, const char *after)
{
    printf("%s\"mean_power\":%.7g,\"peak\":%.7g,\"dc_i\":%.7g,\"dc_q\":%.7g%s", before,
           levels.mean_power, levels.peak, creal(levels.dc), cimag(levels.dc), after);
}

static void print_json(const psr_trace_info *info, const psr_trace_levels *levels, psr_width band)
{
    printf(
        "{\"format\":\"%s\",\"sample_rate_hz\":%.15g,\"sample_rate_assumed\":%s,\"samples\":%lld,"
        "\"duration_s\":%.15g,",
        info->format, info->sample_rate_hz, info->rate_assumed ? "true" : "false",
        (long long)info->samples_read, (double)info->samples_read / info->sample_rate_hz);
    print_levels("", over_antennas(levels, info->n_antennas), ",");
    printf("\"band_mhz\":%d,", 20 * psr_width_channels(band));
    printf("\"antennas\":%d,\"levels\":[", info->n_antennas);
    for (int a = 0; a < info->n_antennas; a++)
        print_levels(a ? ",{" : "{", levels[a], "}");
    puts("]}");
}

static void print_text(const psr_trace_info *info, const psr_trace_levels *levels, psr_width band)
{
    printf("format       %s%s\n", info->format,
           info->format_guessed ? " (judging by its contents)" : "");
    printf("sample rate  %.9g MS/s%s\n", info->sample_rate_hz / 1e6,
           info->rate_assumed ? " (assumed)" : "");
    printf("band         %d MHz\n", 20 * psr_width_channels(band));
    printf("antennas     %d\n", info->n_antennas);
    printf("samples      %lld\n", (long long)info->samples_read);
    printf("duration     %.9g ms\n", 1e3 * (double)info->samples_read / info->sample_rate_hz);
    for (int a = 0; a < info->n_antennas; a++)
        printf("%s%.2f", a ? ", " : "mean power   ", psr_ratio_to_db(levels[a].mean_power));
    for (int a = 0; a < info->n_antennas; a++)
        printf("%s%.5g", a ? ", " : " dBFS\npeak         ", levels[a].peak);
    for (int a = 0; a < info->n_antennas; a++)
        printf("%s%.3g%+.3gi", a ? ", " : "\nDC offset    ", creal(levels[a].dc),
               cimag(levels[a].dc));
    putchar('\n');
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
        "TRACE...",
        1,
        CLI_MAX_ITEMS,
        "Reads a whole recording and shows its format, length and levels.\nSeveral files are its "
        "antennas.",
        "  psrsim trace info capture.sigmf-meta\n"
        "  psrsim trace info warp.mat --variable rx_IQ --sample-rate 40MHz\n",
        options};
    cli_arguments arguments;
    psr_status status = cli_parse(&syntax, argc, argv, &arguments, err);
    if (status != PSR_OK || arguments.helped)
        return status;
    psr_trace *trace;
    psr_trace_levels levels[PSR_MAX_ANTENNAS];
    status = cli_trace_open_all(&input, &arguments.operands, 0, &trace, err);
    if (status == PSR_OK)
        status = psr_trace_measure(trace, levels, err);
    psr_width band = PSR_WIDTH_20;
    if (status == PSR_OK)
        status = cli_trace_band(&input, &arguments.operands, trace, &band, err);
    if (status == PSR_OK)
        (json ? print_json : print_text)(psr_trace_describe(trace), levels, band);
    if (status == PSR_OK)
        cli_trace_mention_note(trace, arguments.operands.items[0]);
    psr_trace_close(trace);
    return status;
}
