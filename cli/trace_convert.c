/* psrsim trace convert */
#include <stdlib.h>

#include "base/error.h"
#include "cli/trace.h"
#include "cli/trace_input.h"
#include "traces/writer.h"

/* Those in the range, at the output's rate. `out` has room for one more than the file has. */
static size_t carry_captures(const psr_trace *trace, double output_rate_hz, psr_capture *out)
{
    const psr_trace_info *info = psr_trace_describe(trace);
    size_t count = 0;
    out[count++] = psr_trace_capture_at(trace, info->first_sample);
    out[0].start_sample = 0;
    for (size_t i = 0; i < info->n_captures; i++) {
        const int64_t start = info->captures[i].start_sample;
        const int64_t moved =
            llround((double)(start - info->first_sample) * output_rate_hz / info->sample_rate_hz);
        if (moved > out[count - 1].start_sample &&
            (info->end_sample == 0 || start < info->end_sample)) {
            out[count] = psr_trace_capture_at(trace, start);
            out[count++].start_sample = moved;
        }
    }
    return count;
}

static psr_status copy(psr_trace *trace, psr_writer_options output, psr_error *err)
{
    psr_capture *captures = calloc(psr_trace_describe(trace)->n_captures + 1, sizeof *captures);
    if (!captures)
        return PSR_FAIL_MEMORY(err);
    output.n_antennas = psr_trace_describe(trace)->n_antennas;
    output.captures = captures;
    output.n_captures = carry_captures(trace, output.sample_rate_hz, captures);
    psr_trace_writer *writer;
    psr_status status = psr_writer_create(&output, &writer, err);
    free(captures);
    const psr_cf *samples;
    size_t n;
    while (status == PSR_OK && (status = psr_trace_next(trace, &samples, &n, err)) == PSR_OK &&
           n > 0)
        status = psr_writer_push(writer, samples, n, err);
    if (status == PSR_OK)
        status = psr_writer_commit(writer, err);
    psr_writer_destroy(writer);
    return status;
}

psr_status cli_trace_convert(int argc, char **argv, psr_error *err)
{
    psr_trace *trace = NULL;
    cli_trace_input input = {0};
    psr_writer_options output = {.inputs = &trace, .n_inputs = 1};
    const cli_option options[] = {
        {"output", "FILE", "another way to give OUTPUT", 'o', .text = &output.path},
        CLI_TRACE_OUTPUT_OPTIONS(output),
        {"output-rate", "HZ", "resample to this rate (default: keep it)",
         .quantity = &output.sample_rate_hz, .kind = PSR_FREQUENCY},
        CLI_TRACE_INPUT_OPTIONS(input),
        {0},
    };
    const cli_syntax syntax = {
        "psrsim trace convert",
        "TRACE OUTPUT | TRACE... -o OUTPUT",
        1,
        CLI_MAX_ITEMS,
        "Copies a recording into another format; several files are its antennas.\n"
        "Only SigMF stores rate, frequency, date and the number of antennas.",
        "  psrsim trace convert warp.csv warp.sigmf-meta --sample-rate 40MHz\n"
        "  psrsim trace convert warp.sigmf-meta warp.cf32 --output-rate 20MHz\n"
        "  psrsim trace convert antenna1.cs16 antenna2.cs16 -o both.sigmf-meta\n",
        options};
    cli_arguments arguments;
    psr_status status = cli_parse(&syntax, argc, argv, &arguments, err);
    if (status != PSR_OK || arguments.helped)
        return status;
    if (!output.path && arguments.operands.count != 2)
        return PSR_FAIL(err, PSR_ERR_INPUT, "give one output, after a single trace or with -o");
    if (!output.path)
        output.path = arguments.operands.items[--arguments.operands.count];

    status = cli_trace_open_all(&input, &arguments.operands, output.sample_rate_hz, &trace, err);
    if (status != PSR_OK)
        return status;
    if (output.sample_rate_hz == 0)
        output.sample_rate_hz = psr_trace_describe(trace)->sample_rate_hz;
    status = copy(trace, output, err);
    if (status == PSR_OK)
        cli_trace_mention_guess(trace, arguments.operands.items[0]);
    psr_trace_close(trace);
    return status;
}
